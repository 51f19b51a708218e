package console

import (
	"net/url"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

func (v *visit) logLink(filter, value string) string {
	return v.link("audit") + "?" + url.Values{filter: {value}}.Encode()
}

// filters returns those that the request has, as they were typed and as a search.
func (v *visit) filters() (url.Values, storage.EventSearch, error) {
	typed, in := url.Values{}, manage.Input{}
	for _, s := range manage.LogFilters() {
		if value := strings.TrimSpace(v.typed.Get(s.Name)); value != "" {
			typed[s.Name], in[s.Name] = []string{value}, value
		}
	}
	search, err := manage.ReadLogFilters(v.ctx, v.t, in)
	return typed, search, err
}

func (v *visit) filterForm(typed url.Values) *page.Form {
	var all []page.Input
	for _, s := range manage.LogFilters() {
		in := page.Input{Name: s.Name, Label: label(s.Name), Value: typed.Get(s.Name)}
		if len(s.Choices) > 0 {
			in.Choices = []page.Choice{{Label: say("choice.any")}}
		}
		for _, option := range s.Choices {
			in.Choices = append(in.Choices, page.Choice{Value: option, Label: named("event_type", option)})
		}
		if s.Name == "from" || s.Name == "to" {
			in.Kind = "date"
		}
		all = append(all, in)
	}
	form := &page.Form{Filter: true, Action: v.link("audit"), Submit: say("filter"), Groups: oneGroup(all...)}
	if len(typed) > 0 {
		form.CancelURL = form.Action
	}
	return form
}

// logHeading says how long events are kept, and leads those who can change that to the setting.
func (v *visit) logHeading() (page.Console, error) {
	view := page.Console{Title: say("audit.title"), Lead: say("audit.kept_for_ever")}
	kept, err := v.t.AuditRetention(v.ctx)
	if kept > 0 {
		view.Lead = say("audit.kept", "duration", textform.FormatDuration(kept))
	}
	if v.t.Config.AuditRetention == 0 && v.overAll {
		view.Actions = []page.Button{{Label: say("audit.retention"), URL: v.call.Tenant().Path + root + "/tenants/" + config.LiveSlug(v.t.Slug)}}
	}
	return view, err
}

func showLog(v *visit) error {
	v.section = "audit"
	view, err := v.logHeading()
	if err != nil {
		return err
	}
	typed, search, err := v.filters()
	block := page.Block{Form: v.filterForm(typed)}
	if fault.Of(err) != nil {
		v.mistakes, view.Blocks = err, []page.Block{block}
		return v.show(view)
	} else if err != nil {
		return err
	}
	if block.Table, err = v.logPage(search); err != nil {
		return err
	}
	for _, format := range []string{"csv", "jsonl"} {
		typed.Set("format", format)
		view.Actions = append(view.Actions, page.Button{Label: say("audit." + format), Icon: "download", URL: v.link("audit", "export") + "?" + typed.Encode()})
	}
	view.Blocks = []page.Block{block}
	return v.show(view)
}

func (v *visit) logPage(search storage.EventSearch) (table *page.Table, err error) {
	if search.After, err = v.position(); err != nil {
		return nil, err
	}
	events, err := manage.ReadLog(v.ctx, v.t, search, pageSize+1)
	if err != nil {
		return nil, err
	}
	table = &page.Table{}
	return table, v.listEvents(table, trim(v, table, events, func(e *storage.Event) string { return placeOf(e.At, e.ID) }), exactly)
}

func exactly(at time.Time) page.Cell { return text(at.UTC().Format(time.DateTime)) }

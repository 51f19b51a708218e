package accountpage

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

const (
	eventsPerPage = 20
	lastPage      = 100_000
)

func showActivity(v *visit) error {
	number, err := strconv.Atoi(cmp.Or(v.R.URL.Query().Get("page"), "1"))
	if err != nil || number < 1 || number > lastPage {
		return fault.New(fault.Invalid, "page must be a number from 1 to %d", lastPage)
	}
	events, err := account.Events(v.Ctx(), v.Tenant(), storage.EventFilter{UserID: v.account.User.ID, Limit: eventsPerPage + 1, Offset: (number - 1) * eventsPerPage})
	if err != nil {
		return err
	}
	view, panel := page.Account{Tab: page.ActivityTab}, page.Panel{Key: "log"}
	if number > 1 {
		view.NewerURL = v.link(activityTab + "?page=" + strconv.Itoa(number-1))
	}
	if len(events) > eventsPerPage && number < lastPage {
		view.OlderURL = v.link(activityTab + "?page=" + strconv.Itoa(number+1))
	}
	for _, e := range events[:min(len(events), eventsPerPage)] {
		app := ""
		if e.ClientKey != "" && e.ClientKey != client.AccountKey {
			if app, err = account.AppName(v.Ctx(), v.Tenant(), e.ClientKey); err != nil {
				return err
			}
		}
		panel.Rows = append(panel.Rows, eventRow(e, app))
	}
	view.Panels = []page.Panel{panel}
	return v.showTab(view)
}

func eventRow(e account.Event, app string) page.Row {
	row := page.Row{
		Icon: eventIcon(e), Title: page.Phrase{Key: "event." + string(e.Type) + "." + eventVariant(e), Text: spelledOut(string(e.Type))},
		Facts: []page.Phrase{sayAt("fact.time", e.At)},
	}
	if !e.Success || e.Type == audit.SuspiciousActivity || word(e, "trustLevel") == "HIGH_RISK" {
		row.Icon, row.Tone = "alert", danger
	}
	if app != "" {
		row.Facts = append(row.Facts, literal(app))
	}
	for _, method := range words(e, "methods") {
		row.Facts = append(row.Facts, say("method."+method))
	}
	if e.ByAdministrator {
		row.Facts = append(row.Facts, say("fact.administrator"))
	} else if e.Address != "" {
		row.Facts = append(row.Facts, literal(e.Address))
	}
	for _, sentence := range words(e, "reasons") {
		row.Notes = append(row.Notes, literal(sentence))
	}
	return row
}

// eventVariant tells events of one type apart, as the catalogue does.
func eventVariant(e account.Event) string {
	action, tried := word(e, "action"), e.Type == audit.LoginAttempt || e.Type == audit.StepUpAttempt
	switch {
	case tried && e.Success:
		return "ok"
	case tried:
		return "failed." + word(e, "reason")
	case e.Type == audit.Logout:
		return word(e, "ending")
	case e.Type == audit.SuspiciousActivity:
		return word(e, "reason")
	case e.Type == audit.RiskEvaluation:
		return word(e, "trustLevel")
	}
	object := cmp.Or(word(e, "kind"), word(e, "channel"))
	for _, field := range []string{"password", "email", "phone", "roles", "name"} { // the gravest speaks for the rest
		if object == "" && action == "updated" && slices.Contains(words(e, "fields"), field) {
			object = field
		}
	}
	return strings.TrimSuffix(action+"."+object, ".")
}

func eventIcon(e account.Event) string {
	return cmp.Or(map[audit.Type]string{
		audit.LoginAttempt: "enter", audit.Logout: "leave", audit.UserChange: "profile", audit.FactorChange: "password",
		audit.DeviceChange: "devices", audit.ConsentChange: "apps", audit.TokenRevoked: "apps", audit.RiskEvaluation: "security",
	}[e.Type], "activity")
}

// spelledOut makes "Account locked" of ACCOUNT_LOCKED, for a type that the catalogue lacks.
func spelledOut(kind string) string {
	first := min(1, len(kind))
	return kind[:first] + strings.ToLower(strings.ReplaceAll(kind[first:], "_", " "))
}

func word(e account.Event, name string) string {
	text, _ := e.Details[name].(string)
	return text
}

func words(e account.Event, name string) (texts []string) {
	list, _ := e.Details[name].([]any)
	for _, item := range list {
		if text, ok := item.(string); ok {
			texts = append(texts, text)
		}
	}
	return texts
}

package console

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// people are the users that some events name, by id.
type people map[string]*storage.User

// people looks up whom events are about, and who did them.
func (v *visit) people(events []storage.Event) (people, error) {
	var ids []string
	for _, e := range events {
		ids = append(ids, e.UserID)
		if strings.HasPrefix(e.Actor, "user:") {
			ids = append(ids, strings.TrimPrefix(e.Actor, "user:"))
		}
	}
	found, err := v.read.UsersByID(v.ctx, ids)
	known := people{}
	for i := range found {
		known[found[i].ID] = &found[i]
	}
	return known, err
}

func (v *visit) person(known people, id string) page.Cell {
	if u := known[id]; u != nil {
		return v.linked(cmp.Or(u.Identifier(), id), "", "users", id)
	}
	return code(id)
}

func (v *visit) actor(known people, e *storage.Event) page.Cell {
	id, isUser := strings.CutPrefix(e.Actor, "user:")
	switch {
	case isUser && known[id] != nil:
		return v.person(known, id)
	case isUser && id == v.attempt.User.ID: // at work in another tenant
		return text(v.attempt.User.Identifier())
	}
	return code(e.Actor)
}

func detail(e *storage.Event, name string) string {
	if value, ok := e.Details[name]; ok && value != nil {
		return fmt.Sprint(value)
	}
	return ""
}

// headline says what happened, and below that what tells it from others of its type.
func headline(e *storage.Event) page.Cell {
	cell := page.Cell{Text: named("event_type", string(e.Type))}
	if action := cmp.Or(detail(e, "action"), detail(e, "reason"), detail(e, "ending")); action != "" {
		cell.Under = literal(spelledOut(action))
	}
	switch {
	case !e.Success && e.Type == audit.LoginAttempt:
		cell.Text, cell.Tone = say("event.failed_sign_in"), danger
	case !e.Success:
		cell.Tone = danger
	case e.Type == audit.LoginAttempt:
		cell.Text, cell.Under = say("event.signed_in"), named("state", detail(e, "trustLevel"))
	case e.Type == audit.RiskEvaluation:
		cell.Under = say("event.score", "score", detail(e, "riskScore"))
	}
	return cell
}

func (v *visit) listEvents(table *page.Table, events []storage.Event, at func(time.Time) page.Cell) error {
	known, err := v.people(events)
	table.Columns, table.Empty = labels("event", "user", "client", "ip", "time"), say("audit.empty")
	table.Rows = rows(events, func(e *storage.Event) []page.Cell {
		what, who := headline(e), v.person(known, e.UserID)
		what.URL = v.link("audit", e.ID)
		if by := v.actor(known, e).Text.Text; by != "" && e.UserID == "" {
			who = page.Cell{Text: say("event.by", "actor", by)}
		} else if by != "" {
			who.Under = say("event.by", "actor", by)
		}
		return []page.Cell{what, who, text(e.ClientKey), text(e.Address), at(e.At)}
	})
	return err
}

func showEvent(v *visit) error {
	v.section = "audit"
	e, evaluation, err := manage.ReadEvent(v.ctx, v.t, v.call.Var("id"))
	if err != nil {
		return err
	}
	known, err := v.people([]storage.Event{*e})
	if err != nil {
		return err
	}
	view := page.Console{Back: v.backTo("audit"), Title: headline(e).Text, Badges: []page.Cell{pill(map[bool]string{true: "succeeded", false: "failed"}[e.Success])}}
	view.Blocks = []page.Block{{Facts: []page.Fact{
		fact("time", exactly(e.At)), fact("user", v.person(known, e.UserID)), fact("client", v.clientCell(e.ClientKey)),
		fact("ip", page.Cell{Text: literal(e.Address), URL: v.logLink("ip", e.Address)}), fact("actor", v.actor(known, e)), fact("type", code(string(e.Type))),
	}}}
	if evaluation != nil {
		view.Blocks = append(view.Blocks, riskBlock(evaluation))
	}
	if s, err := v.read.Session(v.ctx, detail(e, "sessionId")); err == nil && s.Ending != storage.Revoked {
		view.Actions = []page.Button{v.revocation("revoke-session", s.UserID, s.ID, "")}
	} else if err != nil && !errors.Is(err, fault.NotFound) {
		return err
	}
	details, err := json.MarshalIndent(e.Details, "", "  ")
	if err != nil {
		return err
	}
	view.Blocks = append(view.Blocks, page.Block{Title: say("event.details"), Codes: []page.Snippet{snippet("json", string(details))}})
	return v.show(view)
}

// riskBlock explains a score: each factor's points, and the reason that was recorded with them.
func riskBlock(e *storage.Event) page.Block {
	points, _ := e.Details["factors"].(map[string]any)
	reasons, _ := e.Details["reasons"].([]any)
	table := &page.Table{Columns: labels("factor", "why", "points"), Empty: say("risk.empty")}
	// The reasons are recorded in this order, without their names.
	for i, name := range []string{"deviceFamiliarity", "geographicAnomaly", "ipReputation", "loginVelocity", "failedAttempts"} {
		if i >= len(reasons) {
			break
		}
		added := pill(fmt.Sprint("+", points[name]))
		if n, _ := points[name].(float64); n > 0 {
			added.Tone = warning
		}
		table.Rows = append(table.Rows, []page.Cell{{Text: say("risk." + name)}, text(fmt.Sprint(reasons[i])), added})
	}
	return page.Block{
		Title: say("risk.title", "score", detail(e, "riskScore")), Lead: say("risk.lead", "level", spelledOut(detail(e, "trustLevel"))), Table: table,
	}
}

package console

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"io"
	"net/http"
	"regexp"
	"strconv"
	"time"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

const exportBatch = 1000

// entry is an event as it is exported.
type entry struct {
	ID       string         `json:"id"`
	Time     string         `json:"time"`
	Type     string         `json:"type"`
	Success  bool           `json:"success"`
	UserID   string         `json:"user_id"`
	User     string         `json:"user"`
	UserName string         `json:"user_name"`
	Client   string         `json:"client"`
	Actor    string         `json:"actor"`
	IP       string         `json:"ip"`
	Details  map[string]any `json:"details"`
}

// exportLog streams the events that the filters select, a batch at a time, so memory stays flat.
func exportLog(v *visit) error {
	v.section = "audit"
	_, search, err := v.filters()
	if err != nil {
		return err
	}
	format := v.typed.Get("format")
	kind, known := map[string]string{"csv": "text/csv; charset=utf-8", "jsonl": "application/jsonl"}[format]
	if !known {
		return fault.New(fault.Invalid, "format is csv or jsonl")
	}
	if err := manage.RecordLogExport(v.ctx, v.t, format); err != nil {
		return err
	}
	batch, err := v.nextEntries(&search)
	if err != nil {
		return err
	}
	w, write := v.call.W, writeLines
	w.Header().Set("Content-Type", kind)
	w.Header().Set("Content-Disposition", `attachment; filename="audit-`+v.t.Slug+"."+format+`"`)
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if format == "csv" {
		write = writeCSV
		// The byte-order mark tells a spreadsheet that this is UTF-8.
		_, err = io.WriteString(w, "\ufeffid,time,type,success,user_id,user,user_name,client,actor,ip,details\n")
	}
	for err == nil && len(batch) > 0 {
		// The server's write timeout is meant for one page. A writer without deadlines needs none.
		_ = http.NewResponseController(w).SetWriteDeadline(clock.System().Add(time.Minute))
		if err = write(w, batch); err == nil {
			batch, err = v.nextEntries(&search)
		}
	}
	if err != nil {
		v.abandon(err)
	}
	return nil
}

// abandon breaks a download off, so that a part of the log is never taken for the whole.
func (v *visit) abandon(err error) {
	if v.ctx.Err() == nil {
		v.t.Log.ErrorContext(v.ctx, "an export of the audit log was cut short", "tenant", v.t.Slug, "error", err)
	}
	_ = http.NewResponseController(v.call.W).SetWriteDeadline(time.Unix(1, 0)) // the end of the body now cannot be sent
}

// nextEntries reads a batch, and moves the search past it. A slow download ends with its manager's rights.
func (v *visit) nextEntries(search *storage.EventSearch) (batch []entry, err error) {
	if admitted, err := v.admit(); !admitted {
		return nil, cmp.Or[error](err, fault.New(fault.BadToken, "sign in to the console again"))
	}
	events, err := manage.ReadLog(v.ctx, v.t, *search, exportBatch)
	if err != nil {
		return nil, err
	}
	known, err := v.people(events)
	for _, e := range events {
		next := entry{
			ID: e.ID, Time: e.At.UTC().Format(time.RFC3339Nano), Type: string(e.Type), Success: e.Success, UserID: e.UserID,
			Client: e.ClientKey, Actor: e.Actor, IP: e.Address, Details: e.Details,
		}
		if u := known[e.UserID]; u != nil {
			next.User, next.UserName = u.Identifier(), u.Name
		}
		batch, search.After = append(batch, next), storage.Position{At: e.At, ID: e.ID}
	}
	return batch, err
}

func writeLines(w io.Writer, batch []entry) error {
	lines := json.NewEncoder(w)
	for _, e := range batch {
		if err := lines.Encode(e); err != nil {
			return err
		}
	}
	return nil
}

func writeCSV(w io.Writer, batch []entry) error {
	records := make([][]string, len(batch))
	for i, e := range batch {
		details, err := json.Marshal(e.Details)
		if err != nil {
			return err
		}
		for _, cell := range []string{e.ID, e.Time, e.Type, strconv.FormatBool(e.Success), e.UserID, e.User, e.UserName, e.Client, e.Actor, e.IP, string(details)} {
			records[i] = append(records[i], inert(cell))
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}

// formulaStart finds where a spreadsheet would see a formula. In some locales it splits cells at ; or a tab.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([\s"]*[=+\-@＝＋－＠])`)

// inert puts an apostrophe before whatever a spreadsheet would run as a formula.
func inert(cell string) string { return formulaStart.ReplaceAllString(cell, "$1'$2") }

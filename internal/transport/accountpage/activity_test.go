package accountpage

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

func TestEventsReadAsPlainWords(t *testing.T) {
	pages, err := page.New(page.Theme{})
	if err != nil {
		t.Fatal(err)
	}
	risky := audit.Details{"riskScore": 81.0, "trustLevel": "HIGH_RISK", "reasons": []any{"This device is new.", 7.0}}
	for want, event := range map[string]storage.Event{
		">Something quite new<":                   {Type: "SOMETHING_QUITE_NEW", Details: audit.Details{"action": "begun", "methods": 3.0}},
		">A way to sign in was changed<":          {Type: audit.FactorChange, Details: audit.Details{"action": "added", "kind": "unheard_of"}},
		">A sign-in was refused<":                 {Type: audit.LoginAttempt},
		">Your password was changed<":             {Type: audit.UserChange, Details: audit.Details{"action": "updated", "fields": []any{"name", "password"}}},
		">A sign-in was checked and looked risky": {Type: audit.RiskEvaluation, Details: risky},
		">This device is new.<":                   {Type: audit.RiskEvaluation, Details: risky},
		">4 Mar 2026, 05:06 UTC<":                 {Type: audit.Logout, At: time.Date(2026, 3, 4, 5, 6, 7, 0, time.UTC)},
	} {
		w := httptest.NewRecorder()
		view := page.Account{Root: root, Panels: []page.Panel{{Rows: []page.Row{eventRow(account.Event{Event: event}, "")}}}}
		pages.Render(w, httptest.NewRequest(http.MethodGet, root, nil), http.StatusOK, page.Shell{}, view)
		if _, row, _ := strings.Cut(w.Body.String(), `class="item-text"`); !strings.Contains(row, want) {
			t.Errorf("%s lacks %q:\n%s", event.Type, want, row)
		}
	}
}

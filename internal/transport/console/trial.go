package console

import (
	"cmp"
	"encoding/json"
	"net/http"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

const trialPurpose = "console trial"

// trial ends a test sign-in: a real attempt under a client's rules, which issues nothing to the app.
// Its request is the path of the client's page.
type trial struct{}

func beginTrial(v *visit, key string, _ manage.Input) (outcome, error) {
	app, err := v.t.Client(v.ctx, key)
	if err != nil {
		return outcome{}, err
	}
	// The attempt and its cookies belong to the tenant being managed.
	there := *v.call
	there.Issuer = v.t.Issuer()
	scopes := storage.Words(app.AllowedScopes)
	if scopes == nil {
		scopes = client.IdentityScopes()
	}
	a, err := there.Begin(app, assurance.Requirements{Local: true, MaxAge: new(time.Duration), Scopes: scopes.With(app.RequiredScopes...)})
	if err != nil {
		return outcome{}, err
	}
	return outcome{answered: true}, there.HandOver(a, trialPurpose, v.link("clients", key))
}

func (trial) Destination(*signin.Attempt) string { return "" }

func (trial) Allowed(c *web.Call, a *signin.Attempt) error {
	view := page.Console{Title: say("trial.allowed"), Badges: []page.Cell{pill("allowed")}}
	return showTrial(c, a, view, fact("trust_level", pill(string(a.Decision.Level))), fact("scopes", code(a.Scopes...)))
}

func (trial) Denied(c *web.Call, a *signin.Attempt, denial error) error {
	view := page.Console{Title: say("trial.refused"), Badges: []page.Cell{pill("refused")}}
	return showTrial(c, a, view, fact("reason", text(sentence(fault.Of(denial).Message))))
}

// showTrial needs no manager: whoever has just signed in sees only the outcome of their own attempt.
func showTrial(c *web.Call, a *signin.Attempt, view page.Console, facts ...page.Fact) error {
	var back string
	if err := json.Unmarshal(a.Request, &back); err != nil {
		return err
	}
	view.Lead, view.SettledURL = say("trial.lead", "client", a.Client.Name), back
	view.Actions = []page.Button{{Label: say("trial.back"), URL: back, Primary: true}}
	view.Blocks = []page.Block{{Facts: facts}}
	if u := a.User; u != nil {
		view.Blocks[0].Facts = append([]page.Fact{fact("user", text(cmp.Or(u.Identifier(), u.ID)))}, facts...)
		scored, err := a.RiskEvaluation(c.Ctx())
		if err != nil {
			return err
		}
		if scored != nil {
			view.Blocks = append(view.Blocks, riskBlock(scored))
		}
	}
	return c.Show(http.StatusOK, c.Shell(nil), view)
}

package provider

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/masks/masks/internal/domain/approval"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

const (
	approvalPurpose = "approval"
	appsPage        = "/account/apps"
)

// ask is a program's request for a person's approval.
type ask struct {
	approval.Asker
	approval.Request
	form url.Values
}

// readAsk authenticates the program. Its DPoP key, if it needs one, is asked for when it collects.
func readAsk(c *web.Call, grant string) (*ask, error) {
	form, err := oauthForm(c)
	if err != nil {
		return nil, err
	}
	req, err := callerOf(c, form, grant)
	if err != nil {
		return nil, err
	}
	a := &ask{
		Asker: approval.Asker{Client: req.Client, Agent: req.Agent}, form: form,
		Request: approval.Request{Issuer: c.Issuer.ID, Trust: lowestLevel(strings.Fields(form.Get("acr_values")))},
	}
	if a.Agent != nil {
		a.Scopes, a.Resources, err = agentAccess(c, req.Ceiling, form)
	} else {
		a.Scopes, a.Resources, err = clientAccess(c, a.Client, form)
	}
	return a, err
}

// agentAccess is clientAccess for an agent, whose own token has the scopes in held.
func agentAccess(c *web.Call, held storage.Words, form url.Values) (scopes, resources storage.Words, err error) {
	// CIBA libraries always send openid, which means nothing for an agent: it gets no ID token.
	asked := slices.DeleteFunc(strings.Fields(form.Get("scope")), func(s string) bool { return s == token.OpenID })
	if len(asked) == 0 {
		return nil, nil, oauth.Refuse(token.InvalidScope, "name the scopes that the user is to approve")
	}
	if scopes, err = token.Within(slices.DeleteFunc(slices.Clone(held), role.Reserved), asked); err == nil {
		resources, err = token.Resources(c.Tenant(), form["resource"], nil, held.Has)
	}
	return scopes, resources, err
}

// askPerson has someone sign in under the asker's profile, and then shows them the request.
func askPerson(c *web.Call, open *approval.Open, userCode string) error {
	app, err := c.Issuer.Caller(c.Ctx(), open.ClientKey)
	if err != nil {
		return err
	}
	a, err := c.Begin(app, assurance.Requirements{
		Scopes: open.Scopes, Resources: open.Resources, Trust: open.Trust, UserID: open.UserID,
		Approval: &assurance.Approval{Asker: open.AskerName, Agent: open.AgentID != "", Message: open.Message, UserCode: userCode},
	})
	if err != nil {
		return err
	}
	return c.HandOver(a, approvalPurpose, open)
}

// approvals ends the attempts of the device grant and of CIBA.
type approvals struct{}

func openOf(a *signin.Attempt) (open *approval.Open, err error) {
	err = json.Unmarshal(a.Request, &open)
	return open, err
}

// Allowed implements web.Finisher.
func (approvals) Allowed(c *web.Call, a *signin.Attempt) error {
	open, err := openOf(a)
	if err != nil {
		return err
	}
	iss, err := c.Tenant().IssuerByID(c.Ctx(), open.Issuer)
	if err != nil {
		return err
	}
	if err := open.Approve(c.Ctx(), a.TokenRequest(iss)); err != nil {
		return err
	}
	view := page.Decided{Asker: open.AskerName, Allowed: true, OwnSession: open.AgentID == "", AppsURL: c.Tenant().Path + appsPage}
	return c.Show(http.StatusOK, c.Shell(a.Client), view)
}

// Denied implements web.Finisher.
func (approvals) Denied(c *web.Call, a *signin.Attempt, denial error) error {
	open, err := openOf(a)
	if err != nil {
		return err
	}
	userID := ""
	if a.User != nil {
		userID = a.User.ID
	} else if a.Session != nil {
		userID = a.Session.UserID
	}
	if err := open.Deny(c.Ctx(), c.Tenant(), userID); err != nil {
		return err
	}
	if fault.Of(denial).Reason != signin.Declined {
		return denial
	}
	return c.Show(http.StatusOK, c.Shell(a.Client), page.Decided{Asker: open.AskerName, AppsURL: c.Tenant().Path + appsPage})
}

// Destination implements web.Finisher. The browser stays here.
func (approvals) Destination(*signin.Attempt) string { return "" }

package aid

import (
	"errors"
	"net/http"

	"github.com/masks/masks/internal/domain/agent"
	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

// visit is a request from a manager who is signed in. Their authority is on its context.
type visit struct {
	*web.Call
	attempt *signin.Attempt
}

// signedIn checks the session at every request, and sends anyone who is not signed in there and back.
func signedIn(serve func(*visit) error) web.Handler {
	return func(c *web.Call) error {
		a, err := c.BeginManaging()
		if err != nil {
			return err
		}
		manager, admitted, err := c.ManagerOf(a)
		if errors.Is(err, fault.Forbidden) {
			c.Problem(c.Shell(nil), err, page.Problem{BackURL: c.Tenant().Path + "/login?prompt=select_account"})
			return nil
		} else if err != nil {
			return err
		}
		if !admitted {
			return c.HandOver(a, web.LocalPurpose, c.Tenant().URL+c.R.URL.EscapedPath())
		}
		if c.R.Method == http.MethodPost {
			if err := c.CheckCSRF(a.Session.ID); err != nil {
				return err
			}
		}
		c.R = c.R.WithContext(authority.With(c.Ctx(), manager))
		return serve(&visit{Call: c, attempt: a})
	}
}

func (v *visit) show(view page.View, mistakes error) error {
	shell := v.Shell(nil)
	shell.CSRF = v.CSRF(v.attempt.Session.ID)
	return v.ShowForm(shell, view, mistakes)
}

func (v *visit) askCode() error {
	return v.show(page.DeviceCode{Action: v.Tenant().Path + codePage, Agent: true}, nil)
}

func (v *visit) enterCode() error {
	typed := v.R.PostForm.Get("user_code")
	a, err := agent.ByUserCode(v.Ctx(), v.Tenant(), typed)
	if fault.Of(err) != nil {
		return v.show(page.DeviceCode{Action: v.Tenant().Path + codePage, Agent: true, UserCode: typed}, err)
	} else if err != nil {
		return err
	}
	return v.Redirect(v.Tenant().URL + ApprovalPath(a.ID))
}

// pending goes by id alone: a name can pass to another key while the page is open.
func (v *visit) pending() (*storage.Agent, error) {
	a, err := agent.ByID(v.Ctx(), v.Tenant(), v.Var("agent"))
	if errors.Is(err, fault.NotFound) || err == nil && agent.Undecided(a) != nil {
		return nil, fault.New(fault.Expired, "this request has expired or was already answered").Why("request_over")
	}
	return a, err
}

func (v *visit) showRequest() error {
	a, err := v.pending()
	if err != nil {
		return err
	}
	return v.ask(a, nil)
}

func (v *visit) ask(a *storage.Agent, mistakes error) error {
	view := page.AgentRequest{
		Action: v.Tenant().Path + ApprovalPath(a.ID), Name: v.attempt.User.Name, Identifier: v.attempt.User.Identifier(),
		Agent: a.Name, Address: a.Address, Description: a.Description, Fingerprint: agent.Fingerprint(a.PublicKey), UserCode: a.UserCode,
	}
	for _, role := range v.Tenant().Roles().All() {
		view.Roles = append(view.Roles, page.RoleChoice{Name: role.Name, Scopes: role.Scopes.String()})
	}
	return v.show(view, mistakes)
}

func (v *visit) decide() error {
	a, err := v.pending()
	if err != nil {
		return err
	}
	allowed, role := v.R.PostForm.Get("decision") == "allow", v.R.PostForm.Get("role")
	switch {
	case !allowed:
		_, err = manage.RejectAgent(v.Ctx(), v.Tenant(), a.ID)
	case role == "":
		err = fault.Field("role", "role_missing", "choose the agent's role")
	default:
		_, err = manage.ApproveAgent(v.Ctx(), v.Tenant(), a.ID, agent.Changes{Role: &role})
	}
	if fault.Of(err) != nil {
		return v.ask(a, err)
	} else if err != nil {
		return err
	}
	return v.show(page.Decided{Asker: a.Name, Allowed: allowed}, nil)
}

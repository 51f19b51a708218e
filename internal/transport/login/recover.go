package login

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/recovery"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/transport/web"
)

// showNewDevice serves a notice's "this wasn't me" link. It spends nothing, since mail scanners open links too.
func showNewDevice(c *web.Call) error {
	token := c.R.URL.Query().Get("token")
	reported, err := recovery.ReadDevice(c.Ctx(), c.Tenant(), token)
	if err != nil {
		return explainRecoveryLink(err)
	}
	shell := c.Shell(nil)
	shell.CSRF = c.CSRF(token)
	return c.Show(http.StatusOK, shell, page.Recover{Action: c.Tenant().Path + "/recover?token=" + url.QueryEscape(token), Device: reported.Name})
}

func reportDevice(c *web.Call) error {
	token := c.R.URL.Query().Get("token")
	if err := c.CheckCSRF(token); err != nil {
		return err
	}
	reported, err := recovery.ReportDevice(c.Ctx(), c.Tenant(), token)
	if err != nil {
		return explainRecoveryLink(err)
	}
	return c.Show(http.StatusOK, c.Shell(nil), page.Recover{Device: reported.Name, Done: true, ResetURL: wayToReset(c, reported.UserID)})
}

// showAddressChange serves the undo link of a replaced address. It spends nothing either.
func showAddressChange(c *web.Call) error {
	token := c.R.URL.Query().Get("token")
	change, err := recovery.ReadAddressChange(c.Ctx(), c.Tenant(), token)
	if err != nil {
		return explainRecoveryLink(err)
	}
	shell := c.Shell(nil)
	shell.CSRF = c.CSRF(token)
	return c.Show(http.StatusOK, shell, page.Undo{
		Action: c.Tenant().Path + "/recover/address?token=" + url.QueryEscape(token), Address: change.Old, KeepsFactors: change.HadFactor,
	})
}

func undoAddressChange(c *web.Call) error {
	token := c.R.URL.Query().Get("token")
	if err := c.CheckCSRF(token); err != nil {
		return err
	}
	change, err := recovery.UndoAddressChange(c.Ctx(), c.Tenant(), token)
	if err != nil {
		return explainRecoveryLink(err)
	}
	return c.Show(http.StatusOK, c.Shell(nil), page.Undo{Address: change.Old, Done: true, ResetURL: wayToReset(c, change.UserID)})
}

// explainRecoveryLink words the refusal of a link that, unlike others, cannot be asked for again.
func explainRecoveryLink(err error) error {
	if errors.Is(err, fault.Expired) {
		return fault.New(fault.Expired, "the link has expired or has already been used").Why("recovery_link_invalid")
	}
	return err
}

// wayToReset never fails: the intruder is out, and the person must be told so whatever else has failed.
func wayToReset(c *web.Call, userID string) string {
	path, err := resetPath(c, userID)
	if err != nil {
		c.Tenant().Log.WarnContext(c.Ctx(), "no password reset could be prepared after an account was recovered", "error", err)
		return c.Tenant().Path + "/account/password"
	}
	return path
}

// resetPath starts a sign-in for a user at the page that offers a reset, since the stranger may have changed the password.
func resetPath(c *web.Call, userID string) (string, error) {
	user, err := account.ByID(c.Ctx(), c.Tenant(), userID)
	if err != nil {
		return "", err
	}
	a, err := beginLocal(c, assurance.Requirements{})
	if err != nil {
		return "", err
	}
	a.Switch()
	if err := a.Name(user.Identifier()); err != nil {
		return "", err
	}
	if err := c.Keep(a, web.LocalPurpose, c.Tenant().URL+"/account/security"); err != nil {
		return "", err
	}
	return c.AttemptPath(a.ID) + "/forgot", nil
}

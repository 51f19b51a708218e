// Package captcha asks a reCAPTCHA siteverify endpoint whether a token came from
// a person, and keeps each tenant's switch. When to ask is package signin's business.
package captcha

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/config"
)

// The reasons for a refusal.
const (
	Required    = "recaptcha_required"
	Failed      = "recaptcha_failed"
	LowScore    = "recaptcha_low_score"
	Unreachable = "recaptcha_unavailable"
)

const (
	// Field is the name under which forms and bodies send a token.
	Field = "recaptcha_token"

	switchName    = "recaptcha_enforcement"
	patience      = 5 * time.Second
	longestToken  = 16 << 10
	longestAnswer = 64 << 10
)

// Enforced reports whether a tenant asks for tokens now. The switch is not cached, so it acts at once on every replica.
func Enforced(ctx context.Context, t *tenant.Tenant) (bool, error) {
	if t.Config.Recaptcha.Secret == "" {
		return false, nil
	}
	return t.Switch(ctx, switchName, t.Config.Recaptcha.Enforcement)
}

// CanEnforce refuses to turn the switch on for a tenant that has no keys.
func CanEnforce(cfg *config.Tenant, on bool) error {
	if on && cfg.Recaptcha.Secret == "" {
		return fault.Field(switchName, "invalid_setting", "%s: set recaptcha.site_key and recaptcha.secret in masks.yml first", switchName)
	}
	return nil
}

// Enforce flips a tenant's switch.
func Enforce(ctx context.Context, t *tenant.Tenant, on bool) error {
	if err := CanEnforce(t.Config, on); err != nil {
		return err
	}
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := t.Store.SetSwitch(ctx, switchName, on); err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.TenantChange, Details: audit.Details{"action": "updated", switchName: on}})
	})
}

// Check refuses a request without a good token, if the tenant enforces them. It refuses too when the verifier cannot say.
// app is the client that sent the token to a JSON API. It is nil for a hosted page.
func Check(ctx context.Context, t *tenant.Tenant, app *client.Client, token string) error {
	if on, err := Enforced(ctx, t); err != nil || !on {
		return err
	}
	err := Verify(ctx, t.TrustedHTTP, t.Config.Recaptcha, Sources{URL: t.URL, App: app}, token)
	if err == nil || fault.Of(err) != nil {
		return err
	}
	t.Log.ErrorContext(ctx, "reCAPTCHA tokens cannot be verified, so requests that need one are refused", "tenant", t.Slug, "error", err)
	return fault.New(fault.Unavailable, "the reCAPTCHA token cannot be verified right now; try again in a moment").Why(Unreachable)
}

// verdict is siteverify's answer. Only version 3 keys give a score and an action.
type verdict struct {
	Success *bool    `json:"success"`
	Score   *float64 `json:"score"`
	Action  string   `json:"action"`
	Errors  []string `json:"error-codes"`
	// A token was made on the site Hostname, or else in the Android app Package.
	Hostname *string `json:"hostname"`
	Package  string  `json:"apk_package_name"`
}

// Verify returns a *fault.Error for a token that will not do, and any other error when the verifier gave no verdict on it.
func Verify(ctx context.Context, via *http.Client, cfg config.Recaptcha, from Sources, token string) error {
	failed := fault.New(fault.Forbidden, "the reCAPTCHA token is invalid, expired or already used").Why(Failed)
	if token == "" {
		return fault.Field(Field, Required, "a reCAPTCHA token is required")
	} else if len(token) > longestToken {
		return failed
	}
	v, err := ask(ctx, via, cfg, token)
	switch {
	case err != nil:
		return err
	case v.Success == nil:
		return fmt.Errorf("%s did not answer as siteverify does", cfg.URL)
	case slices.Contains(v.Errors, "missing-input-secret"), slices.Contains(v.Errors, "invalid-input-secret"):
		return fmt.Errorf("the verifier refuses recaptcha.secret: %s", v.Errors)
	case *v.Success && len(v.Errors) > 0, strings.Contains(fmt.Sprint(v.Errors), "quota"):
		// Over its quota, Google may answer with success and a fixed score of 0.9.
		return fmt.Errorf("the verifier did not judge the token: %.200q", v.Errors)
	case !*v.Success, cfg.Action != "" && v.Action != cfg.Action:
		return failed
	case !from.include(v, cfg.AndroidPackages):
		return fault.New(fault.Forbidden, "the reCAPTCHA token was made on another site or in another app: %.200q", v.source()).Why(Failed)
	case v.Score != nil && *v.Score < cfg.MinScore:
		return fault.New(fault.Forbidden, "the reCAPTCHA score is too low").Why(LowScore)
	}
	return nil
}

func ask(ctx context.Context, via *http.Client, cfg config.Recaptcha, token string) (v verdict, err error) {
	form := url.Values{"secret": {cfg.Secret}, "response": {token}, "remoteip": {origin.Of(ctx).IP()}}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, cfg.URL, strings.NewReader(form.Encode()))
	if err != nil {
		return v, err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	answer, err := via.Do(request)
	if err != nil {
		return v, err
	}
	defer answer.Body.Close()
	if answer.StatusCode != http.StatusOK {
		return v, fmt.Errorf("the verifier answered %s", answer.Status)
	}
	err = json.NewDecoder(io.LimitReader(answer.Body, longestAnswer)).Decode(&v)
	return v, err
}

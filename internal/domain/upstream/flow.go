package upstream

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/tenant"
)

// answer is what is known of one sign-in as its callback is worked through.
type answer struct {
	*Provider
	web      *http.Client
	now      clock.Clock
	at       *server
	request  Request
	callback url.Values
	token    *oauth2.Token
	// secrets are kept out of the log, should the provider repeat one in an error.
	secrets []string
}

// AuthURL returns where to send the browser. fresh asks the provider not to rely on a session of its own.
func (p *Provider) AuthURL(ctx context.Context, t *tenant.Tenant, r Request, fresh bool) (string, error) {
	if err := r.check(); err != nil {
		return "", err
	}
	at, err := p.server(ctx, p.httpClient(t))
	if err != nil {
		return "", p.failed(ctx, t, err)
	}
	var options []oauth2.AuthCodeOption
	if !p.dialect.noPKCE {
		options = append(options, oauth2.S256ChallengeOption(r.Verifier))
	}
	if p.dialect.openID {
		options = append(options, oidc.Nonce(r.Nonce))
	}
	options = append(options, parameters(p.dialect.always)...)
	if at.takesClaims && p.OwesAuthTime() {
		options = append(options, oauth2.SetAuthURLParam("claims", authTimeClaim))
	}
	if fresh {
		options = append(options, parameters(p.dialect.ifFresh)...)
	}
	// Apple does not read a plus as a space, and everyone reads %20.
	address, query, _ := strings.Cut(p.oauth(t, at).AuthCodeURL(r.State, options...), "?")
	return address + "?" + strings.ReplaceAll(query, "+", "%20"), nil
}

// Exchange checks the callback, which is the query or the form that the provider sent, and learns
// who signed in. It fails with the reason sso_denied if the provider said no, and otherwise sso_failed.
func (p *Provider) Exchange(ctx context.Context, t *tenant.Tenant, r Request, callback url.Values) (Identity, error) {
	if err := r.check(); err != nil {
		return Identity{}, err
	}
	a := &answer{Provider: p, web: p.httpClient(t), now: t.Clock, request: r, callback: callback,
		secrets: []string{p.Settings.ClientSecret, r.Verifier, callback.Get("code")}}
	who, err := a.complete(ctx, t)
	if refused, ok := errors.AsType[refusal](err); ok {
		// Most are people who changed their mind, but a wrong scope shows up this way too.
		t.Log.InfoContext(ctx, "a provider refused a sign-in", "tenant", t.Slug, "provider", p.Key, "cause", redact(refused, a.secrets))
		return Identity{}, fault.New(fault.Forbidden, "the sign-in was cancelled or refused at %s", p.Name).Why("sso_denied")
	}
	if err != nil {
		return Identity{}, p.failed(ctx, t, err, a.secrets...)
	}
	return who, nil
}

func (a *answer) complete(ctx context.Context, t *tenant.Tenant) (who Identity, err error) {
	if a.at, err = a.server(ctx, a.web); err != nil {
		return who, err
	}
	if err := a.checkCallback(); err != nil {
		return who, err
	}
	if err := a.redeem(ctx, t); err != nil {
		return who, fmt.Errorf("token endpoint: %w", err)
	}
	if who, err = a.dialect.identify(ctx, a); err != nil {
		return who, err
	}
	return who.tidy()
}

// refusal is the error code in a callback.
type refusal string

func (r refusal) Error() string { return string(r) }

func (a *answer) checkCallback() error {
	for _, name := range []string{"state", "iss", "code", "error"} {
		if len(a.callback[name]) > 1 {
			return fmt.Errorf("the callback repeats %s", name)
		}
	}
	// RFC 9207, section 2.4: an error from the wrong issuer is not to be believed either.
	switch code := a.callback.Get("error"); {
	case !vault.Equal(a.callback.Get("state"), a.request.State):
		return errors.New("the callback's state is not the request's")
	case a.at.sendsIssuer && !a.callback.Has("iss"):
		return errors.New("the callback has no iss, though the provider promises one")
	case a.callback.Has("iss") && !a.isIssuer(a.callback.Get("iss")):
		return fmt.Errorf("the callback's iss is another issuer's: %q", a.callback.Get("iss"))
	case code == "server_error", code == "temporarily_unavailable":
		return fmt.Errorf("the callback says %s", code)
	case code != "":
		return refusal(code)
	case a.callback.Get("code") == "":
		return errors.New("the callback has no code")
	}
	return nil
}

// isIssuer reports whether name is the provider's. One with no known issuer must at least name its own host.
func (p *Provider) isIssuer(name string) bool {
	switch {
	case p.Type == "microsoft":
		return name == p.dialect.issuer || admitsMicrosoft(&p.Settings, name)
	case p.dialect.issuer != "":
		return name == p.dialect.issuer
	}
	named, err := url.Parse(name)
	own, ownErr := url.Parse(p.dialect.endpoints.authorization)
	return err == nil && ownErr == nil && named.Scheme == own.Scheme && named.Host == own.Host
}

func (a *answer) redeem(ctx context.Context, t *tenant.Tenant) (err error) {
	app := a.oauth(t, a.at)
	if a.dialect.secret != nil {
		if app.ClientSecret, err = a.dialect.secret(&a.Settings); err != nil {
			return err
		}
		a.secrets = append(a.secrets, app.ClientSecret)
	}
	var options []oauth2.AuthCodeOption
	if !a.dialect.noPKCE {
		options = append(options, oauth2.VerifierOption(a.request.Verifier))
	}
	a.token, err = app.Exchange(oidc.ClientContext(ctx, a.web), a.callback.Get("code"), options...)
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// Its own text has the whole body, which may hold tokens.
		return fmt.Errorf("status %d, error %q", refused.Response.StatusCode, refused.ErrorCode)
	}
	if err == nil {
		a.secrets = append(a.secrets, a.token.AccessToken, a.token.RefreshToken)
	}
	return err
}

func (p *Provider) oauth(t *tenant.Tenant, at *server) *oauth2.Config {
	return &oauth2.Config{
		ClientID: p.Settings.ClientID, ClientSecret: p.Settings.ClientSecret, Scopes: p.Scopes(), RedirectURL: p.RedirectURI(t),
		Endpoint: oauth2.Endpoint{AuthURL: at.authorization, TokenURL: at.token, AuthStyle: at.authStyle},
	}
}

func parameters(values map[string]string) (options []oauth2.AuthCodeOption) {
	for name, value := range values {
		options = append(options, oauth2.SetAuthURLParam(name, value))
	}
	return options
}

// check fails closed: an empty secret would match an answer that has none.
func (r Request) check() error {
	if r.State == "" || r.Nonce == "" || r.Verifier == "" {
		return errors.New("upstream: a request needs a state, a nonce and a verifier")
	}
	return nil
}

// failed logs why a provider could not be used, and returns what is safe to show.
func (p *Provider) failed(ctx context.Context, t *tenant.Tenant, cause error, secrets ...string) error {
	text := redact(cause, secrets)
	t.Log.WarnContext(ctx, "signing in with a provider failed", "tenant", t.Slug, "provider", p.Key, "cause", text)
	return fault.New(fault.Unavailable, "signing in with %s did not work", p.Name).Why("sso_failed").Because(errors.New(text))
}

func redact(cause error, secrets []string) string {
	const longest = 400
	text := cause.Error()
	for _, secret := range secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "[hidden]")
		}
	}
	return clip(text, longest)
}

func clip(text string, longest int) string {
	return strings.ToValidUTF8(text[:min(len(text), longest)], "")
}

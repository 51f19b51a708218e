// Package playground is a small OpenID Connect app that signs in to this server and shows what it receives.
//
// It is an ordinary relying party: it reaches the server over HTTP, as the public client "playground", and has no
// other way in. It keeps its results in memory, so it suits one process on loopback.
package playground

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
)

const (
	clientID     = "playground"
	startPath    = "/playground"
	callbackPath = "/playground/callback"
	resultPath   = "/playground/tokens/"

	serverTimeout = 15 * time.Second
)

// Options says which server the playground signs in to, and how its pages look.
type Options struct {
	Issuer   string
	Renderer *page.Renderer
	Shell    page.Shell
	// HTTP makes the requests to Issuer. Nil means the default client.
	HTTP *http.Client
}

type playground struct {
	Options
	results results
}

// New serves /playground and the paths under it, with the tenant's prefix already removed.
func New(opts Options) http.Handler {
	if opts.HTTP == nil {
		opts.HTTP = http.DefaultClient
	}
	p := &playground{Options: opts}
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+startPath, p.start)
	mux.HandleFunc("GET "+startPath+"/{$}", p.start)
	mux.HandleFunc("GET "+callbackPath, p.callback)
	mux.HandleFunc("GET "+resultPath+"{id}", p.show)
	mux.HandleFunc("POST "+resultPath+"{id}", p.refresh)
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		p.problem(w, r, http.StatusNotFound, "", "")
	})
	return http.NewCrossOriginProtection().Handler(mux)
}

// server is the issuer as discovery describes it.
type server struct {
	provider *oidc.Provider
	oauth    oauth2.Config
	logout   string
}

// outbound is the context for the requests that r causes.
func (p *playground) outbound(r *http.Request) (context.Context, context.CancelFunc) {
	return context.WithTimeout(oidc.ClientContext(r.Context(), p.HTTP), serverTimeout)
}

// discover asks afresh each time, so that a change of settings or keys shows at once.
func (p *playground) discover(ctx context.Context) (*server, error) {
	provider, err := oidc.NewProvider(ctx, p.Issuer)
	if err != nil {
		return nil, err
	}
	var extra struct {
		Logout string `json:"end_session_endpoint"`
	}
	if err := provider.Claims(&extra); err != nil {
		return nil, err
	}
	endpoint := provider.Endpoint()
	// Left to guess, oauth2 would send a refused code a second time.
	endpoint.AuthStyle = oauth2.AuthStyleInParams
	return &server{provider: provider, logout: extra.Logout, oauth: oauth2.Config{
		ClientID:    clientID,
		Endpoint:    endpoint,
		RedirectURL: p.Issuer + callbackPath,
		Scopes:      []string{oidc.ScopeOpenID, "profile", "email"},
	}}, nil
}

// setCookie scopes a cookie to one path, so that those of many tabs do not pile up in each request.
func (p *playground) setCookie(w http.ResponseWriter, name, value, path string, life time.Duration) {
	http.SetCookie(w, &http.Cookie{
		Name: name, Value: value, Path: p.Shell.Base + path, MaxAge: int(life.Seconds()),
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: strings.HasPrefix(p.Issuer, "https:"),
	})
}

func (p *playground) problem(w http.ResponseWriter, r *http.Request, status int, reason, detail string) {
	shell := p.Shell
	if reason != "" {
		shell.Errors = []*fault.Error{{Reason: reason}}
	}
	p.Renderer.Render(w, r, status, shell, page.Problem{Status: status, Detail: detail, RetryURL: shell.Base + startPath})
}

func (p *playground) expired(w http.ResponseWriter, r *http.Request) {
	p.problem(w, r, http.StatusBadRequest, "playground_expired", "")
}

// failed shows the cause, which is only what the server would tell any app.
func (p *playground) failed(w http.ResponseWriter, r *http.Request, cause error) {
	p.problem(w, r, http.StatusBadGateway, "playground_failed", cause.Error())
}

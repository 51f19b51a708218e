// Package forwardauth is the door for reverse proxies (nginx auth_request, Caddy,
// Traefik), and the sign-in of the internal clients that stand behind them.
package forwardauth

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/transport/web"
)

// Mount adds the routes, and the finisher of the attempts that they begin.
func Mount(router *web.Router, finishers map[string]web.Finisher) {
	finishers[purpose] = signIn{}
	router.Handle(web.PageDoor(), "/login/{key}", web.Methods{http.MethodGet: login})
	router.Handle(web.Door{Fail: fail}, "/forward-auth/{key}", web.Methods{http.MethodGet: check})
}

// check answers for the request that the proxy describes. The tenant is the URL's alone: nothing that a visitor sends can move it.
func check(c *web.Call) error {
	c.PinTenant()
	app, err := c.Issuer.Client(c.Ctx(), c.Var("key"))
	if err != nil {
		return err
	}
	asked := forwarded(c.R)
	who, err := identify(c, app, asked)
	if errors.Is(err, fault.BadToken) || errors.Is(err, fault.BadCredentials) {
		return sendToSignIn(c, app, asked, err)
	} else if err != nil {
		return err
	}
	headers := who.headers()
	if err := refuseForgeries(c.R.Header, headers); err != nil {
		return err
	}
	h := c.W.Header()
	for name, value := range headers {
		h.Set(name, value)
	}
	h.Set("Cache-Control", "no-store")
	c.W.WriteHeader(http.StatusOK)
	return nil
}

// request is the visitor's, as the proxy reports it.
type request struct{ method, origin, uri string }

func forwarded(r *http.Request) request {
	h := r.Header
	asked := request{method: cmp.Or(h.Get("X-Forwarded-Method"), http.MethodGet), uri: h.Get("X-Forwarded-Uri")}
	if host := h.Get("X-Forwarded-Host"); host != "" {
		asked.origin = cmp.Or(h.Get("X-Forwarded-Proto"), "https") + "://" + host
	}
	return asked
}

func (r request) path() string {
	path, _, _ := strings.Cut(r.uri, "?")
	return path
}

// identify tries the client's cookie first, since a browser's Authorization header may be the app's own business.
func identify(c *web.Call, app *client.Client, asked request) (identity, error) {
	gate := access.Proxy{Issuer: c.Issuer, Client: app, Path: asked.path()}
	var err error = fault.New(fault.BadToken, "sign in, or send a token or a secret key")
	if cookie, deviceSecrets := c.Cookies().OfApp(app); cookie != "" && app.Internal {
		var b *token.Bearer
		if b, err = gate.Cookie(c.Ctx(), cookie, deviceSecrets); !errors.Is(err, fault.BadToken) {
			return describe(c, b), err
		}
	}
	presented := c.Presented()
	raw := c.R.Header.Get("X-API-Key")
	if strings.HasPrefix(presented.Token, "sk_") {
		raw = presented.Token
	} else if presented.Token != "" {
		presented.DPoP.Method, presented.DPoP.URLs = asked.method, []string{asked.origin + asked.path()}
		b, err := gate.Bearer(c.Ctx(), presented)
		return describe(c, b), err
	}
	if raw == "" {
		return identity{}, err
	}
	key, err := c.UseAPIKey(raw)
	if err != nil {
		return identity{}, err
	}
	return identity{user: "key:" + key.ID, name: app.Name}, gate.Key(c.Ctx(), key)
}

func sendToSignIn(c *web.Call, app *client.Client, asked request, refusal error) error {
	if !app.Internal {
		return refusal
	}
	target := c.Tenant().URL + "/login/" + url.PathEscape(app.Key)
	// The way back comes from headers, so it is kept only if the client would be sent there anyway.
	if back, ok := app.Redirect(asked.origin+asked.uri, c.Tenant().URL); ok && asked.uri != "" {
		target += "?redirect_uri=" + url.QueryEscape(back)
	}
	c.W.Header().Set("Location", target)
	if redirect, _ := textform.ParseBool(c.R.URL.Query().Get("redirect")); redirect {
		c.W.Header().Set("Cache-Control", "no-store")
		c.W.WriteHeader(http.StatusFound)
		return nil
	}
	return refusal
}

// fail answers in plain text, which Caddy and Traefik pass on to the visitor.
func fail(c *web.Call, err error) {
	f, status := c.Explain(err)
	if status == http.StatusUnauthorized {
		c.W.Header().Set("WWW-Authenticate", `Bearer realm="masks"`) // RFC 9110 section 15.5.2
	}
	c.W.Header().Set("Cache-Control", "no-store")
	http.Error(c.W, f.Message, status)
}

package provider

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/masks/masks/grants"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

const authorizePurpose = "authorize"

// authorization is a checked authorization request. It is stored with its attempt, so the URL is parsed once.
type authorization struct {
	Issuer string `json:"Issuer"`
	// RedirectURI is where the answer goes. Code.RedirectURI is what was sent, which may be nothing.
	RedirectURI string `json:"RedirectURI"`
	// Unregistered marks a redirect that autofill_redirect_uri may yet adopt. Nothing is sent there until it has.
	Unregistered   bool          `json:"Unregistered"`
	Mode           string        `json:"Mode"`
	State          string        `json:"State"`
	Code           token.Code    `json:"Code"`
	IDClaims       storage.Words `json:"IDClaims"`
	UserinfoClaims storage.Words `json:"UserinfoClaims"`
	// Thumbprint is the only DPoP key that may redeem the code.
	Thumbprint string `json:"Thumbprint"`
	Silent     bool   `json:"Silent"` // prompt=none
}

func authorize(c *web.Call) error {
	params, err := c.Params()
	if err != nil {
		return err
	}
	asked := c.Tenant().ID
	if err := c.MoveToClient(params.Get("client_id")); err != nil {
		return err
	}
	// A POST from the app's site or to another host name carries no cookie of ours, nor does a request outside its tenant's path. The GET that follows does.
	cookielessPost := c.R.Method == http.MethodPost && (c.R.Header.Get("Sec-Fetch-Site") == "cross-site" || c.OnAnotherHost())
	if c.Tenant().ID != asked || cookielessPost {
		return c.Redirect(c.Issuer.ID + authorizePath + "?" + params.Encode())
	}
	if link, ok := strings.CutPrefix(params.Get("request_uri"), pushedPrefix); ok {
		return authorizePushed(c, params.Get("client_id"), link)
	}
	app, request, err := destination(c, params)
	if fault.Of(err) != nil {
		return explainDestination(c, app, params, err)
	} else if err != nil {
		return err
	}
	if app.RequirePAR {
		return request.refuse(c, app, oauth.Refuse(oauth.InvalidRequest, "this client must push its authorization requests"))
	}
	requirements, err := request.read(c, app, params)
	if err != nil {
		return request.refuse(c, app, err)
	}
	return request.start(c, app, requirements)
}

// start answers at once if the browser's session will do, and else hands over to the sign-in pages.
func (r *authorization) start(c *web.Call, app *client.Client, requirements assurance.Requirements) error {
	attempt, err := c.Begin(app, requirements)
	if err != nil {
		return err
	}
	switch step, err := c.Decide(attempt); {
	case err != nil:
		return r.refuse(c, app, err)
	case step == assurance.Allow:
		return r.grant(c, attempt)
	case r.Silent:
		return r.refuse(c, app, needsPerson(step))
	}
	return c.HandOver(attempt, authorizePurpose, r)
}

func needsPerson(step assurance.Step) error {
	switch step {
	case assurance.Identify, assurance.Credential, assurance.SecondFactor:
		return oauth.Refuse(oauth.LoginRequired, "the user must sign in")
	case assurance.Consent:
		return oauth.Refuse("consent_required", "the user must consent")
	}
	return oauth.Refuse("interaction_required", "the user must take a further step")
}

func storedRequest(a *signin.Attempt) (request *authorization, err error) {
	err = json.Unmarshal(a.Request, &request)
	return request, err
}

// resume returns an attempt's request, if the client still stands by it.
func resume(c *web.Call, a *signin.Attempt) (*authorization, error) {
	request, err := storedRequest(a)
	if err != nil {
		return nil, err
	}
	if c.Issuer, err = c.Tenant().IssuerByID(c.Ctx(), request.Issuer); err != nil {
		return nil, err
	}
	return request, request.confirm(c, a.Client)
}

// confirm checks a stored request against its client as that is now.
func (r *authorization) confirm(c *web.Call, app *client.Client) error {
	_, registered := app.Redirect(r.RedirectURI, c.Tenant().URL)
	r.Unregistered = !registered
	if !registered && !app.MayAutofill(r.RedirectURI) {
		return errBadRedirect()
	}
	return assurance.CheckActive(app)
}

// Allowed implements web.Finisher.
func (authorization) Allowed(c *web.Call, a *signin.Attempt) error {
	request, err := resume(c, a)
	if err != nil {
		return err
	}
	return request.grant(c, a)
}

// Denied implements web.Finisher.
func (authorization) Denied(c *web.Call, a *signin.Attempt, denial error) error {
	request, err := resume(c, a)
	if err != nil {
		return err
	}
	return request.refuse(c, a.Client, denial)
}

// Destination implements web.Finisher.
func (authorization) Destination(a *signin.Attempt) string {
	request, err := storedRequest(a)
	if err != nil {
		return ""
	}
	if u, err := url.Parse(request.RedirectURI); err == nil && (u.Scheme == "http" || u.Scheme == "https") {
		return u.Host
	}
	return request.RedirectURI
}

// grant issues a code for an attempt that was allowed.
func (r *authorization) grant(c *web.Call, a *signin.Attempt) error {
	if r.Unregistered {
		if err := r.adopt(c, a); err != nil {
			return err
		}
	}
	req := a.TokenRequest(c.Issuer)
	req.Code, req.Grant.Thumbprint = r.Code, r.Thumbprint
	req.Grant.IDClaims, req.Grant.UserinfoClaims = r.IDClaims, r.UserinfoClaims
	code, err := grants.IssueCode(c.Ctx(), req)
	if err != nil {
		return r.refuse(c, a.Client, err)
	}
	return r.answer(c, a.Client, url.Values{"code": {code}})
}

// refuse tells the app why not. The server's own failures get a page, from which the person can try again.
func (r *authorization) refuse(c *web.Call, app *client.Client, err error) error {
	f := fault.Of(err)
	if f == nil || r.Unregistered || errors.Is(err, fault.Expired) {
		return err
	}
	code, _ := translate(f, 0)
	switch f.Reason {
	case assurance.WrongUser:
		code = oauth.LoginRequired
	case assurance.UnmetTrust:
		code = oauth.UnmetAuthentication
	}
	// Anyone can register a redirect, so nobody is sent to one that they have not seen (RFC 9700 section 4.11.2).
	if app.SelfRegistered && f.Reason != signin.Declined {
		c.Problem(c.Shell(app), err, page.Problem{Detail: code + ": " + f.Message})
		return nil
	}
	return r.answer(c, app, url.Values{"error": {code}, "error_description": {describe(f)}})
}

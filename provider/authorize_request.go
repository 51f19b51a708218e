package provider

import (
	"crypto/sha256"
	"encoding/base64"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/claims"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

func prompts() []string { return []string{"none", "login", "consent", "select_account", "create"} }

// reading is one authorization request being checked.
type reading struct {
	*authorization
	call         *web.Call
	app          *client.Client
	params       url.Values
	requirements assurance.Requirements
}

// read checks all of the request before anyone is asked to sign in for it.
func (r *authorization) read(c *web.Call, app *client.Client, params url.Values) (assurance.Requirements, error) {
	r.Code.Nonce, r.Thumbprint = params.Get("nonce"), params.Get("dpop_jkt")
	in := &reading{authorization: r, call: c, app: app, params: params, requirements: assurance.Requirements{
		LoginHint: params.Get("login_hint"), Locales: params.Get("ui_locales"),
		Trust: lowestLevel(strings.Fields(params.Get("acr_values"))),
		// A link must not register its own redirect behind a signed-in manager's back.
		Consent: r.Unregistered && !c.InDevelopment(),
	}}
	for _, check := range []func() error{in.shape, in.responseType, in.scopes, in.proofKey, in.prompt, in.claims, in.hint} {
		if err := check(); err != nil {
			return assurance.Requirements{}, err
		}
	}
	return in.requirements, nil
}

func (in *reading) shape() error {
	switch {
	case in.params.Has("request"):
		return oauth.Refuse("request_not_supported", "request objects are not supported")
	case in.params.Has("request_uri"):
		return oauth.Refuse("request_uri_not_supported", "request_uri is not supported")
	case in.params.Has("response_mode") && in.Mode == "":
		return oauth.Refuse(oauth.InvalidRequest, "response_mode is one of %s", strings.Join(responseModes(), ", "))
	case in.Mode == "fragment" && in.isOwnRedirector():
		return oauth.Refuse(oauth.InvalidRequest, "response_mode=fragment needs a redirect_uri that is registered, or has no query")
	case in.Thumbprint != "" && !isDigest(in.Thumbprint):
		return oauth.Refuse(oauth.InvalidRequest, "dpop_jkt is not the base64url of a SHA-256 thumbprint")
	case len(in.params.Encode()) > 24<<10: // it is stored for a stranger
		return oauth.Refuse(oauth.InvalidRequest, "the request is too large")
	}
	return refuseRepeats(in.params)
}

// isOwnRedirector reports a redirect that could be one of this server's own routes which send the browser on.
// A fragment, and so the code, would follow it to wherever the query says (RFC 9700 section 4.1.2).
func (in *reading) isOwnRedirector() bool {
	asked := in.Code.RedirectURI
	return in.app.Internal && strings.Contains(asked, "?") && !slices.Contains(in.app.RedirectURIs, asked)
}

func isDigest(text string) bool {
	digest, err := base64.RawURLEncoding.DecodeString(text)
	return err == nil && len(digest) == sha256.Size
}

func (in *reading) responseType() error {
	switch asked := in.params.Get("response_type"); {
	case asked == "":
		return oauth.Refuse(oauth.InvalidRequest, "response_type is missing")
	case asked != client.ResponseCode:
		return oauth.Refuse(oauth.UnsupportedResponseType, "the only response type is code")
	case !in.app.HasGrant(client.GrantAuthorizationCode) || !slices.Contains(in.app.ResponseTypes, asked):
		return oauth.Refuse(oauth.UnauthorizedClient, "this client may not use the code flow")
	}
	return nil
}

func (in *reading) scopes() (err error) {
	in.requirements.Scopes, in.requirements.Resources, err = clientAccess(in.call, in.app, in.params)
	return err
}

// clientAccess reads the scopes and resources that a client asks of a user.
func clientAccess(c *web.Call, app *client.Client, params url.Values) (scopes, resources storage.Words, err error) {
	if scopes, err = token.ClientScopes(app, strings.Fields(params.Get("scope"))); err == nil {
		resources, err = token.Resources(c.Tenant(), params["resource"], app.AllowedResources, app.AllowsScope)
	}
	return scopes, resources, err
}

// proofKey is RFC 7636, S256 only (RFC 9700 section 2.1.1).
func (in *reading) proofKey() error {
	challenge, method := in.params.Get("code_challenge"), in.params.Get("code_challenge_method")
	if challenge == "" {
		if in.app.Public || in.app.PKCE || method != "" {
			return oauth.Refuse(oauth.InvalidRequest, "code_challenge is missing: this request must use PKCE")
		}
		return nil
	}
	if method != "S256" {
		return oauth.Refuse(oauth.InvalidRequest, "code_challenge_method must be S256")
	}
	in.Code.Challenge = strings.TrimRight(challenge, "=")
	if !isDigest(in.Code.Challenge) {
		return oauth.Refuse(oauth.InvalidRequest, "code_challenge is not the base64url of a SHA-256 digest")
	}
	return nil
}

func (in *reading) prompt() error {
	asked := storage.Words(strings.Fields(in.params.Get("prompt")))
	if !storage.Words(prompts()).Covers(asked) {
		return oauth.Refuse(oauth.InvalidRequest, "prompt takes %s", strings.Join(prompts(), ", "))
	}
	in.Silent = asked.Has("none")
	if in.Silent && len(asked) > 1 {
		return oauth.Refuse(oauth.InvalidRequest, "prompt=none stands alone")
	}
	d := &in.requirements
	d.Consent, d.SelectAccount, d.Create = d.Consent || asked.Has("consent"), asked.Has("select_account"), asked.Has("create")
	if in.params.Has("max_age") {
		seconds, err := strconv.ParseUint(in.params.Get("max_age"), 10, 64)
		if err != nil {
			return oauth.Refuse(oauth.InvalidRequest, "max_age is a number of seconds")
		}
		d.MaxAge = new(time.Duration(min(seconds, 1<<32)) * time.Second)
	}
	if asked.Has("login") {
		d.MaxAge = new(time.Duration(0))
	}
	return nil
}

// claimRequest is one member of the claims parameter (OpenID Connect Core section 5.5.1).
type claimRequest struct {
	Essential bool  `json:"essential"`
	Value     any   `json:"value"`
	Values    []any `json:"values"`
}

func (c claimRequest) wanted() (values storage.Words) {
	for _, value := range append(c.Values, c.Value) {
		if text, ok := value.(string); ok {
			values = append(values, text)
		}
	}
	return values
}

func (in *reading) claims() error {
	if !in.params.Has("claims") {
		return nil
	}
	var asked struct {
		IDToken  map[string]claimRequest `json:"id_token"`
		Userinfo map[string]claimRequest `json:"userinfo"`
	}
	if web.DecodeJSON([]byte(in.params.Get("claims")), &asked) != nil {
		return oauth.Refuse(oauth.InvalidRequest, "claims is not a JSON object of id_token and userinfo requests")
	}
	in.IDClaims, in.UserinfoClaims = in.releasable(asked.IDToken), in.releasable(asked.Userinfo)
	in.requirements.Subject, _ = asked.IDToken["sub"].Value.(string)
	acr := asked.IDToken["acr"]
	if level := lowestLevel(acr.wanted()); level != "" {
		in.requirements.Trust = level
	} else if acr.Essential && len(acr.wanted()) > 0 {
		return oauth.Refuse(oauth.UnmetAuthentication, "the essential acr is not one of acr_values_supported")
	}
	return nil
}

// lowestLevel returns the least that would satisfy an app which names these acr values, or "" if none is ours.
func lowestLevel(values []string) (lowest risk.Level) {
	for _, level := range risk.Levels() {
		if slices.Contains(values, string(level)) && (lowest == "" || lowest.AtLeast(level)) {
			lowest = level
		}
	}
	return lowest
}

// releasable keeps the claims whose scope the client could have asked for, and puts that scope before the user.
func (in *reading) releasable(asked map[string]claimRequest) (names storage.Words) {
	scopes := claims.Scopes()
	for _, name := range slices.Sorted(maps.Keys(asked)) {
		if scope, ok := scopes[name]; ok && in.app.AllowsScope(scope) {
			names, in.requirements.ClaimScopes = append(names, name), in.requirements.ClaimScopes.With(scope)
		}
	}
	return names
}

func (in *reading) hint() error {
	if !in.params.Has("id_token_hint") {
		return nil
	}
	hint, err := token.ReadHint(in.call.Ctx(), in.call.Issuer, in.params.Get("id_token_hint"))
	if err != nil {
		return err
	}
	if hint.Client.Key != in.app.Key || in.requirements.Subject != "" && in.requirements.Subject != hint.Subject {
		return oauth.Refuse(oauth.InvalidRequest, "id_token_hint was issued to another client, or for another user")
	}
	in.requirements.Subject = hint.Subject
	return nil
}

package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	h "github.com/masks/masks/e2e/harness"
)

const (
	saysStale       = "needs a recent sign-in, and your sign-in at the other service is older"
	saysUndated     = "the other service doesn’t say when you signed in"
	asksNewPassword = "New password"
	aMonth          = 30 * 24 * time.Hour
)

func TestAProvidersSignInIsAsOldAsItSays(t *testing.T) {
	t.Parallel()
	s := startFactorSite(t, h.Config{Clients: enrolling + h.Client("brief", "sso_login_duration: 1 hour")})
	s.addOpenIDProvider(t, "corp", "type=oidc", "issuer="+startOpenIDProvider(t, nil))
	s.each(t, map[string]func(*testing.T, factorSite){
		"an old session signs in, and auth_time says how old": oldProviderSessionSignsIn,
		"an app's demand is not met by an old session":        oldProviderSessionIsNotRecent,
		"a change is not opened by an old session":            oldProviderSessionChangesNothing,
		"enrolling on the spot asks the provider again":       oldProviderSessionEnrolsNothing,
		"a provider's clock may be wrong":                     providerClockIsAllowedFor,
		"an OpenID provider leaves auth_time out":             openIDProviderOmitsTheTime,
		"a plain OAuth provider has no auth_time":             plainProviderHasNoTime,
	})
}

// startOpenIDProvider returns the address of a provider that takes the claims of its ID token, as JSON, for a
// code. Its key has the given members besides. It answers discovery as Microsoft does, too.
func startOpenIDProvider(t *testing.T, keyMembers func(address string) h.Object) string {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	h.Check(t, err)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key}, nil)
	h.Check(t, err)
	public, err := json.Marshal(jose.JSONWebKey{Key: key.Public()})
	h.Check(t, err)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		address := "http://" + r.Host
		body := h.Object{"issuer": address, "authorization_endpoint": address + "/authorize", "token_endpoint": address + "/token",
			"jwks_uri": address + "/keys", "claims_parameter_supported": true}
		switch r.URL.Path {
		case "/common/v2.0/.well-known/openid-configuration":
			body["issuer"] = address + "/{tenantid}/v2.0"
		case "/keys":
			published := h.Object{}
			if keyMembers != nil {
				published = keyMembers(address)
			}
			_ = json.Unmarshal(public, &published) // It was just encoded.
			body = h.Object{"keys": []h.Object{published}}
		case "/token":
			claims := map[string]any{"iss": address, "aud": "masks", "iat": time.Now().Unix(), "exp": time.Now().Add(time.Hour).Unix()}
			_ = json.Unmarshal([]byte(r.PostFormValue("code")), &claims) // Without claims or a token the sign-in fails.
			token, _ := jwt.Signed(signer).Claims(claims).Serialize()
			body = h.Object{"access_token": "unused", "token_type": "Bearer", "id_token": token}
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(body) // It fails only when the caller has gone.
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func (s factorSite) addOpenIDProvider(t *testing.T, key string, settings ...string) {
	s.Run(t, append([]string{"provider", key, "name=" + key, "client_id=masks", "client_secret=" + h.Secret(key)}, settings...)...)
	h.Eventually(t, "the provider is offered", func() bool { return says(s.App(t, "web").Begin(), key) })
}

// viaOpenID goes from a sign-in page to a provider of startOpenIDProvider and back. It also returns what the provider was asked.
func (u factorUser) viaOpenID(provider string, page *h.Page, claims h.Object) (*h.Page, *h.Callback) {
	u.t.Helper()
	asked := u.send(page, "sso/"+provider, nil).Callback()
	claims["nonce"], claims["sub"], claims["email"], claims["email_verified"], claims["name"] = asked.Get("nonce"), u.name, u.email, true, u.name
	return u.browser.Open(asked.Get("redirect_uri") + "?" + h.Params{"state": asked.Get("state"), "code": string(u.marshal(claims))}.Encode()), asked
}

func (u factorUser) viaCorp(page *h.Page, claims h.Object) *h.Page {
	u.t.Helper()
	page, _ = u.viaOpenID("corp", page, claims)
	return page
}

func signedInAgo(age time.Duration) h.Object {
	return h.Object{"auth_time": time.Now().Add(-age).Unix()}
}

func oldProviderSessionSignsIn(t *testing.T, s factorSite) {
	u, app, old := s.stranger(t), s.App(t, "brief"), signedInAgo(aMonth)
	page, asked := u.viaOpenID("corp", u.visit("brief"), old)
	h.Equal(t, "the provider is told to ask again", asked.Has("prompt") || asked.Has("max_age"), false)
	h.Contains(t, "the claims asked for", asked.Get("claims"), "auth_time")
	first := app.Redeem(page)
	for when, token := range map[string]string{
		"at sign-in": first.ID, "in the access token": first.Access,
		"from the session": app.Redeem(u.visit("brief", silently)).ID, "on refresh": app.Refresh(first.Refresh).Tokens().ID,
	} {
		h.Equal(t, "auth_time "+when, any(h.Decode(t, token).Claims.Int("auth_time")), old["auth_time"])
	}
	u.sees(u.open(""), u.email)
}

func oldProviderSessionIsNotRecent(t *testing.T, s factorSite) {
	app := s.App(t, "web")
	for _, demand := range []h.Params{{"max_age": "60"}, {"prompt": "login"}} {
		u := s.stranger(t)
		u.at(u.viaCorp(u.visit("web", demand), signedInAgo(aMonth)), saysStale)
		h.Equal(t, "signed in by a refused answer", u.signedIn("web"), false)

		u.viaCorp(u.visit("web"), signedInAgo(2*time.Minute)).Code()
		u.visit("web", silently, h.Params{"max_age": "60"}).ExpectDenial("login_required")
		u.visit("web", silently, h.Params{"max_age": "600"}).Code()

		began := time.Now().Unix()
		page := u.at(u.viaCorp(u.visit("web", demand), signedInAgo(2*time.Minute)), saysStale)
		h.Equal(t, "another way is offered", page.HasButton("Email me a sign-in link"), true)
		page, asked := u.viaOpenID("corp", page, signedInAgo(0))
		h.Equal(t, "what the provider is asked", asked.Get("prompt")+" "+asked.Get("max_age"), "login 0")
		h.Equal(t, "auth_time is new", h.Decode(t, app.Redeem(page).ID).Claims.Int("auth_time") >= began, true)
	}
}

func oldProviderSessionChangesNothing(t *testing.T, s factorSite) {
	u := s.stranger(t)
	u.viaCorp(u.visit("web"), signedInAgo(aMonth)).Code()
	u.askedToSignIn(u.post("/password", h.Params{"password": newPassword}))
	page := u.at(u.viaCorp(u.askedToSignIn(u.open("/password")), signedInAgo(aMonth)), saysStale)
	u.askedToSignIn(u.open("/password"))
	u.at(u.viaCorp(page, signedInAgo(time.Minute)), asksNewPassword)
}

func oldProviderSessionEnrolsNothing(t *testing.T, s factorSite) {
	u := s.stranger(t)
	u.at(u.viaCorp(u.visit("enrolling"), signedInAgo(aMonth)), asksEnrolment) // a new account has nothing to lose

	u = u.elsewhere()
	page := u.at(u.viaCorp(u.visit("enrolling"), signedInAgo(aMonth)), "Sign in again")
	page, asked := u.viaOpenID("corp", page, signedInAgo(aMonth))
	h.Equal(t, "prompt", asked.Get("prompt"), "login")
	u.at(u.confirm(u.viaCorp(u.at(page, saysStale), signedInAgo(0))), asksEnrolment)
}

func providerClockIsAllowedFor(t *testing.T, s factorSite) {
	for _, wrongBy := range []time.Duration{-10 * time.Minute, 10 * time.Minute} {
		u, there := s.stranger(t), time.Now().Add(wrongBy)
		page := u.visit("web", h.Params{"prompt": "login"})
		u.at(u.viaCorp(page, h.Object{"iat": there.Unix(), "auth_time": there.Add(-2 * time.Minute).Unix()}), saysStale)
		claims := h.Decode(t, s.App(t, "web").Redeem(u.viaCorp(page, h.Object{"iat": there.Unix(), "auth_time": there.Unix()})).ID).Claims
		h.Equal(t, "auth_time is not in the future", claims.Int("auth_time") <= claims.Int("iat"), true)
	}
}

func openIDProviderOmitsTheTime(t *testing.T, s factorSite) {
	only := s.stranger(t)
	only.viaCorp(only.visit("web"), h.Object{}).Code()
	only.visit("web", silently, h.Params{"max_age": "60"}).ExpectDenial("login_required")
	only.at(only.viaCorp(only.askedToSignIn(only.open("/password")), h.Object{}), asksNewPassword)

	// Whoever is at the browser can take max_age out of the address, and with it the auth_time.
	u := s.user(t)
	u.viaCorp(u.visit("web"), h.Object{}).EnterPassword(h.Password).Code()
	u = u.elsewhere()
	u.viaCorp(u.visit("web"), h.Object{}).Code()
	u.at(u.viaCorp(u.visit("web", h.Params{"max_age": "60"}), h.Object{}), saysUndated).EnterPassword(h.Password).Code()
}

func plainProviderHasNoTime(t *testing.T, s factorSite) {
	only := s.stranger(t)
	only.byProvider("web").Code()
	only.at(only.open("/password"), asksNewPassword)

	u := s.user(t)
	u.byProvider("web").EnterPassword(h.Password).Code()
	u = u.elsewhere()
	u.browser.Open(u.leaveFor(u.visit("web", h.Params{"prompt": "login"}), u.email)).Code()
	page := u.at(u.browser.Open(u.leaveFor(u.askedToSignIn(u.open("/password")), u.email)), saysUndated)
	u.at(page.EnterPassword(h.Password), asksNewPassword)
}

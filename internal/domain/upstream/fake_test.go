package upstream_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/hex"
	"encoding/json"
	"encoding/pem"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"golang.org/x/oauth2"

	"github.com/masks/masks/internal/service/manage"
)

const (
	workDirectory     = "11111111-2222-3333-4444-555555555555"
	personalDirectory = "9188040d-6c67-4c5b-b112-36a304b66dad"
)

type object = map[string]any

// contract is what one kind of provider serves and demands.
type contract struct {
	discovery, authorize, token, keys, userinfo string
	basicAuth                                   bool
	profile                                     string
}

func contracts() map[string]contract {
	const wellKnown = "/.well-known/openid-configuration"
	return map[string]contract{
		"oidc":      {wellKnown, "/authorize", "/token", "/keys", "/userinfo", true, `{"sub":"u1"}`},
		"google":    {wellKnown, "/o/oauth2/v2/auth", "/token", "/oauth2/v3/certs", "/v1/userinfo", false, `{"sub":"u1"}`},
		"microsoft": {"/{tenant}/v2.0" + wellKnown, "/common/oauth2/v2.0/authorize", "/common/oauth2/v2.0/token", "/common/discovery/v2.0/keys", "", false, ""},
		"apple":     {"", "/auth/authorize", "/auth/token", "/auth/keys", "", false, ""},
		"oauth":     {"", "/authorize", "/token", "", "/me", false, `{"sub":"u1","email":"ada@example.com","email_verified":true,"name":"Ada L"}`},
		"github":    {"", "/login/oauth/authorize", "/login/oauth/access_token", "", "/user", false, `{"id":9007199254740993,"login":"ada","name":null,"email":"public@example.com"}`},
		"facebook":  {"", "/dialog/oauth", "/oauth/access_token", "", "/me", false, `{"id":"10","name":"Ada L","email":"ada@example.com"}`},
		"twitter":   {"", "/i/oauth2/authorize", "/2/oauth2/token", "", "/2/users/me", true, `{"data":{"id":"12","name":"Ada L","confirmed_email":"ada@example.com"}}`},
	}
}

// fake is a provider on loopback. Tests change its fields to make it misbehave.
type fake struct {
	*httptest.Server
	contract
	t                  *testing.T
	kind               string
	published, appKey  *ecdsa.PrivateKey
	signer             jose.SigningKey
	claims, metadata   object // a nil value removes the usual one
	keyIssuer          string
	emails             string
	broken             map[string]http.HandlerFunc
	asked              url.Values
	discoveries, calls atomic.Int32
}

func newKey(t *testing.T) *ecdsa.PrivateKey {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(t, err)
	return key
}

func newFake(t *testing.T, kind string) *fake {
	f := &fake{t: t, kind: kind, contract: contracts()[kind], appKey: newKey(t),
		claims: object{}, metadata: object{}, broken: map[string]http.HandlerFunc{},
		emails: `[{"email":"old@example.com","verified":true},{"email":"ada@example.com","primary":true,"verified":true}]`}
	f.rotate()
	mux := http.NewServeMux()
	for path, handler := range map[string]http.HandlerFunc{
		f.discovery: f.discover, f.authorize: f.approve, f.token: f.redeem, f.keys: f.publish, f.userinfo: f.describe, "/user/emails": f.describe,
	} {
		if path != "" {
			mux.Handle(path, handler)
		}
	}
	f.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		f.calls.Add(1)
		if handler := f.broken[r.URL.Path]; handler != nil {
			handler(w, r)
			return
		}
		mux.ServeHTTP(w, r)
	}))
	t.Cleanup(f.Close)
	return f
}

func (f *fake) rotate() {
	f.published = newKey(f.t)
	f.signer = jose.SigningKey{Algorithm: jose.ES256, Key: f.published}
}

func (f *fake) settings() manage.Input {
	in := manage.Input{"client_id": clientID, "client_secret": clientSecret}
	switch f.kind {
	case "oidc":
		in["issuer"] = f.URL
	case "oauth":
		in["authorization_url"], in["token_url"], in["userinfo_url"] = f.URL+f.authorize, f.URL+f.token, f.URL+f.userinfo
	case "apple":
		der, err := x509.MarshalPKCS8PrivateKey(f.appKey)
		check(f.t, err)
		return manage.Input{"base_url": f.URL, "client_id": clientID, "team_id": "TEAM", "key_id": "KEY",
			"private_key": string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}))}
	default:
		in["base_url"] = f.URL
	}
	return in
}

// visit is the browser's part: it opens address, and returns the callback.
func (f *fake) visit(t *testing.T, address string) url.Values {
	t.Helper()
	response, err := f.Client().Get(address)
	check(t, err)
	defer response.Body.Close()
	var callback url.Values
	check(t, json.NewDecoder(response.Body).Decode(&callback))
	return callback
}

func (f *fake) send(w http.ResponseWriter, body any) {
	w.Header().Set("Content-Type", "application/json")
	if err := json.NewEncoder(w).Encode(body); err != nil {
		f.t.Error(err)
	}
}

func overlay(usual, changes object) object {
	maps.Copy(usual, changes)
	maps.DeleteFunc(usual, func(_ string, value any) bool { return value == nil })
	return usual
}

func (f *fake) discover(w http.ResponseWriter, r *http.Request) {
	f.discoveries.Add(1)
	issuer := f.URL
	switch directory := r.PathValue("tenant"); directory {
	case "":
	case "common", "organizations":
		issuer += "/{tenantid}/v2.0"
	default:
		issuer += "/" + strings.Replace(directory, "consumers", personalDirectory, 1) + "/v2.0"
	}
	f.send(w, overlay(object{"issuer": issuer, "authorization_endpoint": f.URL + f.authorize, "token_endpoint": f.URL + f.token,
		"jwks_uri": f.URL + f.keys, "userinfo_endpoint": f.URL + f.userinfo,
		"id_token_signing_alg_values_supported": []string{"ES256", "HS256", "none"}}, f.metadata))
}

func (f *fake) publish(w http.ResponseWriter, _ *http.Request) {
	key := object{}
	public, err := json.Marshal(jose.JSONWebKey{Key: f.published.Public()})
	if err == nil {
		err = json.Unmarshal(public, &key)
	}
	if err != nil {
		f.t.Error(err)
	}
	if f.keyIssuer != "" {
		key["issuer"] = f.keyIssuer
	}
	f.send(w, object{"keys": []object{{"kty": "unheard-of"}, key}})
}

func (f *fake) approve(w http.ResponseWriter, r *http.Request) {
	f.asked = r.URL.Query()
	callback := url.Values{"state": f.asked["state"], "code": {code}}
	switch {
	case f.asked.Get("client_id") != clientID || f.asked.Get("response_type") != "code",
		f.kind == "apple" && f.asked.Get("response_mode") != "form_post",
		f.kind == "apple" && strings.Contains(r.URL.RawQuery, "+"),
		f.kind != "apple" && f.asked.Get("code_challenge_method") != "S256":
		callback = url.Values{"state": f.asked["state"], "error": {"invalid_request"}}
	case f.kind == "apple":
		callback.Set("user", `{"name":{"firstName":"Ada","lastName":"Apple"},"email":"unsigned@example.com"}`)
	case f.kind == "github":
		callback.Set("iss", f.URL+"/login/oauth")
	}
	f.send(w, callback)
}

func (f *fake) authenticates(r *http.Request) bool {
	id, secret := r.PostFormValue("client_id"), r.PostFormValue("client_secret")
	if f.basicAuth {
		id, secret, _ = r.BasicAuth()
	}
	if f.kind != "apple" {
		return id == clientID && secret == clientSecret
	}
	var c jwt.Claims
	signed, err := jwt.ParseSigned(secret, []jose.SignatureAlgorithm{jose.ES256})
	return err == nil && id == clientID && signed.Headers[0].KeyID == "KEY" && signed.Claims(f.appKey.Public(), &c) == nil &&
		c.Expiry != nil && c.IssuedAt != nil && c.Validate(jwt.Expected{Issuer: "TEAM", Subject: clientID, AnyAudience: jwt.Audience{f.URL}}) == nil
}

func (f *fake) redeem(w http.ResponseWriter, r *http.Request) {
	answer := url.Values{"access_token": {accessToken}, "token_type": {"bearer"}}
	switch {
	case !f.authenticates(r):
		answer = url.Values{"error": {"invalid_client"}}
	case r.PostFormValue("code") != code, r.PostFormValue("redirect_uri") != f.asked.Get("redirect_uri"),
		f.kind != "apple" && oauth2.S256ChallengeFromVerifier(r.PostFormValue("code_verifier")) != f.asked.Get("code_challenge"):
		answer = url.Values{"error": {"invalid_grant"}}
	case f.keys != "":
		answer.Set("id_token", f.idToken())
	}
	if f.kind == "github" { // a form, and 200 even for an error
		w.Header().Set("Content-Type", "application/x-www-form-urlencoded")
		_, _ = w.Write([]byte(answer.Encode()))
		return
	}
	body := object{}
	for name := range answer {
		body[name] = answer.Get(name)
	}
	if w.Header().Set("Content-Type", "application/json"); answer.Has("error") {
		w.WriteHeader(http.StatusBadRequest)
	}
	f.send(w, body)
}

func (f *fake) idToken() string {
	usual := object{"iss": f.URL, "aud": clientID, "sub": "u1", "nonce": f.asked.Get("nonce"), "exp": time.Now().Add(time.Hour).Unix(),
		"email": "ada@example.com", "email_verified": true, "name": "Ada L"}
	switch f.kind {
	case "microsoft":
		usual["iss"], usual["tid"] = f.URL+"/"+workDirectory+"/v2.0", workDirectory
	case "apple":
		usual["email_verified"], usual["name"] = "true", nil
	}
	token := ""
	signer, err := jose.NewSigner(f.signer, nil)
	if err == nil {
		token, err = jwt.Signed(signer).Claims(overlay(usual, f.claims)).Serialize()
	}
	if err != nil {
		f.t.Error(err)
	}
	return token
}

func (f *fake) describe(w http.ResponseWriter, r *http.Request) {
	proof := hmac.New(sha256.New, []byte(clientSecret))
	proof.Write([]byte(accessToken))
	switch {
	case r.Header.Get("Authorization") != "Bearer "+accessToken,
		f.kind == "facebook" && (r.FormValue("appsecret_proof") != hex.EncodeToString(proof.Sum(nil)) || r.FormValue("fields") != "id,name,email"),
		f.kind == "twitter" && (r.FormValue("user.fields") == "confirmed_email") != strings.Contains(f.asked.Get("scope"), "users.email"):
		w.WriteHeader(http.StatusUnauthorized)
	case r.URL.Path == "/user/emails":
		f.send(w, json.RawMessage(f.emails))
	default:
		f.send(w, json.RawMessage(f.profile))
	}
}

func answering(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		_, _ = w.Write([]byte(body))
	}
}

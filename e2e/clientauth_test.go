package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	h "github.com/masks/masks/e2e/harness"
)

func TestClientMaySendItsSecretEitherWay(t *testing.T) {
	t.Parallel()
	eachResponseMode(t, func(t *testing.T, s *h.Server, mode h.Params) {
		app := s.App(t, "web")
		inBody := h.Params{"client_secret": app.Secret}
		tokens := app.WithSecret("").Redeem(app.Begin(mode).SignIn("ada"), inBody)
		app.Refresh(tokens.Refresh).Tokens()
	})
}

func TestWrongClientCredentialsAreInvalidClient(t *testing.T) {
	t.Parallel()
	s := everyday.Server(t)
	app := s.App(t, "machine")
	answer := app.WithSecret(h.Secret("web")).ClientCredentials()
	answer.ExpectError("invalid_client")
	h.Contains(t, "WWW-Authenticate", answer.Header.Get("WWW-Authenticate"), "Basic")
	app.WithSecret("").ClientCredentials(h.Params{"client_secret": "wrong"}).ExpectError("invalid_client")
	app.WithSecret("").ClientCredentials().ExpectError("invalid_client")
	s.App(t, "nobody").ClientCredentials().ExpectError("invalid_client")
	s.App(t, "web").ClientCredentials(h.Params{"client_id": "machine"}).ExpectRefusal()
}

func TestSecretsWithAwkwardCharactersWorkAsTyped(t *testing.T) {
	t.Parallel()
	secrets := []string{
		"one+two+three+four+five+six+seven", "100%-sure-that-this-is-long-enough", "a:b%41c+d/e=f-and-some-more-length",
		"$argon2id$v=19$m=65536,t=3,p=4$c2FsdA$aGFzaA", "00123456789012345678901234567890",
	}
	var clients string
	for i, secret := range secrets {
		clients += h.Client(fmt.Sprint("machine+", i), "type: client-credentials", "secret: "+secret)
	}
	s := h.Start(t, h.Config{Clients: clients})
	for i, secret := range secrets {
		app := s.App(t, fmt.Sprint("machine+", i))
		app.WithSecret(secret).ClientCredentials().Tokens()
		app.WithSecret("").ClientCredentials(h.Params{"client_secret": secret}).Tokens()
		s.Do(t, h.Request{
			URL: s.URL + "/oauth/token", Form: h.Params{"grant_type": "client_credentials"},
			Header: h.Params{"Authorization": h.Basic(app.ID, secret)},
		}).Tokens()
	}
}

func TestTokenIntrospectionAndRevocationTakeJSON(t *testing.T) {
	t.Parallel()
	s := everyday.Server(t)
	post := func(path string, fields h.Params) *h.Response {
		body, err := json.Marshal(fields.With(h.Params{"client_id": "machine", "client_secret": h.Secret("machine")}))
		h.Check(t, err)
		return s.Do(t, h.Request{URL: s.URL + path, Body: string(body), Header: h.Params{"Content-Type": "application/json; charset=utf-8"}})
	}
	token := h.Params{"token": post("/oauth/token", h.Params{"grant_type": "client_credentials"}).Tokens().Access}
	h.Equal(t, "active", post("/oauth/introspect", token).OK()["active"], any(true))
	post("/oauth/revoke", token).Expect(http.StatusOK)
	h.Equal(t, "active once revoked", post("/oauth/introspect", token).OK()["active"], any(false))
}

const assertionType = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"

// signJWT signs with ES256 or RS256, whichever suits key.
func signJWT(t *testing.T, key any, kid, typ string, claims map[string]any) string {
	t.Helper()
	alg := jose.RS256
	if _, isEC := key.(*ecdsa.PrivateKey); isEC {
		alg = jose.ES256
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: alg, Key: jose.JSONWebKey{Key: key, KeyID: kid}},
		new(jose.SignerOptions).WithType(jose.ContentType(typ)))
	h.Check(t, err)
	token, err := jwt.Signed(signer).Claims(claims).Serialize()
	h.Check(t, err)
	return token
}

func TestPrivateKeyJWTAuthenticatesOnce(t *testing.T) {
	t.Parallel()
	newKey := func() *ecdsa.PrivateKey {
		key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
		h.Check(t, err)
		return key
	}
	key := newKey()
	keys, err := json.Marshal(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: key.Public(), KeyID: "k1"}}})
	h.Check(t, err)
	host := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Write(keys) }))
	t.Cleanup(host.Close)
	servers := &h.Shared{Config: h.Config{Masks: unlimited, Clients: h.Client("inline", "type: client-credentials", "jwks: "+string(keys)) +
		h.Client("hosted", "type: client-credentials", "jwks_uri: "+host.URL),
	}}

	servers.EachDatabase(t, func(t *testing.T, s *h.Server) {
		for _, client := range []string{"inline", "hosted"} {
			app := s.App(t, "").WithSecret("")
			assertion := func(key *ecdsa.PrivateKey, name string, value any) h.Params {
				claims := h.Object{"iss": client, "sub": client, "aud": s.URL, "jti": rand.Text(), "exp": time.Now().Add(2 * time.Minute).Unix()}
				claims[name] = value
				if value == nil {
					delete(claims, name)
				}
				return h.Params{
					"client_assertion_type": assertionType,
					"client_assertion":      signJWT(t, key, "k1", "JWT", claims),
				}
			}
			tokens := app.ClientCredentials(assertion(key, "aud", s.URL+"/oauth/token")).Tokens()
			h.Equal(t, "client_id", app.Post("/oauth/introspect", assertion(key, "aud", s.URL).With(h.Params{"token": tokens.Access})).OK().String("client_id"), client)
			app.ClientCredentials(assertion(key, "aud", []string{s.URL, s.URL + "/oauth/token"})).Tokens()

			for _, bad := range []h.Params{
				assertion(newKey(), "aud", s.URL),
				assertion(key, "aud", "https://elsewhere.test"),
				assertion(key, "aud", []string{s.URL, "https://elsewhere.test"}),
				assertion(key, "aud", nil),
				assertion(key, "iss", "someone-else"),
				assertion(key, "exp", time.Now().Add(-time.Hour).Unix()),
				assertion(key, "exp", nil),
				assertion(key, "jti", nil),
			} {
				app.ClientCredentials(bad).ExpectError("invalid_client")
			}

			raced := assertion(key, "aud", s.URL)
			statuses := h.Race(t, racers, func(int) int { return app.ClientCredentials(raced).Status })
			h.Equal(t, "uses of one assertion", count(statuses, http.StatusOK), 1)
		}
	})
}

func count[T comparable](items []T, wanted T) (n int) {
	for _, item := range items {
		if item == wanted {
			n++
		}
	}
	return n
}

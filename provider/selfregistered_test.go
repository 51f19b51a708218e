package provider_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/provider"
)

// register makes the replica's client one that registers with these members.
func (r *replica) register(members string) {
	r.Helper()
	var answer struct {
		ID string `json:"client_id"`
	}
	metadata := fmt.Sprintf(`{"redirect_uris": [%q], "grant_types": ["authorization_code", "refresh_token"], %s}`, callback, members)
	check(r.T, json.Unmarshal(r.send("/oauth/register", metadata, http.StatusCreated).Body.Bytes(), &answer))
	r.key = answer.ID
}

func (r *replica) publish(path, text string) string {
	r.routes.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, text) })
	return r.host.URL + path
}

// assertion returns the fields by which the replica's client authenticates with key.
func (r *replica) assertion(key crypto.Signer, kid string) string {
	r.Helper()
	alg := jose.ES256
	if _, isRSA := key.(*rsa.PrivateKey); isRSA {
		alg = jose.RS256
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: alg, Key: jose.JSONWebKey{Key: key, KeyID: kid}}, nil)
	check(r.T, err)
	signed, err := jwt.Signed(signer).Claims(jwt.Claims{
		Issuer: r.key, Subject: r.key, Audience: jwt.Audience{r.home.URL}, ID: rand.Text(), Expiry: jwt.NewNumericDate(time.Now().Add(10 * time.Minute)),
	}).Serialize()
	check(r.T, err)
	return "&client_assertion_type=urn:ietf:params:oauth:client-assertion-type:jwt-bearer&client_assertion=" + signed
}

func newKey(t *testing.T) crypto.Signer {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(t, err)
	return key
}

// keySet gives each key its index as kid.
func keySet(t *testing.T, keys ...crypto.Signer) string {
	var set jose.JSONWebKeySet
	for i, key := range keys {
		set.Keys = append(set.Keys, jose.JSONWebKey{Key: key.Public(), KeyID: fmt.Sprint(i)})
	}
	text, err := json.Marshal(set)
	check(t, err)
	return string(text)
}

const byKey = `"token_endpoint_auth_method": "private_key_jwt", `

func TestSelfRegisteredClientAuthenticatesWithItsKeyAlone(t *testing.T) {
	r, key := newSite(t, "", "registration: open").replica(), newKey(t)
	inline, hosted := `"jwks": `+keySet(t, key), fmt.Sprintf(`"jwks_uri": %q`, r.publish("/keys", keySet(t, key)))
	document := r.publish("/signing.json", fmt.Sprintf(
		`{"client_id": "%s/signing.json", "redirect_uris": [%q], "grant_types": ["authorization_code", "refresh_token"], %s}`, r.host.URL, callback, byKey+hosted))
	for _, arrive := range []func(){func() { r.register(byKey + inline) }, func() { r.register(byKey + hosted) }, func() { r.key = document }} {
		arrive()
		redeem, proof := r.allow(r.consentPage()), r.assertion(key, "0")
		row, err := r.home.Client(t.Context(), r.key)
		check(t, err)
		if row.Secret != "" {
			t.Errorf("%s has a secret too", r.key)
		}
		r.token(redeem, http.StatusUnauthorized)
		r.token(redeem+r.assertion(newKey(t), "0"), http.StatusUnauthorized)
		refresh := "grant_type=refresh_token&refresh_token=" + r.token(redeem+proof, http.StatusOK).Refresh
		r.token(refresh+proof, http.StatusUnauthorized)
		r.token(refresh+r.assertion(key, "0"), http.StatusOK)
	}
}

func TestOnlyAFewSoundKeysOfAFetchedSetAreTried(t *testing.T) {
	short, err := rsa.GenerateKey(rand.Reader, 1024)
	check(t, err)
	keys := []crypto.Signer{short}
	for range 9 {
		keys = append(keys, newKey(t))
	}
	r := newSite(t, "", "registration: open").replica()
	r.register(byKey + fmt.Sprintf(`"jwks_uri": %q`, r.publish("/keys", keySet(t, keys...))))
	r.send("/oauth/revoke", "token=any"+r.assertion(short, "0"), http.StatusUnauthorized)
	r.send("/oauth/revoke", "token=any"+r.assertion(keys[8], ""), http.StatusOK)
	r.send("/oauth/revoke", "token=any"+r.assertion(keys[9], ""), http.StatusUnauthorized)
	r.send("/oauth/revoke", "token=any"+r.assertion(keys[9], "9"), http.StatusOK)
}

func TestSelfRegisteredClientIsSentALogoutToken(t *testing.T) {
	r, received := newSite(t, "", "registration: open").replica(), make(chan string, 1)
	r.routes.HandleFunc("POST /logout", func(_ http.ResponseWriter, request *http.Request) { received <- request.PostFormValue("logout_token") })
	r.register(fmt.Sprintf(`"token_endpoint_auth_method": "none", "backchannel_logout_uri": "%s/logout"`, r.host.URL))
	issued := r.token(r.allow(r.consentPage()), http.StatusOK)
	r.submit(r.send("/oauth/logout?id_token_hint="+issued.ID, "", http.StatusOK), "client_id", r.key, http.StatusOK)

	due, err := r.home.Store.NextMessages(t.Context(), session.LogoutMessage, time.Now(), 2)
	if len(due) != 1 {
		t.Fatalf("%d logouts are queued, want 1 (%v)", len(due), err)
	}
	check(t, provider.DeliverLogout(t.Context(), r.home, &due[0]))
	if got, want := r.about(<-received), r.about(issued.ID); got != want || got.Audience != r.key {
		t.Errorf("the logout token is about %+v, want %+v", got, want)
	}
}

func TestAFailedLogoutDeliveryDoesNotRepeatItsAddress(t *testing.T) {
	r := newSite(t, "", "registration: open").replica()
	r.routes.HandleFunc("POST /logout", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	r.register(fmt.Sprintf(`"token_endpoint_auth_method": "none", "backchannel_logout_uri": "%s/logout?key=hidden"`, r.host.URL))
	issued := r.token(r.allow(r.consentPage()), http.StatusOK)
	r.submit(r.send("/oauth/logout?id_token_hint="+issued.ID, "", http.StatusOK), "client_id", r.key, http.StatusOK)

	due, err := r.home.Store.NextMessages(t.Context(), session.LogoutMessage, time.Now(), 1)
	check(t, err)
	if err := provider.DeliverLogout(t.Context(), r.home, &due[0]); err == nil || strings.Contains(err.Error(), "hidden") {
		t.Errorf("got %v, want a failure that can be logged", err)
	}
}

type subject struct {
	Issuer   string `json:"iss"`
	Audience string `json:"aud"`
	User     string `json:"sub"`
	Session  string `json:"sid"`
}

// about verifies a JWT with the published keys.
func (r *replica) about(raw string) (s subject) {
	r.Helper()
	var keys jose.JSONWebKeySet
	check(r.T, json.Unmarshal(r.send("/.well-known/jwks.json", "", http.StatusOK).Body.Bytes(), &keys))
	token, err := jwt.ParseSigned(raw, []jose.SignatureAlgorithm{jose.RS256})
	check(r.T, err)
	check(r.T, token.Claims(keys, &s))
	return s
}

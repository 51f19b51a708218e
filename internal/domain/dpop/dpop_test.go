package dpop

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"errors"
	"log/slog"
	"maps"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }

const endpoint = "https://id.example.com/oauth/token"

type object = map[string]any

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newKey() *ecdsa.PrivateKey { return must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)) }

// sign makes a good proof, and then lays header and claims over it. A nil value removes one.
func sign(alg jose.SignatureAlgorithm, key any, header, claims object) string {
	over := func(base, changes object) object {
		maps.Copy(base, changes)
		maps.DeleteFunc(base, func(_ string, v any) bool { return v == nil })
		return base
	}
	good, options := object{"typ": proofType}, &jose.SignerOptions{}
	if private, ok := key.(crypto.Signer); ok {
		good["jwk"] = jose.JSONWebKey{Key: private.Public()}
	}
	for name, value := range over(good, header) {
		options.WithHeader(jose.HeaderKey(name), value)
	}
	signer := must(jose.NewSigner(jose.SigningKey{Algorithm: alg, Key: key}, options))
	return must(jwt.Signed(signer).Claims(over(object{"jti": rand.Text(), "htm": "POST", "htu": endpoint, "iat": time.Now().Unix()}, claims)).Serialize())
}

func post(proofs ...string) Request {
	return Request{Proofs: proofs, Method: "POST", URLs: []string{"https://id.example.com/other", endpoint}}
}

func wantRefusal(t *testing.T, err error, cause string) {
	t.Helper()
	if !errors.Is(err, fault.BadCredentials) || fault.Of(err).Reason != Invalid || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want a refusal naming %q", err, cause)
	}
}

func TestEveryAdvertisedAlgorithmWorks(t *testing.T) {
	_, edwards, _ := ed25519.GenerateKey(nil)
	long := must(rsa.GenerateKey(rand.Reader, minRSABits))
	keys := map[jose.SignatureAlgorithm]crypto.Signer{
		jose.ES256: newKey(), jose.EdDSA: edwards,
		jose.ES384: must(ecdsa.GenerateKey(elliptic.P384(), rand.Reader)), jose.ES512: must(ecdsa.GenerateKey(elliptic.P521(), rand.Reader)),
	}
	for _, alg := range Algorithms() {
		key, ok := keys[alg]
		if !ok {
			key = long
		}
		want := base64.RawURLEncoding.EncodeToString(must((&jose.JSONWebKey{Key: key.Public()}).Thumbprint(crypto.SHA256)))
		if p, err := post(sign(alg, key, nil, nil)).check(time.Now()); err != nil || p.thumbprint != want {
			t.Errorf("%s: got %+v, %v", alg, p, err)
		}
	}
}

func TestABadProofIsRefusedWithItsCause(t *testing.T) {
	key, now := newKey(), time.Now()
	header := func(name string, value any) Request { return post(sign(jose.ES256, key, object{name: value}, nil)) }
	claim := func(name string, value any) Request { return post(sign(jose.ES256, key, nil, object{name: value})) }
	good := sign(jose.ES256, key, nil, nil)
	unsigned := base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none","typ":"dpop+jwt"}`)) + "." + strings.Split(good, ".")[1] + "."
	for cause, requests := range map[string][]Request{
		"exactly one":     {post(good, good)},
		"well-formed":     {post(""), post("a.b.c"), post(good + "," + good), header("jwk", jose.JSONWebKey{Key: key})},
		"longer than":     {claim("padding", strings.Repeat("x", maxProofBytes))},
		"asymmetric":      {post(unsigned), post(sign(jose.HS256, make([]byte, 32), nil, nil))},
		"typ dpop+jwt":    {header("typ", "JWT"), header("typ", nil)},
		"public jwk":      {header("jwk", nil), post(sign(jose.RS256, must(rsa.GenerateKey(rand.Reader, 1024)), nil, nil))},
		"signature":       {header("jwk", jose.JSONWebKey{Key: newKey().Public()})},
		"wrong type":      {claim("iat", "now"), claim("iat", 1e30), claim("jti", 7)},
		"jti":             {claim("jti", nil), claim("jti", strings.Repeat("x", maxIDBytes+1))},
		"htm":             {claim("htm", nil), claim("htm", "GET"), claim("htm", "post")},
		"htu":             {claim("htu", nil), claim("htu", endpoint+"s")},
		"needs an iat":    {claim("iat", nil)},
		"check the clock": {claim("iat", now.Unix()-301), claim("iat", now.Unix()+62)},
		"exp":             {claim("exp", now.Unix()-120)},
	} {
		for _, r := range requests {
			_, err := r.check(now)
			wantRefusal(t, err, cause)
		}
	}
	for _, r := range []Request{claim("iat", now.Unix()-298), claim("iat", now.Unix()+59), claim("iat", float64(now.Unix())+0.5), header("typ", "application/DPoP+JWT")} {
		if _, err := r.check(now); err != nil {
			t.Error(err)
		}
	}
}

func TestAProofNamesItsAccessToken(t *testing.T) {
	const hashOfABC = "ungWv48Bz-pBQUDeXa4iI7ADYaOWF3qctBD_YfIAFa0"
	with := func(ath any, token string) error {
		r := post(sign(jose.ES256, newKey(), nil, object{"ath": ath}))
		r.AccessToken = token
		_, err := r.check(time.Now())
		return err
	}
	if err := with(hashOfABC, "abc"); err != nil {
		t.Error(err)
	}
	wantRefusal(t, with(hashOfABC, "abd"), "ath")
	wantRefusal(t, with(nil, "abc"), "ath")
}

func TestHTUIsComparedNormalised(t *testing.T) {
	for htu, want := range map[string]bool{
		"HTTPS://ID.example.com:443/oauth/token": true, endpoint + "?a=%zz#b": true, "https://id.example.com/x/%2E./oauth/%74oken": true,
		"http://id.example.com/oauth/token": false, "https://id.example.com:8443/oauth/token": false, endpoint + "/": false,
		"https://id.example.com/oauth%2Ftoken": false, "https://id.example.com/OAuth/token": false,
		"https://u@id.example.com/oauth/token": false, "/oauth/token": false, "": false,
	} {
		if namesOneOf(htu, []string{endpoint, ""}) != want {
			t.Errorf("%q: want %t", htu, want)
		}
	}
}

func TestAProofWorksOnceAcrossReplicas(t *testing.T) {
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		ctx, cfg := t.Context(), must(config.Load(t.TempDir()))
		cfg.DatabaseURL = url
		var replicas [2]*tenant.Tenant
		for i := range replicas {
			r := must(tenant.Open(ctx, cfg, slog.New(slog.DiscardHandler), clock.System))
			defer r.Close()
			must(r.DB.EnsureTenant(ctx, config.DefaultTenant))
			replicas[i] = must(r.Get(ctx, config.DefaultTenant))
		}
		r := post(sign(jose.ES256, newKey(), nil, object{"jti": "1"}))
		var passed atomic.Int32
		var racers sync.WaitGroup
		for i := range 12 {
			racers.Go(func() {
				if thumbprint, err := Verify(ctx, replicas[i%2], r); thumbprint != "" {
					passed.Add(1)
				} else {
					wantRefusal(t, err, "already used")
				}
			})
		}
		if racers.Wait(); passed.Load() != 1 {
			t.Errorf("the proof passed %d times", passed.Load())
		}
		if err := replicas[0].Store.Purge(ctx, time.Now().Add(maxAge)); err != nil {
			t.Fatal(err)
		}
		_, err := Verify(ctx, replicas[0], r)
		wantRefusal(t, err, "already used")
		if _, err := Verify(ctx, replicas[0], post(sign(jose.ES256, newKey(), nil, object{"jti": "1"}))); err != nil {
			t.Errorf("another key's jti was spent too: %v", err)
		}
		if thumbprint, err := Verify(ctx, replicas[0], post()); thumbprint != "" || err != nil {
			t.Errorf("no proof gave %q, %v", thumbprint, err)
		}
	})
}

func FuzzAProofPassesOrIsRefused(f *testing.F) {
	f.Add(sign(jose.ES256, newKey(), nil, nil), endpoint)
	f.Add("e30.e30.", "http://[::1]:80/%2e%2E/a%2f?b")
	key := newKey()
	f.Fuzz(func(t *testing.T, text, htu string) {
		for _, text := range []string{text, sign(jose.ES256, key, nil, object{"htu": htu})} {
			if p, err := post(text).check(time.Now()); err != nil {
				wantRefusal(t, err, "the DPoP proof ")
			} else if p.thumbprint == "" || !strings.Contains(strings.ToLower(p.URL), "//") {
				t.Errorf("accepted %+v", p)
			}
		}
	})
}

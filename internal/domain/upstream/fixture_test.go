package upstream_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
)

const (
	clientID     = "the-client"
	clientSecret = "the-client-secret"
	code         = "the-one-time-code"
	accessToken  = "the-access-token"
	verifier     = "a-verifier-that-is-at-least-43-characters-long"
)

func operator(t *testing.T) context.Context {
	return authority.With(t.Context(), authority.Unlimited("cli"))
}

func request() upstream.Request {
	return upstream.Request{State: "the-state", Nonce: "the-nonce", Verifier: verifier}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// site is one tenant of a real registry, and its log.
type site struct {
	*tenant.Tenant
	all *tenant.Registry
	log *bytes.Buffer
}

func open(t *testing.T, masksYML string) site {
	t.Helper()
	dir, log := t.TempDir(), new(bytes.Buffer)
	check(t, os.WriteFile(filepath.Join(dir, "masks.yml"), []byte(masksYML), 0o600))
	cfg, err := config.Load(dir)
	check(t, err)
	all, err := tenant.Open(t.Context(), cfg, slog.New(slog.NewTextHandler(log, nil)), clock.System)
	check(t, err)
	t.Cleanup(func() { check(t, all.Close()) })
	home, err := all.Default(t.Context())
	check(t, err)
	return site{home, all, log}
}

func (s site) save(t *testing.T, key string, in manage.Input) *upstream.Provider {
	t.Helper()
	_, _, err := manage.SaveProvider(operator(t), s.Tenant, key, in)
	check(t, err)
	p, err := upstream.Find(t.Context(), s.Tenant, key)
	check(t, err)
	return p
}

// add stores a provider that points at f, for as long as the test runs.
func (s site) add(t *testing.T, f *fake, more manage.Input) *upstream.Provider {
	t.Helper()
	if err := manage.DeleteProvider(operator(t), s.Tenant, f.kind); !errors.Is(err, fault.NotFound) {
		check(t, err)
	}
	in := f.settings()
	maps.Copy(in, more)
	return s.save(t, f.kind, in)
}

// signIn goes through the whole flow. tamper may change the callback on its way back.
func (s site) signIn(t *testing.T, p *upstream.Provider, f *fake, tamper ...func(url.Values)) (upstream.Identity, error) {
	t.Helper()
	s.log.Reset()
	address, err := p.AuthURL(t.Context(), s.Tenant, request(), false)
	if err != nil {
		return upstream.Identity{}, err
	}
	callback := f.visit(t, address)
	for _, change := range tamper {
		change(callback)
	}
	return p.Exchange(t.Context(), s.Tenant, request(), callback)
}

func (s site) identity(t *testing.T, f *fake, more manage.Input) upstream.Identity {
	t.Helper()
	who, err := s.signIn(t, s.add(t, f, more), f)
	if err != nil {
		t.Fatalf("%v\n%s", err, s.log)
	}
	return who
}

// failed asserts that a sign-in failed for this cause, and that no secret was logged or shown.
func (s site) failed(t *testing.T, err error, cause string) {
	t.Helper()
	if !errors.Is(err, fault.Unavailable) || fault.Of(err).Reason != "sso_failed" {
		t.Fatalf("got %v, want sso_failed", err)
	}
	if !strings.Contains(s.log.String(), cause) {
		t.Errorf("the log lacks %q:\n%s", cause, s.log)
	}
	for _, secret := range []string{clientSecret, code, accessToken, verifier, "appsecret_proof", "eyJ"} {
		if told := s.log.String() + err.Error() + errors.Unwrap(err).Error(); strings.Contains(told, secret) {
			t.Errorf("%s is in: %s", secret, told)
		}
	}
}

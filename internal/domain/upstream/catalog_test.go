package upstream_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

func TestAClientIsOfferedItsProvidersInOrder(t *testing.T) {
	s := open(t, "providers: {github: {client_id: a, client_secret: b}}")
	offered := func(key string, allow bool) string {
		providers, err := upstream.For(t.Context(), s.Tenant, &client.Client{Key: key, AllowSSO: allow})
		check(t, err)
		var keys []string
		for _, p := range providers {
			keys = append(keys, p.Key)
		}
		return strings.Join(keys, " ")
	}
	equal(t, offered("wiki", true), "github")
	s.save(t, "facebook", manage.Input{"client_id": "a", "client_secret": "b", "clients": "wiki"})
	equal(t, offered("shop", true), "github")
	equal(t, offered("wiki", false), "")
	equal(t, offered("wiki", true), "facebook github")

	check(t, manage.DeleteProvider(operator(t), s.Tenant, "facebook"))
	equal(t, offered("wiki", true), "github")
	_, err := upstream.Find(t.Context(), s.Tenant, "facebook")
	equal(t, errors.Is(err, fault.NotFound), true)
}

func TestAStoredProviderIsSealedAndAudited(t *testing.T) {
	s := open(t, "")
	s.save(t, "github", manage.Input{"client_id": "a", "client_secret": clientSecret})
	equal(t, s.save(t, "github", manage.Input{"name": "Hub"}).Settings.ClientSecret, clientSecret)
	row, err := s.Store.Provider(t.Context(), "github")
	check(t, err)
	equal(t, bytes.Contains(row.Settings, []byte(clientSecret)), false)
	check(t, manage.DeleteProvider(operator(t), s.Tenant, "github"))

	events, err := s.Store.Events(t.Context(), storage.EventFilter{})
	check(t, err)
	log := fmt.Sprint(events)
	for _, action := range []string{"created", "updated", "deleted"} {
		equal(t, strings.Count(log, "action:"+action+" provider:github"), 1)
	}
	equal(t, strings.Contains(log, clientSecret), false)
}

func TestDiscoveryIsSharedAndOutlivesOtherChanges(t *testing.T) {
	s, f := open(t, ""), newFake(t, "oidc")
	p := s.add(t, f, nil)
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() {
			if _, err := p.AuthURL(t.Context(), s.Tenant, request(), false); err != nil {
				t.Error(err)
			}
		})
	}
	all.Wait()
	s.save(t, "github", manage.Input{"client_id": "a", "client_secret": "b"})
	p, err := upstream.Find(t.Context(), s.Tenant, "oidc")
	check(t, err)
	_, err = s.signIn(t, p, f)
	check(t, err)
	equal(t, f.discoveries.Load(), 1)
}

func TestAProviderIsUsedAgainSoonAfterItWasDown(t *testing.T) {
	s, f := open(t, ""), newFake(t, "oidc")
	f.broken[f.discovery] = answering(http.StatusServiceUnavailable, "")
	p := s.add(t, f, nil)
	_, err := s.signIn(t, p, f)
	s.failed(t, err, "status 503")
	clear(f.broken)
	for deadline := time.Now().Add(30 * time.Second); err != nil && time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		_, err = s.signIn(t, p, f)
	}
	check(t, err)
}

func TestANewSigningKeyIsFetched(t *testing.T) {
	s, f := open(t, ""), newFake(t, "oidc")
	p := s.add(t, f, nil)
	for range 2 {
		_, err := s.signIn(t, p, f)
		check(t, err)
		f.rotate()
	}
}

func TestOnlyTheOperatorsProvidersReachPrivateAddresses(t *testing.T) {
	f := newFake(t, "oidc")
	s := open(t, fmt.Sprintf("tenants: {acme: {providers: {work: {type: oidc, issuer: %q, client_id: %s, client_secret: %s}}}}", f.URL, clientID, clientSecret))
	var err error
	s.Tenant, err = s.all.Get(t.Context(), "acme")
	check(t, err)

	_, err = s.signIn(t, s.add(t, f, nil), f)
	s.failed(t, err, "only https")
	_, err = s.signIn(t, s.add(t, f, manage.Input{"issuer": strings.Replace(f.URL, "http", "https", 1)}), f)
	s.failed(t, err, "not a public address")
	equal(t, f.calls.Load(), 0)
	hub := newFake(t, "github")
	_, err = s.signIn(t, s.add(t, hub, nil), hub)
	s.failed(t, err, "only https")

	declared, err := upstream.Find(t.Context(), s.Tenant, "work")
	check(t, err)
	_, err = s.signIn(t, declared, f)
	check(t, err)
}

package upstream

import (
	"context"
	"errors"
	"net/url"
	"time"

	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

const tripPurpose = "upstream"

// Trip is what a sign-in wants remembered while the browser is at a provider.
type Trip struct {
	// AttemptID is empty when the account page links a provider.
	AttemptID string `json:"AttemptID"`
	// FreshSince, if set, asks the provider for a new sign-in. It is when the browser left.
	FreshSince time.Time `json:"fresh_since,omitzero"`
	// ForChange says that the sign-in must be recent enough for a change to the account.
	ForChange bool `json:"for_change,omitempty"`
}

// departure is sealed with a single-use secret, whose link is the OAuth state.
type departure struct {
	Trip
	Provider string `json:"Provider"`
	Nonce    string `json:"Nonce"`
	Verifier string `json:"Verifier"`
}

func (d departure) request(state string) Request {
	return Request{State: state, Nonce: d.Nonce, Verifier: d.Verifier, FreshSince: d.FreshSince}
}

// Depart returns the URL at which a person signs in to a provider. With Return, it implements connector.Redirect.
func (p *Provider) Depart(ctx context.Context, t *tenant.Tenant, trip Trip, binding string, life time.Duration) (string, error) {
	d := departure{Trip: trip, Provider: p.Key, Nonce: vault.Token(), Verifier: vault.Random(vault.Base58, 64)}
	issued, err := secret.Issue(ctx, t, secret.Spec{Purpose: tripPurpose, Binding: binding, Data: d, TTL: life})
	if err != nil {
		return "", err
	}
	return p.AuthURL(ctx, t, d.request(issued.Link), !d.FreshSince.IsZero())
}

// TripOf returns the trip that a provider's callback belongs to. It spends nothing.
func TripOf(ctx context.Context, t *tenant.Tenant, key string, callback url.Values) (Trip, error) {
	_, d, err := readDeparture(ctx, t, key, callback)
	return d.Trip, err
}

// Return takes a provider's callback, once, and says who the person is there.
func (p *Provider) Return(ctx context.Context, t *tenant.Tenant, callback url.Values, binding string) (Identity, Trip, error) {
	s, d, err := readDeparture(ctx, t, p.Key, callback)
	if err != nil {
		return Identity{}, Trip{}, err
	}
	if s.Binding != binding {
		return Identity{}, Trip{}, errTripExpired()
	}
	if err := secret.Spend(ctx, t, s); err != nil {
		return Identity{}, Trip{}, err
	}
	identity, err := p.Exchange(ctx, t, d.request(callback.Get("state")), callback)
	return identity, d.Trip, err
}

func readDeparture(ctx context.Context, t *tenant.Tenant, key string, callback url.Values) (s *storage.Secret, d departure, err error) {
	s, err = secret.ReadByLink(ctx, t, callback.Get("state"), &d, tripPurpose)
	// Each provider has its own callback, so one cannot answer for another (RFC 9700 section 4.4).
	if errors.Is(err, fault.Expired) || err == nil && d.Provider != key {
		err = errTripExpired()
	}
	return s, d, err
}

func errTripExpired() error {
	return fault.New(fault.Expired, "the sign-in at the provider took too long, or was begun elsewhere").Why("sso_expired")
}

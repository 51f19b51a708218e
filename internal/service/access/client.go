package access

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
)

const (
	// unguessable is the length from which a secret needs no protection from online guessing.
	unguessable = 32
	// pacedChecks is how many guesses a second are checked from an address that keeps failing.
	pacedChecks = 10
)

// ClientCredentials are a client's claim to be itself, in whichever way it was sent.
type ClientCredentials struct {
	Key string
	// Secrets are the readings of the one secret that was sent.
	Secrets   []string
	Assertion *Assertion
}

// CheckClient refuses credentials that are not those of app, which is nil if there is no such client.
// It also refuses a client that is not active, or that calls from outside its ip_allowlist.
func CheckClient(ctx context.Context, iss tenant.Issuer, app *client.Client, cred ClientCredentials) error {
	failure := proveClient(ctx, iss, app, cred)
	if errors.Is(failure, fault.BadCredentials) {
		if err := ClientFailed(ctx, iss.Tenant, app); err != nil {
			return err
		}
	}
	if failure != nil {
		return failure
	}
	if err := assurance.CheckActive(app); err != nil {
		return oauth.Refuse(oauth.InvalidClient, "%v", err)
	}
	return CheckIPAllowlist(ctx, app)
}

func proveClient(ctx context.Context, iss tenant.Issuer, app *client.Client, cred ClientCredentials) error {
	switch {
	case app == nil:
	case cred.Assertion != nil:
		return cred.Assertion.verify(ctx, iss, app)
	case len(cred.Secrets) > 0:
		if right, err := checkClientSecret(ctx, iss.Tenant, app, cred.Secrets...); right || err != nil {
			return err
		}
	case app.Public:
		return nil
	}
	return oauth.Refuse(oauth.InvalidClient, "the client is unknown, or its credentials are missing or wrong")
}

// checkClientSecret reports whether one of the spellings is c's secret, or its last one during a rotation's overlap.
//
// Failures must never lock a client out, or a stranger could. So an address past
// its limit is slowed instead: its guesses at a short secret wait for their turn.
func checkClientSecret(ctx context.Context, t *tenant.Tenant, c *client.Client, spellings ...string) (bool, error) {
	if c.Secret == "" {
		return false, nil
	}
	key, old := failureKey(ctx, c), c.Secret
	if t.Clock.Now().Before(c.OldSecretUntil) {
		old = c.OldSecret
	}
	if min(len(c.Secret), len(old)) < unguessable && t.OverLimit("client failures", key, t.Config.RateLimits.ClientFailures) != nil {
		if err := pace(ctx, t, key); err != nil {
			return false, err
		}
	}
	return slices.ContainsFunc(spellings, func(s string) bool { return vault.Equal(s, c.Secret) || vault.Equal(s, old) }), nil
}

// ClientFailed counts a failed client authentication, and returns fault.RateLimited past the limit. c may be nil.
func ClientFailed(ctx context.Context, t *tenant.Tenant, c *client.Client) error {
	return t.Limit("client failures", failureKey(ctx, c), t.Config.RateLimits.ClientFailures)
}

func failureKey(ctx context.Context, c *client.Client) string {
	if c == nil {
		return origin.Of(ctx).Network()
	}
	return origin.Of(ctx).Network() + " " + c.ID
}

func pace(ctx context.Context, t *tenant.Tenant, key string) (err error) {
	for range 3 {
		if err = t.Limit("client pace", key, config.Rate{Count: pacedChecks, Per: time.Second}); err == nil {
			return nil
		}
		select {
		case <-time.After(t.Clock.Until(fault.Of(err).RetryAt)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return err
}

package access

import (
	"context"
	"slices"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/lib/vault"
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

// ClientSecret reports whether one of the spellings is c's secret, or its last one during a rotation's overlap.
//
// Failures must never lock a client out, or a stranger could. So an address past
// its limit is slowed instead: its guesses at a short secret wait for their turn.
func ClientSecret(ctx context.Context, t *tenant.Tenant, c *client.Client, spellings ...string) (bool, error) {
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

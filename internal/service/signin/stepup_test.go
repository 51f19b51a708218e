package signin

import (
	"errors"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

func TestAStepUpIsNotResentOnceThatWouldGiveAttemptsBack(t *testing.T) {
	resentOnce := &OpenStepUp{
		attempt:   &Attempt{Tenant: &tenant.Tenant{Shared: &tenant.Shared{Clock: clock.System}}},
		secret:    &storage.Secret{Attempts: 2, AttemptsUntil: new(time.Now().Add(-time.Minute)), ExpiresAt: time.Now().Add(stepUpLife / 2)},
		challenge: Challenge{Channel: client.ChannelEmail, MaxAttempts: stepUpAttempts},
	}
	if _, err := resentOnce.Resend(t.Context()); !errors.Is(err, fault.NotFound) {
		t.Errorf("got %v, want it refused as not found", err)
	}
}

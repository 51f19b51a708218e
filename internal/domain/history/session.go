package history

import (
	"context"
	"net/netip"
	"time"

	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Moved reports whether the caller is in another network than a session last was.
func Moved(ctx context.Context, s *storage.Session) bool {
	before, _ := netip.ParseAddr(s.Address)
	return origin.Neighbourhood(before) != origin.Neighbourhood(origin.Of(ctx).Address)
}

// Reassess scores a session that turns up in another network, or whose address has since been listed.
// Where it was, it keeps the level that its user earned there. standing is asked only if it is scored.
func Reassess(ctx context.Context, t *tenant.Tenant, clientKey string, s *storage.Session, standing func() (risk.Standing, error)) error {
	listed, err := Listed(ctx, t)
	if err != nil {
		return err
	}
	doubtful := listed && s.TrustLevel == string(risk.Unverified)
	if Moved(ctx, s) || doubtful {
		current, err := standing()
		if err != nil {
			return err
		}
		result, err := Assess(ctx, t, s.UserID, clientKey, current)
		if err != nil {
			return err
		}
		s.TrustLevel = string(result.Level)
	} else if t.Clock.Since(s.ActiveAt()) < time.Minute {
		return nil
	}
	s.Address, s.UsedAt = origin.Of(ctx).IP(), new(t.Clock.Now())
	return t.Store.TouchSession(ctx, s)
}

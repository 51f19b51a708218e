package access

import (
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/history"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/risk"
)

// CheckRefresh scores a refresh, and refuses one whose session has fallen below the client's min_trust.
// A confidential client calls from its own server, which says nothing of where the user is.
func CheckRefresh(ctx context.Context, req *token.Request) error {
	t, s := req.Issuer.Tenant, req.Session
	if req.Client.Public || req.Grant.Direct {
		err := history.Reassess(ctx, t, req.Client.Key, s, func() (risk.Standing, error) {
			d, err := t.Store.Device(ctx, s.DeviceID)
			if errors.Is(err, fault.NotFound) {
				return risk.Unknown, nil
			}
			if err == nil && s.ByFingerprint && !d.Networks.Has(origin.Neighbourhood(origin.Of(ctx).Address)) {
				d = nil
			}
			return assurance.StandingOf(d, s.ByFingerprint), err
		})
		if err != nil {
			return err
		}
	}
	if floor := assurance.MinTrust(req.Client, req.Grant.Direct); !risk.Level(s.TrustLevel).AtLeast(floor) {
		return fault.New(fault.BadToken, "the session is now at %s, and this client needs %s: sign in again", s.TrustLevel, floor).Why(assurance.InsufficientTrust)
	}
	return nil
}

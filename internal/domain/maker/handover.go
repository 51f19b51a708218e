package maker

import (
	"context"
	"slices"

	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// Handover is sealed with a link that was shown to a manager or a key, and not only mailed to its user.
// Whoever saw the link can sign in with it, so it must not open more than they were allowed to open.
type Handover struct {
	Makers storage.Makers `json:"makers"`
	// Scopes and RoleIDs are the most that the user may hold when the link is used.
	Scopes  storage.Words `json:"scopes"`
	RoleIDs storage.Words `json:"roleIds"`
	// AnyOrdinary also lets the user hold any role, and any scope but the masks: ones.
	AnyOrdinary bool `json:"anyOrdinary"`
}

// Allows reports whether the link still works for its user. A link with no handover does.
func (h *Handover) Allows(ctx context.Context, t *tenant.Tenant, u *storage.User) (bool, error) {
	if h == nil {
		return true, nil
	}
	held := t.Roles().Held(u.Scopes, u.RoleIDs)
	gained := func(scope string) bool { return !h.Scopes.Has(scope) && (role.Reserved(scope) || !h.AnyOrdinary) }
	if slices.ContainsFunc(held, gained) || !h.AnyOrdinary && !h.RoleIDs.Covers(u.RoleIDs) {
		return false, nil
	}
	why, err := firstRemoved(ctx, t, h.Makers, held)
	return err == nil && why == "", err
}

package signin

import (
	"context"
	"errors"
	"fmt"

	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/history"
	"github.com/masks/masks/internal/domain/lockout"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant/audit"
)

// commit does a task that a decision asks for.
func commit(ctx context.Context, a *Attempt, task assurance.Task) error {
	switch task {
	case assurance.ScoreRisk:
		return scoreRisk(ctx, a)
	case assurance.UseHeldLink:
		return useHeldLink(ctx, a)
	case assurance.LinkProvider:
		return a.Upstream().linkJoining(ctx)
	case assurance.OpenSession:
		return a.locked(ctx, func(ctx context.Context) error { return openSession(ctx, a) })
	}
	return fmt.Errorf("there is no way to %s", task)
}

// onlyAddsProof reports whether the attempt is a live session's, which has given a further proof for a change.
func onlyAddsProof(a *Attempt) bool {
	return a.Mode == assurance.Bearer || a.Mode == assurance.Cookie && a.Requirements.Change != ""
}

// scoreRisk scores a new sign-in once, before its device is recorded, and a session again when it has moved.
func scoreRisk(ctx context.Context, a *Attempt) error {
	standing := assurance.StandingOf(a.Device, a.ByFingerprint)
	switch {
	case a.Pending == nil:
		return history.Reassess(ctx, a.Tenant, a.Client.Key, a.Session, func() (risk.Standing, error) { return standing, nil })
	case onlyAddsProof(a):
		a.Pending.Level = risk.Level(a.Session.TrustLevel)
	case a.Pending.Level == "":
		result, err := history.Assess(ctx, a.Tenant, a.User.ID, a.Client.Key, standing)
		if err != nil {
			return err
		}
		a.Pending.Level = result.Level
	}
	return nil
}

func useHeldLink(ctx context.Context, a *Attempt) error {
	l, err := ReadLink(ctx, a.Tenant, a.HeldLink)
	a.HeldLink = ""
	if err == nil && l.UserID == a.User.ID {
		err = a.Codes().redeem(ctx, l.secret, l.Challenge)
		if err == nil {
			a.User, err = a.Tenant.Store.User(ctx, a.User.ID)
		}
	}
	if errors.Is(err, fault.Expired) {
		return nil
	}
	return err
}

// openSession hands what was proved here to the session, inside locked. The attempt keeps
// none of it, so signing out cannot be undone from a tab that was left open.
func openSession(ctx context.Context, a *Attempt) error {
	t, pending, level := a.Tenant, a.Pending, a.Decision.Level
	for credential, caveat := range a.Evidence().LiftedCaveats() {
		if err := a.editor().saveCaveat(ctx, credential, caveat); err != nil {
			return err
		}
	}
	if !a.User.CreatedAt.After(a.Started) { // signing up earns no room, since anyone can
		if err := lockout.EarnRoom(ctx, t, a.User.ID); err != nil {
			return err
		}
	}
	deviceSecret, err := recordDevice(ctx, a)
	if err != nil {
		return expiredIfMissing(err)
	}
	vouched, life := a.Evidence().Vouched(), assurance.SessionLife(a.Client)
	if a.Mode.OverAPI() { // it has no cookie, only tokens
		life = max(a.Client.RefreshTokenDuration, a.Client.AccessTokenDuration)
	}
	opened, cookie, err := session.Open(ctx, t, a.Session, session.Opening{
		UserID: a.User.ID, DeviceID: a.Device.ID, Proofs: pending.Proofs, Life: life, TrustLevel: string(level),
		ByFingerprint: a.ByFingerprint, KeepCookie: a.Mode == assurance.Bearer,
	})
	if err != nil {
		return expiredIfMissing(err)
	}
	t.Store.AfterCommit(ctx, func() {
		a.Session, a.cookie = opened, cookie
		if deviceSecret != "" {
			a.newDeviceSecret, a.DeviceSecrets = deviceSecret, append([]string{deviceSecret}, a.DeviceSecrets...)
		}
	})
	a.Pending, a.Identifier, a.Switching = nil, "", false
	if err := a.Save(ctx); err != nil {
		return err
	}
	if !onlyAddsProof(a) {
		err := a.record(ctx, audit.LoginAttempt, true, audit.Details{
			"sessionId": opened.ID, "deviceId": a.Device.ID, "deviceIdentity": device.Identity(a.Device.ID),
			"methods": assurance.MethodsOf(pending.Proofs), "trustLevel": level,
		})
		if err != nil {
			return err
		}
	}
	if !vouched { // repeating a stolen password must earn no trust
		return nil
	}
	return history.Record(ctx, t, a.User.ID)
}

// locked runs fn in a transaction that holds the user's row. A change of their
// credentials from elsewhere either came first, and voids the attempt, or comes after.
func (a *Attempt) locked(ctx context.Context, fn func(context.Context) error) error {
	return a.Tenant.Store.Tx(ctx, func(ctx context.Context) error {
		user, err := a.Tenant.Store.LockUser(ctx, a.User.ID)
		if err != nil {
			return expiredIfMissing(err)
		}
		if user.Generation != a.User.Generation {
			return errExpired()
		}
		if pending := a.Pending; pending != nil && pending.Secret != nil {
			a.Tenant.Store.AfterCommit(ctx, func() { pending.Secret = nil })
			if err := spend(ctx, a.Tenant, *pending.Secret); err != nil {
				return err
			}
		}
		if err := a.Claim().commit(ctx, user); err != nil {
			return err
		}
		return fn(ctx)
	})
}

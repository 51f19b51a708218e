package signin

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/storage"
)

const (
	forTOTPSetup = "enrol totp"
	setupLife    = time.Hour
	maxKeyName   = 60
)

// Enrolment adds factors and addresses: in a sign-in that asks for one, or to a live session that is fit for the change.
type Enrolment struct{ a *Attempt }

// Enrolment returns the acts that add a factor or an address.
func (a *Attempt) Enrolment() Enrolment { return Enrolment{a} }

// check refuses a new factor of a kind.
func (en Enrolment) check(ctx context.Context, kind string) error {
	a := en.a
	if err := en.checkTurn(ctx, kind); err != nil {
		return err
	}
	switch {
	case kind == storage.FactorPasskey && assurance.CanUsePasskeys(&a.Facts), slices.Contains(a.Evidence().Enrollable(), kind):
		return nil
	case !assurance.MethodOf(kind).IsKey() && a.Factors.Has(kind):
		return fault.New(fault.Conflict, "that factor is already set up").Why("factor_exists")
	}
	return assurance.ErrNoMethod("that factor cannot be added here")
}

// checkTurn refuses unless a sign-in has just asked for the factor, or the user is fit to change their account.
func (en Enrolment) checkTurn(ctx context.Context, kind string) error {
	a := en.a
	if a.Mode != assurance.Browser {
		return a.require(ctx, assurance.ChangeToEnrol(kind, a.Mode))
	}
	if kind == storage.FactorPasskey {
		err := a.at(ctx, assurance.OfferPasskey)
		if err == nil && a.Evidence().OwesConfirmation() {
			return errWrongStep()
		}
		return err
	}
	if err := a.at(ctx, assurance.Enrol); err != nil {
		return err
	}
	a.BackupCodes = nil // this user has no factor yet, so they were someone else's
	return nil
}

// add stores a factor that the user has just shown to work, inside locked. It counts as passed.
func (en Enrolment) add(ctx context.Context, f *storage.Factor, material any) error {
	a, edit, method := en.a, en.a.editor(), assurance.MethodOf(f.Kind)
	caveat, err := edit.additionCaveat(ctx)
	if err != nil {
		return err
	}
	caveat.Unconfirmed = f.Kind == storage.FactorTOTP && a.Evidence().OwesConfirmation()
	bringsCodes := en.bringsBackupCodes()
	f.UserID, f.DeviceID, f.TrustedFrom = a.User.ID, edit.additionDevice(), a.Evidence().AdditionTrustedFrom()
	if err := factor.Add(ctx, a.Tenant, f, material); err != nil {
		return err
	}
	if method.Channel() == "" { // else it counts as its address does
		if err := edit.saveCaveat(ctx, assurance.CredentialOfFactor(f), caveat); err != nil {
			return err
		}
	}
	notice := "factor_added"
	switch {
	case f.Kind == storage.FactorPasskey:
		notice = "passkey_added"
	case bringsCodes:
		if err := edit.saveBackupCodes(ctx, caveat); err != nil {
			return err
		}
	default:
		a.BackupCodes = nil
	}
	if caveat.Unconfirmed {
		notice = "factor_unconfirmed"
	}
	a.proveFactor(a.User, method, &f.TrustedFrom)
	return edit.Notify(ctx, notice)
}

// bringsBackupCodes reports whether the next second factor comes with backup codes. Those of an unconfirmed one may be a thief's.
func (en Enrolment) bringsBackupCodes() bool {
	return !en.a.Evidence().HasConfirmedFactor() && en.a.Client.AllowBackupCodes
}

// BeginTOTP returns the seed for the user's authenticator app: the same one until it is confirmed, so reloading is safe.
func (en Enrolment) BeginTOTP(ctx context.Context) (factor.Seed, error) {
	a := en.a
	_, seed, err := en.pendingSeed(ctx)
	if !errors.Is(err, fault.Expired) {
		return seed, err
	}
	seed, err = factor.NewSeed(a.Tenant, a.User)
	if err != nil {
		return seed, err
	}
	_, err = secret.Issue(ctx, a.Tenant, secret.Spec{Purpose: forTOTPSetup, Binding: a.binding(), UserID: a.User.ID, Data: seed, TTL: setupLife})
	return seed, err
}

func (en Enrolment) pendingSeed(ctx context.Context) (s *storage.Secret, seed factor.Seed, err error) {
	if err := en.check(ctx, storage.FactorTOTP); err != nil {
		return nil, seed, err
	}
	s, err = secret.ReadBound(ctx, en.a.Tenant, forTOTPSetup, en.a.binding(), &seed)
	if err == nil && s.UserID != en.a.User.ID {
		return nil, factor.Seed{}, secret.BadLink()
	}
	return s, seed, err
}

// ConfirmTOTP enrols the seed of BeginTOTP, given a code from it. That code is then spent.
func (en Enrolment) ConfirmTOTP(ctx context.Context, typed string) error {
	t := en.a.Tenant
	s, seed, err := en.pendingSeed(ctx)
	if err != nil {
		return err
	}
	step := seed.Step(typed, t.Clock.Now())
	if step == 0 {
		return errWrongCode()
	}
	return en.a.locked(ctx, func(ctx context.Context) error {
		if err := secret.Spend(ctx, t, s); err != nil {
			return err
		}
		return en.add(ctx, &storage.Factor{Kind: storage.FactorTOTP, Counter: step}, factor.Seed{Secret: seed.Secret})
	})
}

func (en Enrolment) checkKey(ctx context.Context, kind string) error {
	if kind != storage.FactorKey && kind != storage.FactorPasskey {
		return assurance.ErrNoMethod("that is neither a security key nor a passkey")
	}
	return en.check(ctx, kind)
}

// BeginKey returns the options for navigator.credentials.create. kind is storage.FactorKey or storage.FactorPasskey.
func (en Enrolment) BeginKey(ctx context.Context, kind string) (any, error) {
	if err := en.checkKey(ctx, kind); err != nil {
		return nil, err
	}
	return ceremonyOf(en.a).BeginCreate(ctx, en.a.User, en.a.Factors, kind)
}

// ConfirmKey enrols the credential that the browser made for BeginKey.
func (en Enrolment) ConfirmKey(ctx context.Context, kind, name string, answer []byte) error {
	a := en.a
	if err := en.checkKey(ctx, kind); err != nil {
		return err
	}
	name = strings.TrimSpace(name)
	if utf8.RuneCountInString(name) > maxKeyName {
		return fault.Field("name", "name_too_long", "the name may have at most %d characters", maxKeyName)
	}
	id, material, err := ceremonyOf(a).FinishCreate(ctx, a.User, kind, answer)
	if err != nil {
		return err
	}
	return a.locked(ctx, func(ctx context.Context) error {
		key := &storage.Factor{Kind: kind, Name: name, CredentialID: id}
		if err := en.add(ctx, key, material); err != nil {
			return err
		}
		return noteKey(a, key)
	})
}

package guard

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

const maxKeyName = 60

func (a *Attempt) ceremony() factor.Ceremony {
	return factor.Ceremony{Tenant: a.Tenant, Binding: a.binding()}
}

// BeginKey returns the options for navigator.credentials.create. kind is factor.Key or factor.Passkey.
func (a *Attempt) BeginKey(ctx context.Context, kind string) (any, error) {
	if err := a.mayEnrolKey(ctx, kind); err != nil {
		return nil, err
	}
	return a.ceremony().BeginCreate(ctx, a.User, a.Factors, kind)
}

func (a *Attempt) mayEnrolKey(ctx context.Context, kind string) error {
	if kind != factor.Key && kind != factor.Passkey {
		return noMethod("that is neither a security key nor a passkey")
	}
	return a.mayEnrol(ctx, kind)
}

// ConfirmKey enrols the credential that the browser made for BeginKey.
func (a *Attempt) ConfirmKey(ctx context.Context, kind, name string, answer []byte) error {
	if err := a.mayEnrolKey(ctx, kind); err != nil {
		return err
	}
	if name = strings.TrimSpace(name); utf8.RuneCountInString(name) > maxKeyName {
		return fault.Field("name", "name_too_long", "the name may have at most %d characters", maxKeyName)
	}
	id, material, err := a.ceremony().FinishCreate(ctx, a.User, kind, answer)
	if err != nil {
		return err
	}
	return a.locked(ctx, func(ctx context.Context) error {
		key := &storage.Factor{Kind: kind, Name: name, CredentialID: id}
		if err := a.addFactor(ctx, key, material); err != nil {
			return err
		}
		return a.noteKey(key)
	})
}

// asked returns whose keys may answer now: the user's at the step SecondFactor, else anyone's passkey.
func (a *Attempt) asked(ctx context.Context) (*storage.User, []storage.Factor, error) {
	step, err := a.at(ctx, Identify, Credential, Code, SignUp, SecondFactor)
	if err != nil {
		return nil, nil, err
	}
	if step != SecondFactor {
		if !a.CanUsePasskeys() {
			return nil, nil, noMethod("this client does not accept passkeys")
		}
		return nil, nil, nil
	}
	keys := slices.DeleteFunc(a.Factors.Of(factor.Key, factor.Passkey), func(f storage.Factor) bool {
		return !slices.Contains(a.Options, methodOf(f.Kind))
	})
	if len(keys) == 0 {
		return nil, nil, noMethod("no security key or passkey is accepted here")
	}
	return a.User, keys, nil
}

// BeginAssertion returns the options for navigator.credentials.get.
func (a *Attempt) BeginAssertion(ctx context.Context) (any, error) {
	user, keys, err := a.asked(ctx)
	if err != nil {
		return nil, err
	}
	return a.ceremony().BeginGet(ctx, user, keys)
}

// Assert checks the browser's answer to BeginAssertion. A passkey, which always
// verifies its user, is both factors. A signature cannot be guessed, so no lockout applies.
func (a *Attempt) Assert(ctx context.Context, answer []byte) error {
	user, keys, err := a.asked(ctx)
	if err != nil {
		return err
	}
	user, key, err := a.ceremony().FinishGet(ctx, user, keys, answer)
	if errors.Is(err, fault.BadCredentials) {
		details := audit.Details{"check": "credential", "reason": fault.BadCredentials, "methods": []Method{ByWebAuthn}}
		return cmp.Or(a.record(ctx, audit.LoginAttempt, false, details), err)
	} else if err != nil {
		return err
	}
	a.vouch(user, methodOf(key.Kind), &key.TrustedFrom)
	return a.noteKey(key)
}

// inHardware, after the name of a method, is the proof that says when it was last passed with a device-bound key.
const inHardware = ":hwk"

// noteKey records which key has just passed, and whether it is bound to its device.
func (a *Attempt) noteKey(key *storage.Factor) error {
	a.Pending.Proofs[credentialOfFactor(key)] = a.Tenant.Clock.Now()
	bound, err := factor.DeviceBound(a.Tenant, key)
	if bound {
		method := string(methodOf(key.Kind))
		a.Pending.Proofs[method+inHardware] = a.Pending.Proofs[method]
	}
	return err
}

// amrOf names a method that has passed (RFC 8176). A key is hwk only if the one that was used last cannot be synced.
func (a *Attempt) amrOf(t terms) string {
	if isKey(t.method) && a.proof(string(t.method)+inHardware).Equal(a.provedAt(t.method)) {
		return "hwk"
	}
	return t.amr
}

// offerPasskey comes once, right after a password sign-in that is fit to add a factor, or would be with a confirmation.
func (a *Attempt) offerPasskey(context.Context) (Step, error) {
	wanted := !a.User.PasskeyOffered && !a.Factors.Has(factor.Passkey) && a.Demands.Change == "" && a.ID != "" && !a.Demands.Direct
	afterPassword := a.provedAt(ByPassword).After(a.Started) && a.caveat(storage.PasswordCredential).Source == ""
	switch {
	case !wanted || !afterPassword || !a.CanUsePasskeys() || !a.mayChangeNow():
		a.WantsPasskey = false
		return Allow, nil
	case a.WantsPasskey && a.owesConfirmation():
		return a.askConfirmation(), nil
	}
	return OfferPasskey, nil
}

// PasskeyNeedsConfirmation reports whether, at the step OfferPasskey, AcceptPasskey must come before the passkey is made.
func (a *Attempt) PasskeyNeedsConfirmation() bool { return a.owesConfirmation() }

// AcceptPasskey takes up the offer of a passkey, which leads to the confirmation that it needs.
func (a *Attempt) AcceptPasskey(ctx context.Context) error {
	_, err := a.at(ctx, OfferPasskey)
	a.WantsPasskey = err == nil
	return err
}

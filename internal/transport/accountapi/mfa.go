package accountapi

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/storage"
)

type mfaBody struct {
	credentials
	Current    string `json:"current_password"`
	Channel    string `json:"channel"`
	Regenerate flag   `json:"regenerate"`
}

// flag is true, or "true".
type flag bool

func (f *flag) UnmarshalJSON(text []byte) error {
	*f = strings.Trim(string(text), `"`) == "true"
	return nil
}

// proofs is all that the body offers. These routes have no other code, so any spelling is the second factor's.
func (b mfaBody) proofs() signin.Answer {
	answer := b.secondFactor()
	answer.Code, answer.Password = cmp.Or(answer.Code, b.code()), cmp.Or(b.Current, b.Password)
	return answer
}

func setUpMFA(r *request) error {
	var body mfaBody
	if err := r.decode(&body); err != nil {
		return err
	}
	kind := cmp.Or(body.Channel, storage.FactorTOTP)
	if err := signin.CheckFactorKind(kind); err != nil {
		return err
	}
	a, err := r.owner.Reprove(r.Ctx(), assurance.ChangeToEnrol(kind, assurance.Bearer), body.proofs())
	if err != nil {
		return err
	}
	setup, err := a.Enrolment().BeginFactor(r.Ctx(), kind, bool(body.Regenerate))
	if err != nil {
		return err
	}
	attributes := object{"channel": setup.Kind, "backup_codes": words(setup.BackupCodes)}
	if setup.Kind == storage.FactorEmail {
		attributes["email_hint"] = account.Mask(a.User.Email)
	} else {
		if attributes["qr_code_url"], err = setup.Seed.QR(); err != nil {
			return err
		}
		attributes["secret"], attributes["qr_code_uri"] = setup.Seed.Secret, setup.Seed.URI
	}
	return r.ok(newResource("mfa_setup", a.User.ID, attributes))
}

func enableMFA(r *request) error {
	var body mfaBody
	if err := r.decode(&body); err != nil {
		return err
	}
	// The code is the new factor's, so it proves nothing yet.
	answer := body.proofs()
	code := answer.Code
	answer.Code = ""
	if code == "" {
		return required("mfa_code", code)
	}
	a, err := r.owner.Reprove(r.Ctx(), assurance.ChangeHarmless, answer) // EnableFactor asks for what the factor needs
	if err == nil {
		err = a.Enrolment().EnableFactor(r.Ctx(), code)
	}
	return r.mfaStatus("MFA is enabled.", err)
}

func disableMFA(r *request) error {
	var body mfaBody
	if err := r.decode(&body); err != nil {
		return err
	}
	if body.proofs() == (signin.Answer{}) {
		return fault.Field("password", "required", "password, mfa_code or backup_code is required")
	}
	a, err := r.owner.Reprove(r.Ctx(), assurance.ChangeHarmless, body.proofs())
	if err == nil {
		err = a.DisableFactors(r.Ctx())
	}
	return r.mfaStatus("MFA is disabled.", err)
}

func verifyMFA(r *request) error {
	var body mfaBody
	if err := r.decode(&body); err != nil {
		return err
	}
	step, err := r.owner.CheckFactor(r.Ctx(), body.proofs())
	if err != nil {
		return err
	}
	valid, message := step == assurance.Allow, "The code is valid."
	if !valid {
		message = "A code has been sent."
	}
	return r.ok(newResource("mfa_verification", r.owner.User.ID, object{"valid": valid, "message": message}))
}

func showMFA(r *request) error { return r.mfaStatus("", nil) }

// mfaStatus answers with the user's second factor as it now is, unless there is an error.
func (r *request) mfaStatus(message string, err error) error {
	if err != nil {
		return err
	}
	set, err := factor.Load(r.Ctx(), r.Tenant(), r.owner.User.ID)
	if err != nil {
		return err
	}
	unconfirmed, err := r.owner.AuthenticatorUnconfirmed(r.Ctx())
	if err != nil {
		return err
	}
	var kinds storage.Words
	var lastUsed time.Time
	for _, f := range set.All {
		kinds = kinds.With(f.Kind)
		if f.Kind != storage.FactorPasskey && f.UsedAt != nil && f.UsedAt.After(lastUsed) {
			lastUsed = *f.UsedAt
		}
	}
	return r.JSON(http.StatusOK, document{Data: newResource("mfa_status", r.owner.User.ID, object{
		"enabled": set.Enrolled(), "channel": orNull(mfaChannel(kinds)), "setup_required": !set.Enrolled(),
		"unconfirmed":            unconfirmed && set.Has(storage.FactorTOTP),
		"backup_codes_remaining": set.BackupCodes, "last_used_at": stamp(&lastUsed), "message": orNull(message),
	})})
}

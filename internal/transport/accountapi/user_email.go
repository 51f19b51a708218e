package accountapi

import (
	"net/http"

	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/service/signin"
)

type emailChange struct {
	Email             string `json:"email"`
	Password          string `json:"password"`
	ConfirmSuccessURL string `json:"confirm_success_url"`
	// Code was mailed to the new address. MFACode and BackupCode are of the user's second factor.
	Code       scalar `json:"code"`
	MFACode    scalar `json:"mfa_code"`
	BackupCode scalar `json:"backup_code"`
}

// changeEmail lets a manager set an address at once, unconfirmed. A user must first show that it is theirs.
func changeEmail(r *request) error {
	var a emailChange
	if _, err := r.attributes("user", &a); err != nil {
		return err
	}
	// Proofs that were sent are checked, even beside a secret key that needs none.
	if r.owner == nil && a != (emailChange{Email: a.Email, ConfirmSuccessURL: a.ConfirmSuccessURL}) {
		if err := r.asOwner(); err != nil {
			return err
		}
	}
	m, err := r.mailing("confirm_success_url", a.ConfirmSuccessURL)
	if err == nil && a.Code == "" {
		err = required("email", a.Email)
	}
	if err != nil {
		return err
	}
	if r.owner != nil {
		return changeOwnEmail(r, a)
	}
	u, err := r.pathUser()
	if err != nil {
		return err
	}
	return r.showUser(manage.ChangeEmail(r.Ctx(), r.Tenant(), u.ID, a.Email, m))
}

func changeOwnEmail(r *request, change emailChange) error {
	a, err := r.owner.Reprove(r.Ctx(), assurance.ChangeAddress, signin.Answer{
		Password: change.Password, Code: string(change.MFACode), BackupCode: string(change.BackupCode),
	})
	if err != nil {
		return err
	}
	if change.Code != "" {
		if err := a.EnterCode(r.Ctx(), signin.ForAddress, string(change.Code)); err != nil {
			return err
		}
		return getUser(r)
	}
	if err := a.Enrolment().ProposeAddress(r.Ctx(), client.ChannelEmail, change.Email, false); err != nil {
		return err
	}
	doc, err := r.userDocument(r.owner.User)
	if err != nil {
		return err
	}
	doc.Data.(resource).Attributes["unconfirmed_email"] = change.Email
	doc.Meta = object{"message": "A code was mailed to the new address. Repeat the request with it as code."}
	return r.JSON(http.StatusOK, doc)
}

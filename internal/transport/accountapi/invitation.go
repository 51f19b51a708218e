package accountapi

import (
	"cmp"
	"net/http"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

type invitation struct {
	Email     string `json:"email"`
	Name      string `json:"name"`
	RoleID    scalar `json:"role_id"`
	AcceptURL string `json:"accept_invitation_url"`
	AppID     string `json:"appid"`

	Token        string  `json:"invitation_token"`
	Password     string  `json:"password"`
	Confirmation *string `json:"password_confirmation"`
}

// readInvitation takes the fields from under user or invitation: callers use both.
func readInvitation(r *request) (invitation, error) {
	var body struct {
		User       invitation `json:"user"`
		Invitation invitation `json:"invitation"`
	}
	err := r.decode(&body)
	return cmp.Or(body.Invitation, body.User), err
}

// readInvitee is readInvitation for the routes that mail one.
func readInvitee(r *request) (in invitation, m manage.Mailing, err error) {
	if in, err = readInvitation(r); err != nil {
		return in, m, err
	}
	if m, err = r.mailing("accept_invitation_url", in.AcceptURL); err == nil {
		in.Email, err = account.Email.Normalize(in.Email)
	}
	return in, m, err
}

func invite(r *request) error {
	in, m, err := readInvitee(r)
	if err != nil {
		return err
	}
	changes, err := r.userChanges(userAttributes{Email: &in.Email, Name: &in.Name, RoleID: &in.RoleID}, nil)
	if err != nil {
		return err
	}
	user, err := manage.CreateInvited(r.Ctx(), r.Tenant(), changes, m)
	return r.invited(http.StatusCreated, user, renamed(err, "roles", "role_id"))
}

func resendInvitation(r *request) error {
	in, m, err := readInvitee(r)
	if err != nil {
		return err
	}
	user, err := manage.MailInvitation(r.Ctx(), r.Tenant(), in.Email, m)
	return r.invited(http.StatusOK, user, err)
}

func (r *request) invited(status int, user *storage.User, err error) error {
	if err != nil {
		return err
	}
	doc, err := r.userDocument(user)
	if err != nil {
		return err
	}
	doc.Data.(resource).Attributes["invitation_sent_at"] = stamp(new(r.Tenant().Clock.Now()))
	doc.Meta = object{"message": "An invitation has been sent to " + user.Email}
	return r.JSON(status, doc)
}

func acceptInvitation(r *request) error {
	a, body, err := r.begin()
	if err != nil {
		return err
	}
	in, err := readInvitation(r)
	if err := cmp.Or(err, required("invitation_token", in.Token), confirmed(in.Password, in.Confirmation)); err != nil {
		return err
	}
	step, err := a.Mailed().AcceptInvitation(r.Ctx(), in.Token, in.Password, in.Name, body.secondFactor())
	return r.concluded(a, step, err)
}

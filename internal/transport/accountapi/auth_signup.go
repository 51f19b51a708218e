package accountapi

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"

	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/storage"
)

// registration has no role_id, unique_id, provider or uid: a visitor chooses none of them.
type registration struct {
	User struct {
		Email        string  `json:"email"`
		Password     string  `json:"password"`
		Confirmation *string `json:"password_confirmation"`
		Name         string  `json:"name"`
		Username     string  `json:"username"`
		Phone        string  `json:"phone"`
		SuccessURL   string  `json:"confirm_success_url"`
	} `json:"user"`
	SuccessURL string `json:"confirm_success_url"`
}

func readRegistration(r *request) (body registration, returnTo string, err error) {
	if err := r.decode(&body); err != nil {
		return body, "", err
	}
	returnTo, err = r.returnTo("confirm_success_url", cmp.Or(body.User.SuccessURL, body.SuccessURL))
	return body, returnTo, errors.Join(err, confirmed(body.User.Password, body.User.Confirmation))
}

// readFirstProfile returns the profile notes that a sign-up may bring.
func readFirstProfile(r *request) (storage.Notes, error) {
	var body struct {
		User map[string]json.RawMessage `json:"user"`
	}
	if err := r.decode(&body); err != nil {
		return nil, err
	}
	return takeNotes(body.User, []string{"time_zone", "preferred_language", "payload"})
}

func register(r *request) error {
	a, _, err := r.begin()
	if err != nil {
		return err
	}
	body, returnTo, err := readRegistration(r)
	if err != nil {
		return err
	}
	profile, err := readFirstProfile(r)
	if err != nil {
		return err
	}
	u := body.User
	made, err := a.Registrar().Register(r.Ctx(), signin.Newcomer{
		Name: u.Name, Email: u.Email, Nickname: u.Username, Phone: u.Phone, Password: u.Password, Profile: profile,
	}, returnTo)
	if err != nil {
		return err
	}
	user, meta := r.userResource(made.User, nil), object{"message": "The account has been created"}
	user.Attributes["confirmation_sent_at"] = nil
	switch {
	case made.PendingToken != "":
		meta = object{"message": "A code has been sent. Post it with pending_token to /auth/confirmation", "pending_token": made.PendingToken}
	case made.Mailed:
		meta["message"], user.Attributes["confirmation_sent_at"] = "A confirmation email has been sent to "+made.User.Email, stamp(new(r.Tenant().Clock.Now()))
	}
	return r.JSON(http.StatusOK, document{Data: user, Meta: meta})
}

func finishRegistration(r *request) error {
	a, body, err := r.begin()
	if err == nil {
		err = required("pending_token", body.PendingToken)
	}
	if err == nil {
		err = a.Registrar().Finish(r.Ctx(), body.PendingToken, body.code())
	}
	if err != nil {
		return err
	}
	return r.conclude(a, signin.Answer{})
}

func confirm(r *request) error {
	token := r.R.URL.Query().Get("confirmation_token")
	if err := required("confirmation_token", token); err != nil {
		return err
	}
	confirmation, err := spendConfirmation(r, token)
	if err != nil {
		return err
	}
	doc, err := r.userDocument(confirmation.User)
	if err != nil {
		return err
	}
	doc.Meta = object{"credentials_cleared": false} // nothing ever is; the member stays for the apps that read it
	noteSuspension(doc.Meta, confirmation.SuspendedPassword)
	return r.JSON(http.StatusOK, doc)
}

// spendConfirmation takes a user's token if there is one. An expired one is refused,
// so that the app refreshes it rather than have the user's password suspended.
func spendConfirmation(r *request, token string) (signin.Confirmation, error) {
	if r.Presented().Token != "" {
		if err := r.asOwner(); err != nil {
			return signin.Confirmation{}, err
		}
		return r.owner.Account().Confirm(r.Ctx(), token)
	}
	a, _, err := r.begin()
	if err != nil {
		return signin.Confirmation{}, err
	}
	return a.Registrar().Confirm(r.Ctx(), token)
}

func reconfirm(r *request) error {
	a, _, err := r.begin()
	if err != nil {
		return err
	}
	body, returnTo, err := readRegistration(r)
	if err != nil {
		return err
	}
	if err := a.Registrar().Reconfirm(r.Ctx(), body.User.Email, returnTo); err != nil {
		return err
	}
	return r.message("If the email awaits confirmation, a link has been sent.")
}

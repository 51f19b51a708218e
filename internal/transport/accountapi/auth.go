package accountapi

import (
	"cmp"
	"net/http"

	"github.com/masks/masks/grants"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
)

// authRoutes are the routes of visitors, and of users about their own sign-in.
func authRoutes() []route {
	routes := []route{
		{method: post, path: "/auth", access: anyKey, rate: signupRate, serve: register},
		{method: get, path: "/auth/confirmation", access: anyKey, serve: confirm},
		{method: post, path: "/auth/confirmation", access: anyKey, rate: authRate, serve: finishRegistration},
		{method: post, path: "/users/reconfirm", access: anyKey, rate: authRate, serve: reconfirm},

		{method: post, path: "/auth/sign_in", access: anyKey, rate: authRate, serve: signIn},
		{method: post, path: "/auth/passwordless/request", access: anyKey, rate: authRate, serve: requestSignInCode},
		{method: post, path: "/auth/passwordless/verify", access: anyKey, rate: authRate, serve: verifySignInCode},
		{method: get, path: "/auth/validate_token", access: ownUser, rate: validateRate, serve: validateToken},
		{method: del, path: "/auth/sign_out", access: ownSession, serve: signOut},

		{method: post, path: "/auth/password", access: anyKey, rate: authRate, serve: requestReset},
		{method: put, path: "/auth/password", access: anyKey, rate: authRate, serve: updatePassword},
		{method: post, path: "/auth/password/otp", access: anyKey, rate: authRate, serve: requestResetCode},
		{method: post, path: "/auth/password/otp/verify", access: anyKey, rate: authRate, serve: verifyResetCode},

		{method: post, path: "/auth/invitation", access: management, appID: true, serve: invite},
		{method: put, path: "/auth/invitation", access: anyKey, rate: authRate, serve: acceptInvitation},
		{method: post, path: "/auth/invitation/resend", access: management, appID: true, serve: resendInvitation},

		{method: post, path: "/users/{user}/mfa/setup", access: ownUser, serve: setUpMFA},
		{method: post, path: "/users/{user}/mfa/enable", access: ownUser, serve: enableMFA},
		{method: post, path: "/users/{user}/mfa/disable", access: ownUser, serve: disableMFA},
		{method: post, path: "/users/{user}/mfa/verify", access: ownUser, serve: verifyMFA},
		{method: get, path: "/users/{user}/mfa/status", access: ownUser, serve: showMFA},

		{method: get, path: "/refresh_tokens", access: ownUser, serve: listSessions},
		{method: post, path: "/refresh_tokens/revoke_all", access: ownUser, serve: revokeAllSessions},
		{method: post, path: "/refresh_tokens/revoke_others", access: ownUser, serve: revokeOtherSessions},
	}
	return append(routes, magicLinkRoutes()...)
}

// Refresh serves this dialect's bodies at /auth/refresh, a path that the device API mounts.
func Refresh() web.Handler {
	return web.Door{Fail: fail}.Serve(route{access: anyKey, serve: refresh}.handle)
}

// credentials is what the bodies of these routes have in common.
type credentials struct {
	Email    string `json:"email"`
	Password string `json:"password"`
	// Code and OTPCode are two spellings of a mailed code, and MFACode and TOTPCode of a second factor's.
	Code       scalar `json:"code"`
	OTPCode    scalar `json:"otp_code"`
	MFACode    scalar `json:"mfa_code"`
	TOTPCode   scalar `json:"totp_code"`
	BackupCode scalar `json:"backup_code"`

	PendingToken      string `json:"pending_token"`
	ConfirmationToken string `json:"confirmation_token"`
	CaptchaToken      string `json:"recaptcha_token"`
	RedirectURL       string `json:"redirect_url"`
	// Claim says what to do about an account whose address is not verified.
	Claim string `json:"unverified_account"`
}

func (c credentials) code() string { return string(cmp.Or(c.OTPCode, c.Code)) }

func (c credentials) secondFactor() signin.Answer {
	return signin.Answer{Code: string(cmp.Or(c.MFACode, c.TOTPCode)), BackupCode: string(c.BackupCode), Claim: c.Claim}
}

// besideMailbox is secondFactor after a mailed link or code, where the password is one too.
func (c credentials) besideMailbox() signin.Answer {
	answer := c.secondFactor()
	answer.Password = c.Password
	return answer
}

// begin starts an attempt for the key's client, and reads the body.
func (r *request) begin() (a signin.Direct, body credentials, err error) {
	if err := r.decode(&body); err != nil {
		return a, body, err
	}
	const longestLocales = 256
	locales := r.R.Header.Get("Accept-Language")
	a, err = signin.BeginDirect(r.Ctx(), r.Tenant(), r.client, signin.DirectRequest{
		Presented: r.Presented(), DeviceToken: r.R.Header.Get("X-Device-Token"), Locales: locales[:min(len(locales), longestLocales)],
	})
	if err == nil {
		a.CaptchaToken = body.CaptchaToken
	}
	return a, body, err
}

// returnTo checks a URL that a mailed link will end at. None is fine.
func (r *request) returnTo(field, asked string) (string, error) {
	if asked == "" {
		return "", nil
	}
	to, ok := r.client.Redirect(asked, r.Tenant().URL)
	if !ok {
		return "", fault.Field(field, "redirect_not_allowed", "%s must be one of the client's redirect_uris", field)
	}
	return to, nil
}

// mailing describes a link that a manager has mailed. An agent or a service token has no client, and gets the account page's.
func (r *request) mailing(field, asked string) (m manage.Mailing, err error) {
	if r.client == nil {
		if r.client, err = r.Issuer.Client(r.Ctx(), client.AccountKey); err != nil {
			return m, err
		}
	}
	m.Client = r.client
	m.ReturnTo, err = r.returnTo(field, asked)
	return m, err
}

func signIn(r *request) error {
	a, body, err := r.begin()
	switch {
	case err != nil:
		return err
	case body.PendingToken != "":
		if err := a.ResumeHeld(r.Ctx(), body.PendingToken, ""); err != nil {
			return err
		}
		return r.conclude(a, body.secondFactor())
	case body.ConfirmationToken != "":
		if err := a.Registrar().HoldConfirmation(r.Ctx(), body.ConfirmationToken); err != nil {
			return err
		}
	}
	if err := a.Password(r.Ctx(), body.Email, body.Password); err != nil {
		return err
	}
	return r.conclude(a, body.secondFactor())
}

// conclude answers with the user and their tokens, or asks for the second factor.
func (r *request) conclude(a signin.Direct, answer signin.Answer) error {
	step, err := a.ConcludeWith(r.Ctx(), answer)
	return r.concluded(a, step, err)
}

func (r *request) concluded(a signin.Direct, step assurance.Step, err error) error {
	if err != nil {
		return err
	}
	if step == assurance.SecondFactor {
		pendingToken, err := a.Hold(r.Ctx())
		return cmp.Or(err, errMFARequired(a, pendingToken))
	}
	minted, err := grants.IssueForSignIn(r.Ctx(), r.Issuer, a)
	if err != nil {
		return err
	}
	doc, err := r.tokenDocument(minted)
	if err != nil {
		return err
	}
	if token := a.TokenForDevice(); token != "" {
		doc.Meta["device_token"] = token
	}
	noteSuspension(doc.Meta, a.SuspendedPassword)
	return r.JSON(http.StatusOK, doc)
}

// noteSuspension tells the app that the request has suspended the account's password, if it has.
func noteSuspension(meta object, suspended bool) {
	if suspended {
		meta["password_suspended"] = true
		meta["message"] = "The address was not verified, so the password may be someone else's. The next sign-in with it also needs a mailed code, once."
	}
}

func (r *request) tokenDocument(t *grants.Tokens) (document, error) {
	doc, err := r.userDocument(t.Holder.User)
	doc.Meta = tokenMeta(t.AccessToken, t.RefreshToken, t.TokenType, t.ExpiresIn)
	doc.Meta["trust_level"] = t.Holder.Session.TrustLevel
	return doc, err
}

// tokenMeta has the tokens twice, since clients of this dialect look in either place.
func tokenMeta(access, refresh, kind string, expiresIn int64) object {
	tokens := func() object {
		o := object{"access_token": access, "token_type": kind, "expires_in": expiresIn}
		if refresh != "" {
			o["refresh_token"] = refresh
		}
		return o
	}
	meta := tokens()
	meta["auth"] = tokens()
	return meta
}

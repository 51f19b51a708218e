package e2e

import (
	"net/http"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

// switchCases post each form directly, so hiding a button is not enough to pass them.
func switchCases() []settingCase {
	byPassword := func(identifier func(factorUser) string) func(*testing.T, factorSite, string) bool {
		return func(t *testing.T, s factorSite, client string) bool {
			u := s.user(t)
			return gotIn(u.send(u.visit(client), "password", h.Params{"identifier": identifier(u), "password": h.Password}))
		}
	}
	return []settingCase{
		{"allow_login", "false", nil, func(t *testing.T, s factorSite, client string) bool {
			u := s.user(t)
			u.signIn("web").Code()
			return gotIn(u.visit(client))
		}},
		{"allow_signup", "false", nil, func(t *testing.T, s factorSite, client string) bool {
			u := s.stranger(t)
			u.signUp(client, h.Password)
			return u.exists() || gotIn(s.stranger(t).byProvider(client))
		}},
		{"allow_nicknames", "false", nil, byPassword(func(u factorUser) string { return u.name })},
		{"allow_emails", "false", nil, byPassword(func(u factorUser) string { return u.email })},
		{"allow_passwords", "false", nil, func(t *testing.T, s factorSite, client string) bool {
			u := s.user(t)
			if gotIn(u.send(u.visit(client), "password", h.Params{"identifier": u.email, "password": h.Password})) {
				return true
			}
			reset := u.ask(client, "forgot").Status == http.StatusOK
			u.signIn("web").Code()
			return reset || u.signedIn(client)
		}},
		{"allow_login_links", "false", nil, func(t *testing.T, s factorSite, client string) bool {
			u := s.user(t)
			u.byMail("web", "mail").Code()
			return u.signedIn(client) || u.ask(client, "mail").Status == http.StatusOK
		}},
		{"allow_sso", "false", nil, func(t *testing.T, s factorSite, client string) bool {
			u := s.stranger(t)
			u.byProvider("web").Code()
			return u.signedIn(client) || u.send(u.visit(client), "sso/work", nil).Leaves()
		}},
		{"allow_passkeys", "false", []string{"allow_passkeys: true"}, func(t *testing.T, s factorSite, client string) bool {
			u := s.user(t)
			key, page := u.enrolKey(u.offeredPasskey(), "passkey")
			page.Code()
			u = u.elsewhere()
			return gotIn(u.useKey(u.visit(client), key))
		}},
		{"allow_factor2", "false", nil, func(t *testing.T, s factorSite, client string) bool {
			u := s.user(t)
			u.withTOTP()
			return !gotIn(u.elsewhere().signIn(client))
		}},
		{"allow_otp", "false", nil, func(t *testing.T, s factorSite, client string) bool {
			u := s.user(t)
			next, _ := u.withTOTP()
			other := u.elsewhere()
			return gotIn(other.send(other.signIn(client), "second", next().With(h.Params{"method": "otp"}))) || u.signedIn(client)
		}},
		{"allow_backup_codes", "false", nil, func(t *testing.T, s factorSite, client string) bool {
			u := s.user(t)
			_, backup := u.withTOTP()
			u = u.elsewhere()
			return gotIn(u.useBackup(u.signIn(client), backup[0]))
		}},
		{"allow_phones", "false", nil, func(t *testing.T, s factorSite, client string) bool {
			u := s.user(t)
			u.withSMS()
			other := u.elsewhere()
			return u.signedIn(client) || other.send(other.signIn(client), "second/send", h.Params{"method": "sms_code"}).Status != http.StatusForbidden
		}},
		{"allow_webauthn", "false", nil, func(t *testing.T, s factorSite, client string) bool {
			u := s.user(t)
			key, other := u.withKey(), u.elsewhere()
			return gotIn(other.useKey(other.signIn(client), key)) || u.signedIn(client)
		}},
		{"allow_profiles", "false", []string{"onboarded_profile_duration: 1 second"}, func(t *testing.T, s factorSite, client string) bool {
			u := s.user(t)
			outlast()
			start := u.visit(client)
			start.SignIn(u.email)
			u.send(start, "review", h.Params{"name": "Renamed"})
			return says(u.open(""), "Renamed")
		}},
		{"allow_direct_login", "true", []string{"type: public"}, func(t *testing.T, s factorSite, client string) bool {
			u := s.user(t)
			return s.Do(t, h.Request{
				URL: s.URL + "/auth/login", Header: h.Params{"X-Client-ID": client, "Content-Type": "application/json"},
				Body: string(u.marshal(h.Object{"email": u.email, "password": h.Password})),
			}).Status != http.StatusOK
		}},
		{"allow_discovery", "true", nil, func(t *testing.T, s factorSite, client string) bool {
			return s.Get(t, s.URL+"/apps/"+client+"/.well-known/openid-configuration").Status == http.StatusNotFound
		}},
	}
}

// stillCounts signs in at other clients, and asks whether that is good enough a second later.
func stillCounts(signIn func(*testing.T, factorSite) factorUser) func(*testing.T, factorSite, string) bool {
	return func(t *testing.T, s factorSite, client string) bool {
		u := signIn(t, s)
		outlast()
		return u.signedIn(client)
	}
}

// userWho is stillCounts for a user who has an account.
func userWho(act func(factorUser)) func(*testing.T, factorSite, string) bool {
	return stillCounts(func(t *testing.T, s factorSite) factorUser {
		u := s.user(t)
		act(u)
		return u
	})
}

func durationCases() []settingCase {
	const second = "1 second"
	byPassword := userWho(func(u factorUser) { u.signIn("web").Code() })
	return []settingCase{
		{"password_login_duration", second, nil, byPassword},
		{"internal_token_duration", second, []string{"internal: true"}, byPassword},
		{"verified_email_duration", second, nil, byPassword},
		{"onboarded_profile_duration", second, nil, byPassword},
		{"email_login_duration", second, nil, userWho(func(u factorUser) { u.byMail("web", "mail").Code() })},
		{"otp_2fa_duration", second, nil, userWho(func(u factorUser) { u.withTOTP() })},
		{"phone_2fa_duration", second, nil, userWho(factorUser.withSMS)},
		{"webauthn_2fa_duration", second, nil, userWho(func(u factorUser) { u.withKey() })},
		{"email_2fa_duration", second, []string{"2fa_login: {enabled: true}"}, userWho(func(u factorUser) {
			enterCode(u.signIn("mailing"), u.mailed().Code()).Code()
		})},
		{"backup_code_2fa_duration", second, nil, userWho(func(u factorUser) {
			_, backup := u.elsewhere().withTOTP()
			u.useBackup(u.signIn("web"), backup[0]).Code()
		})},
		{"trusted_device_duration", second, []string{"otp_2fa_duration: 1 second"}, userWho(func(u factorUser) {
			next, _ := u.elsewhere().withTOTP()
			u.signIn("web").Submit("Continue", next(), h.Params{"trust": "on"}).Code()
		})},
		{"signup_login_duration", second, nil, stillCounts(func(t *testing.T, s factorSite) factorUser {
			u := s.stranger(t)
			u.register("web").Code()
			return u
		})},
		{"sso_login_duration", second, nil, stillCounts(func(t *testing.T, s factorSite) factorUser {
			u := s.stranger(t)
			u.byProvider("web").Code()
			return u
		})},
		{"actor_duration", second, []string{"password_login_duration: 1 second"}, func(t *testing.T, s factorSite, client string) bool {
			u := s.user(t)
			u.signIn("web").Code()
			outlast()
			return says(u.visit(client), u.email)
		}},
		{"login_attempt_duration", second, nil, func(t *testing.T, s factorSite, client string) bool {
			u := s.stranger(t)
			page := u.visit(client)
			outlast()
			return !says(u.browser.Open(attemptOf(page)), "This sign-in has expired")
		}},
		{"login_link_duration", second, nil, func(t *testing.T, s factorSite, client string) bool {
			page := s.user(t).ask(client, "mail")
			outlast()
			return !says(enterCode(page, "1"), saysExpiredCode)
		}},
		{"phone_verification_duration", second, []string{"2fa_login: {enabled: true, channels: [sms]}"}, func(t *testing.T, s factorSite, client string) bool {
			u := s.phoneless(t)
			page := u.send(u.askedToEnrol(client), "enrol/sms", h.Params{"phone": u.phone})
			outlast()
			return !says(enterCode(page, "1"), saysExpiredCode)
		}},
		{"sso_request_duration", second, nil, func(t *testing.T, s factorSite, client string) bool {
			u := s.stranger(t)
			callback := u.leaveFor(u.visit(client), u.email)
			outlast()
			return gotIn(u.browser.Open(callback))
		}},
	}
}

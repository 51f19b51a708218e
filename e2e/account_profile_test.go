package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

func accountSavesProfile(t *testing.T, s accountSite) {
	u := s.holder(t)
	form := u.open("").Follow("Edit profile")
	refused := form.Submit("Save", h.Params{"name": strings.Repeat("x", 201), "address": "Kept"}).Expect(http.StatusUnprocessableEntity)
	h.Equal(t, "the address that was typed", refused.Field("address"), "Kept")

	saved := form.Submit("Save", h.Params{"name": "<b>Zoë</b>", "address": "1 Long Road, Leeds"})
	u.sees(saved, "Your profile is saved.", "<b>Zoë</b>", "1 Long Road, Leeds")
	u.misses(u.open(""), "Your profile is saved.")
	u.misses(form.Submit("Save"), "Zoë", "Leeds")
}

func accountVerifiesEmail(t *testing.T, s accountSite) {
	name := h.Unique("new")
	u := accountHolder{s, t, s.Browser(t), name, name + "@example.com"}
	s.Run(t, "user", name, "email="+u.email, "password="+h.Password)
	profile := u.sees(u.open("").SignIn(name), "Not verified")
	ask := profile.Submit("Verify Email address")
	code := u.mailedCode(u.email)

	u.sees(profile.Submit("Verify Email address").Expect(http.StatusTooManyRequests), "Check your email", "a moment ago")
	u.sees(ask.Submit("Continue", h.Params{"code": "1" + code}), "That code isn’t right.")
	u.misses(u.sees(ask.Submit("Continue", h.Params{"code": code}), "Your email address is verified."), "Not verified")
}

func accountChangesEmail(t *testing.T, s accountSite) {
	u, fresh := s.holder(t).confirmed(), h.Unique("moved")+"@example.com"
	form := u.open("").Follow("Change Email address")
	form.Submit("Send code", h.Params{"email": "nonsense"}).Expect(http.StatusUnprocessableEntity)
	ask := form.Submit("Send code", h.Params{"email": fresh})
	code := h.Params{"code": u.mailedCode(fresh)}
	u.misses(u.open(""), fresh)

	other := u.elsewhere()
	other.open("").SignIn(u.name)
	other.confirmed()
	u.misses(u.sees(other.post("/code/address", code), "expired"), fresh)

	u.misses(u.sees(ask.Submit("Continue", code), "Your email address is saved.", fresh), u.email, "Not verified")
	u.told(u.email, "Your email address was changed")
	u.sees(ask.Submit("Continue", code), "expired")
	u.sees(u.elsewhere().open("").SignIn(fresh), "Personal details")
}

func accountRefusesTakenEmail(t *testing.T, s accountSite) {
	u, taken := s.holder(t).confirmed(), s.NewUser(t)+"@example.com"
	ask := u.sees(u.open("/email").Submit("Send code", h.Params{"email": taken}).Expect(http.StatusOK), "Check your email")
	ask.Submit("Continue", h.Params{"code": s.mail.Next(t, taken).Code()}).ExpectErrorPage()
	u.misses(u.sees(u.open(""), u.email), taken)
}

func accountAddsPhone(t *testing.T, s accountSite) {
	const phone = "+12025550161"
	u := s.holder(t).confirmed()
	ask := u.open("").Follow("Add Phone number").Submit("Send code", h.Params{"phone": "+1 202 555 0161"})
	saved := u.sees(ask.Submit("Continue", h.Params{"code": s.sms.Next(t, phone).Code()}), "Your phone number is saved.", phone)
	u.told(u.email, "Your phone number was changed")
	u.misses(u.sees(saved.Follow("Remove Phone number").Submit("Remove"), "Your phone number was removed."), phone)
	u.told(u.email, "Your phone number was changed")
}

// accountProvider runs an OAuth provider whose codes are the subjects that they stand for, and returns its lines of masks.yml.
func accountProvider(t *testing.T) string {
	routes := http.NewServeMux()
	answer := func(w http.ResponseWriter, body h.Object) {
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(body) // It fails only when the caller has gone.
	}
	routes.HandleFunc("POST /token", func(w http.ResponseWriter, r *http.Request) {
		answer(w, h.Object{"access_token": r.PostFormValue("code"), "token_type": "Bearer"})
	})
	routes.HandleFunc("GET /me", func(w http.ResponseWriter, r *http.Request) {
		subject := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
		answer(w, h.Object{"sub": subject, "name": subject})
	})
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)
	return fmt.Sprintf("providers:\n  work: {type: oauth, name: Workplace, client_id: masks, subject_claim: sub, "+
		"authorization_url: %[1]q, token_url: %[2]q, userinfo_url: %[3]q}\n", server.URL+"/authorize", server.URL+"/token", server.URL+"/me")
}

// beginLink returns the address to which the provider would send the browser back, signed in as subject.
func (u accountHolder) beginLink(subject string) string {
	u.t.Helper()
	request := u.open("").Submit("Link Workplace").Callback()
	return request.Get("redirect_uri") + "?" + h.Params{"state": request.Get("state"), "code": subject}.Encode()
}

func accountLinksProvider(t *testing.T, s accountSite) {
	u, other, subject := s.holder(t).confirmed(), s.holder(t).confirmed(), h.Unique("staff")
	callback := u.beginLink(subject)
	other.misses(other.browser.Open(callback).ExpectErrorPage(), subject)

	linked := u.sees(u.browser.Open(callback), "The account is linked.", subject)
	u.told(u.email, "A sign-in provider was linked to your account")
	other.sees(other.browser.Open(other.beginLink(subject)), "already connected to someone else")

	confirm := linked.Follow("Unlink Workplace")
	other.post(strings.TrimPrefix(confirm.URL.Path, "/account"), nil).Expect(http.StatusNotFound)
	u.misses(u.sees(confirm.Submit("Unlink"), "The account is unlinked."), subject)
	u.told(u.email, "A sign-in provider was unlinked from your account")
}

func accountExports(t *testing.T, s accountSite) {
	u, other := s.holder(t, "name=Export Me"), s.holder(t)
	_, backup := u.addAuthenticator()
	app := s.App(t, "web")
	tokens := app.Redeem(app.Authorize(u.browser))

	file := u.open("").Submit("Download Your account data").Expect(http.StatusOK)
	h.Contains(t, "Content-Disposition", file.Header.Get("Content-Disposition"), "attachment")
	var data struct {
		Profile                                       struct{ Name, Email string }
		BackupCodesLeft                               int
		Factors, Devices, Sessions, Apps, SecurityLog []h.Object
	}
	h.Check(t, json.Unmarshal([]byte(file.Body), &data))
	h.Equal(t, "profile", data.Profile.Name+" "+data.Profile.Email, "Export Me "+u.email)
	h.Equal(t, "factors, devices, sessions, apps, backup codes",
		[5]int{len(data.Factors), len(data.Devices), len(data.Sessions), len(data.Apps), data.BackupCodesLeft}, [5]int{1, 1, 1, 1, 10})
	h.Equal(t, "has a log", len(data.SecurityLog) > 0, true)

	secrets := []string{"argon2", "hash", "secret", "material", h.Password, tokens.Access, other.name, `"` + strings.ReplaceAll(backup[0], " ", "")}
	for _, cookie := range u.browser.Cookies {
		secrets = append(secrets, cookie.Value)
	}
	for _, secret := range secrets {
		if secret != "" && strings.Contains(strings.ToLower(file.Body), strings.ToLower(secret)) {
			t.Errorf("the export holds %q", secret)
		}
	}
	u.sees(u.open("/activity"), "Your data was downloaded")
}

func accountDeletes(t *testing.T, s accountSite) {
	u, app := s.holder(t).confirmed(), s.App(t, "web")
	tokens, _ := app.SignIn(u.name)
	confirm := u.open("").Follow("Delete Your account")
	confirm.Submit("Delete my account", h.Params{"confirm": "yes"}).Expect(http.StatusUnprocessableEntity)
	app.ExpectActive("before", tokens.Access)

	u.sees(confirm.Submit("Delete my account", h.Params{"confirm": u.email}), "Your account is deleted")
	u.told(u.email, "Your account was deleted")
	app.ExpectInactive("after", tokens.Access)
	u.askedToSignIn(u.open("")).SignIn(u.name).Expect(http.StatusUnauthorized)
}

package e2e

import (
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/testenv"
)

// accountSite is a server that can send mail and SMS, and link accounts at a provider.
type accountSite struct {
	*h.Server
	mail *h.MailInbox
	sms  *h.SMSInbox
}

func startAccountSite(t *testing.T, config h.Config) accountSite {
	t.Helper()
	site := accountSite{mail: h.StartMail(t), sms: h.StartSMS(t)}
	config.Masks += unlimited + site.mail.Masks() + site.sms.Masks() + accountProvider(t)
	config.Clients += h.Client("web", "name: Notebook") + h.Client("asking", "name: Curious App", "require_approval: true") +
		h.Client("lax", "allow_factor2: false")
	site.Server = h.Start(t, config)
	return site
}

// accountHolder is a user with a browser that is signed in.
type accountHolder struct {
	accountSite
	t           *testing.T
	browser     *h.Browser
	name, email string
}

func (s accountSite) holder(t *testing.T, settings ...string) accountHolder {
	name := s.NewUser(t, settings...)
	u := accountHolder{s, t, s.Browser(t), name, name + "@example.com"}
	u.open("").SignIn(name).Expect(http.StatusOK)
	return u
}

// elsewhere is the same user in a browser that is not signed in.
func (u accountHolder) elsewhere() accountHolder {
	u.browser = u.Browser(u.t)
	return u
}

func (u accountHolder) open(path string) *h.Page {
	u.t.Helper()
	page := u.browser.Open(u.URL + "/account" + path)
	if key := regexp.MustCompile(`\b(done|fact|row|factor|offer|method|event)\.\w+`).FindString(page.Text()); key != "" {
		u.t.Errorf("%s shows the key %s in place of its text", page.URL, key)
	}
	return page
}

// post sends a form that no page offered, with the session's token.
func (u accountHolder) post(path string, form h.Params) *h.Page {
	u.t.Helper()
	token := h.Params{"csrf": u.browser.Open(u.URL + "/oauth/logout").Field("csrf")}
	return u.browser.Do(h.Request{URL: u.URL + "/account" + path, Form: token.With(form)})
}

func (u accountHolder) sees(page *h.Page, words ...string) *h.Page {
	u.t.Helper()
	h.Contains(u.t, page.URL.Path, page.Text(), words...)
	return page
}

func (u accountHolder) misses(page *h.Page, words ...string) {
	u.t.Helper()
	for _, word := range words {
		if strings.Contains(page.Text(), word) {
			u.t.Errorf("%s shows %q", page.URL.Path, word)
		}
	}
}

// awaitMail skips the mail that is not wanted, such as notices of new devices.
func (u accountHolder) awaitMail(to string, wanted func(h.Message) bool) h.Message {
	u.t.Helper()
	for {
		if m := u.mail.Next(u.t, to); wanted(m) {
			return m
		}
	}
}

func (u accountHolder) told(to, subject string) {
	u.t.Helper()
	u.awaitMail(to, func(m h.Message) bool { return m.Subject == subject })
}

func (u accountHolder) mailedCode(to string) string {
	u.t.Helper()
	return u.awaitMail(to, func(m h.Message) bool { return m.Code() != "" }).Code()
}

func (u accountHolder) askedToSignIn(page *h.Page) *h.Page {
	u.t.Helper()
	if !strings.HasPrefix(page.URL.Path, "/signin/") {
		u.t.Fatalf("want a sign-in page, but %s", page)
	}
	return page
}

// confirm answers with a mailed code, if the page asks for more than the password before a change.
func (u accountHolder) confirm(page *h.Page) *h.Page {
	u.t.Helper()
	if !says(page, "needs an extra check") {
		return page
	}
	if !says(page, asksMailedCode) {
		page = u.browser.Do(h.Request{URL: attemptOf(page) + "/second/send", Form: h.Params{"csrf": page.Field("csrf"), "method": "email_code"}})
	}
	return enterCode(page, u.mailedCode(u.email))
}

// confirmed has shown the mailbox in this browser, and may change the account.
func (u accountHolder) confirmed() accountHolder {
	u.t.Helper()
	u.confirm(u.open("/email"))
	return u
}

// addAuthenticator returns the app's next code, and the backup codes.
func (u accountHolder) addAuthenticator() (next func() h.Params, backup []string) {
	u.t.Helper()
	setup := u.confirm(u.open("/security").Follow("Set up Authenticator app"))
	seed := strings.ReplaceAll(regexp.MustCompile(`([A-Z2-7]{4} ){7}[A-Z2-7]{4}`).FindString(setup.Text()), " ", "")
	codeIn := func(d time.Duration) h.Params {
		code, err := totp.GenerateCode(seed, time.Now().Add(d))
		h.Check(u.t, err)
		return h.Params{"code": code}
	}
	codes := setup.Submit("Turn on", codeIn(0))
	u.sees(codes.Follow("Continue"), "Your second step was added.")
	u.told(u.email, "A second factor was added to your account")
	return func() h.Params { return codeIn(30 * time.Second) }, accountBackupCodes(u.t, codes)
}

func accountBackupCodes(t *testing.T, page *h.Page) []string {
	t.Helper()
	codes := regexp.MustCompile(`\d{4} \d{4}`).FindAllString(page.Text(), -1)
	if len(codes) != 10 {
		t.Fatalf("want ten backup codes, but %s", page)
	}
	return codes
}

func TestAccountPage(t *testing.T) {
	t.Parallel()
	testenv.EachDatabase(t, func(t *testing.T, databaseURL string) {
		site := startAccountSite(t, h.Config{DatabaseURL: databaseURL})
		for name, test := range map[string]func(*testing.T, accountSite){
			"saves a profile as text":                            accountSavesProfile,
			"verifies an email address":                          accountVerifiesEmail,
			"changes an email address and tells the old one":     accountChangesEmail,
			"refuses an address that is another user's":          accountRefusesTakenEmail,
			"adds and removes a phone number":                    accountAddsPhone,
			"ends other sessions with a new password":            accountChangesPassword,
			"adds and removes an authenticator app":              accountAddsAuthenticator,
			"shows backup codes once and renews them":            accountRenewsBackupCodes,
			"turns on codes by mail and SMS":                     accountEnrolsChannels,
			"links and unlinks a provider":                       accountLinksProvider,
			"changes nothing for a session from a lax client":    accountRefusesLaxSession,
			"asks a trusted device for the second factor":        accountRefusesTrustedDevice,
			"refuses forms without the session's token":          accountRefusesForgedForms,
			"leaves other users' things alone":                   accountRefusesForeignIDs,
			"ends tokens with their session or device":           accountRevokes,
			"ends an app's tokens when its access is removed":    accountWithdraws,
			"pages through the user's own log":                   accountShowsLog,
			"exports data without secrets":                       accountExports,
			"deletes an account once its name has been repeated": accountDeletes,
		} {
			parallel(t, name, func(t *testing.T) { test(t, site) })
		}
	})
}

func TestAccountPageOnlySignsOutWhenProfilesAreClosed(t *testing.T) {
	t.Parallel()
	u := startAccountSite(t, h.Config{Clients: "account:\n  allow_profiles: false\n"}).holder(t)
	for _, path := range []string{"", "/security", "/activity", "/password"} {
		u.misses(u.sees(u.open(path), u.email, "Sign out"), "Security", "Edit profile", "New password")
	}
	for _, path := range accountForms() {
		u.sees(u.post(path, h.Params{"confirm": u.email}).Expect(http.StatusForbidden), "Profiles can’t be changed here.")
	}
}

func TestAccountPageIsAccessibleAndAddsKeysInChromium(t *testing.T) {
	t.Parallel()
	h.NeedChromium(t)
	site := startAccountSite(t, h.Config{
		URL:   "http://localhost:{port}",
		Masks: "users:\n  ada: " + h.User("ada", "name: Ada Lovelace", `phone: "+12025550143"`) + "\n",
	})
	phone := site.Browser(t)
	phone.Header["User-Agent"] = "Mozilla/5.0 (iPhone; CPU iPhone OS 17_4 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/17.4 Mobile/15E148 Safari/604.1"
	app := site.App(t, "asking")
	page := app.Authorize(phone, h.Params{"scope": "openid profile email offline_access"}).SignIn("ada")
	if page.HasButton("Not now") {
		page = page.Submit("Not now")
	}
	app.Redeem(page.Submit("Allow"))
	site.InChromium(t, "account.test.js", "MAIL_URL="+site.mail.ViewURL)
}

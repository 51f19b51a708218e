package e2e

import (
	"net/http"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

func TestUsersLearnNothingOfTheAdministratorFromTheirLog(t *testing.T) {
	t.Parallel()
	mail := h.StartMail(t)
	config := backOfficeConfig
	config.Masks += behindProxy + mail.Masks()
	o := newBackOffice(t, h.Start(t, config))
	user, name := o.newUser()
	const reason, address, browser = "Under review for fraud", "203.0.113.77", "BackOffice/9"
	admin := o.From(address).With(h.Params{"User-Agent": browser})
	o.signIn(name)
	admin.Call(http.MethodPut, user+"/role", h.Object{"role_id": 5, "reason": reason, "force_reauth": true}).OK()
	link, _ := authNewLink(admin, h.Object{"email": name + "@example.com"})
	admin.Post(link+"/send_email", nil).OK()

	account := o.site.Browser(t)
	account.Open(o.site.URL + "/login").SignIn(name)
	csrf := account.Open(o.site.URL + "/account/profile").Field("csrf")
	log := o.as(name).Get("/audit-logs").Expect(http.StatusOK).Body
	download := account.Do(h.Request{URL: o.site.URL + "/account/export", Form: h.Params{"csrf": csrf}}).Expect(http.StatusOK).Body
	for door, text := range map[string]string{
		"the device API": log, "the download": download, "the mail": mail.Next(t, name+"@example.com").Text,
		"the account page": account.Open(o.site.URL + "/account/activity").Expect(http.StatusOK).Body,
	} {
		for _, private := range []string{reason, address, browser, o.keyID} {
			if strings.Contains(text, private) {
				t.Errorf("%s shows %q", door, private)
			}
		}
	}
	h.Contains(t, "what the user is told", log, "ROLE_CHANGE", `"assigned"`, `"staff"`)
	h.Contains(t, "the download", download, "ROLE_CHANGE", "byAdministrator")
	h.Contains(t, "the managers' log", enterConsole(t, o.site, "", "boss").open("/audit/export?format=jsonl").Body, reason, address, o.keyID)
}

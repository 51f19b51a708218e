package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/policy/client"
)

// settingCase shows that a setting changes behaviour.
type settingCase struct {
	setting, value string
	// beside is what both clients need for the setting to matter.
	beside []string
	// holds must be true of a client without the setting, and false of one with it.
	holds func(t *testing.T, s factorSite, client string) bool
}

func settingCases() []settingCase {
	return slices.Concat(switchCases(), durationCases(), appearanceCases(), protocolCases(), policyCases())
}

// testedElsewhere names the test of each setting that has no case here.
func testedElsewhere() map[string]string {
	tests := map[string]string{}
	for test, settings := range map[string]string{
		"TestClientThatIsNotActiveStopsWithItsTokens":          "status",
		"TestCookieDomainWidensOnlyTheClientsCookie":           "cookie_domain",
		"TestInternalClientReturnsOnlyToItsOwnOrigin":          "internal",
		"TestSecretsWithAwkwardCharactersWorkAsTyped":          "secret",
		"TestPrivateKeyJWTAuthenticatesOnce":                   "jwks jwks_uri",
		"TestRedirectsMatchAsRegistered":                       "redirect_uris fuzzy_redirect_uri",
		"TestAutofillAdoptsTheFirstRedirectThatCompletesAFlow": "autofill_redirect_uri",
		"TestEveryKindOfAccessTokenWorksUntilRevoked":          "access_token_format access_token_alg id_token_alg",
		"TestIssuerSettingOverridesIssInThatClientsTokens":     "issuer",
		"TestClientsOwnKeyIsPublishedOnlyUnderItsOwnIssuer":    "rsa_private_key",
		"TestSubjectsFollowTheSubjectType":                     "subject_type sector_identifier pairwise_salt",
		"TestCodesAndTokensExpire":                             "authorization_code_duration access_token_duration refresh_token_duration",
		"TestRequiredScopesAndLoginRolesKeepOthersOut":         "login_roles",
		"TestAccountGoesOnlyToWhoeverProvesIt":                 "2fa_registration.optional",
		"TestKeyAndResponseTypesAreReadFromTheFile":            "key response_types",
		"TestProfileRulesHoldAtEveryDoor": "platform endpoint_scopes ip_allowlist require_pop min_trust attestation.mode attestation.jwks " +
			"max_apps_per_client max_devices_per_app max_devices_per_user on_device_limit",

		"TestBackChannelLogoutReachesEachAppOfTheSessionAndIsRetried": "backchannel_logout_uri",
	} {
		for setting := range strings.FieldsSeq(settings) {
			tests[setting] = test
		}
	}
	for _, scenario := range codeScenarios() {
		for field := range strings.FieldsSeq("enabled channels code_length max_attempts ttl cooldown") {
			tests[scenario.setting+"."+field] = "TestEachScenarioObeysEachOfItsFields"
		}
	}
	return tests
}

func TestEverySettingHasATest(t *testing.T) {
	t.Parallel()
	files, err := filepath.Glob("*_test.go")
	h.Check(t, err)
	sources := map[string]string{}
	for _, file := range files {
		text, err := os.ReadFile(file)
		h.Check(t, err)
		for _, match := range regexp.MustCompile(`(?m)^func (Test\w+)\(`).FindAllSubmatch(text, -1) {
			sources[string(match[1])] = string(text)
		}
	}
	elsewhere, cases := testedElsewhere(), settingCases()
	for _, setting := range client.Settings() {
		test := elsewhere[setting.Name]
		delete(elsewhere, setting.Name)
		switch {
		case setting.ReadOnly, slices.ContainsFunc(cases, func(c settingCase) bool { return c.setting == setting.Name }):
		case test == "":
			t.Errorf("no test shows that %s changes behaviour: add it to settingCases or testedElsewhere", setting.Name)
		case sources[test] == "":
			t.Errorf("%s names the test %s, which does not exist", setting.Name, test)
		default:
			for part := range strings.SplitSeq(setting.Name, ".") {
				if !regexp.MustCompile(`\b` + part + `\b`).MatchString(sources[test]) {
					t.Errorf("the file of %s never mentions %s", test, setting.Name)
				}
			}
		}
	}
	for name := range elsewhere {
		t.Errorf("%s is not a setting", name)
	}
}

func TestEachSettingChangesBehaviour(t *testing.T) {
	t.Parallel()
	clients := enrolling + h.Client("passkeys", "allow_passkeys: true") + h.Client("mailing", "2fa_login: {enabled: true}") +
		h.Client("delegate", "grant_types: [token-exchange]")
	for _, c := range settingCases() {
		line := c.setting + ": " + c.value
		if section, field, nested := strings.Cut(line, "."); nested && strings.Contains(c.setting, ".") {
			line = section + ": {" + field + "}"
		}
		others := slices.DeleteFunc(slices.Clone(c.beside), func(other string) bool { return strings.HasPrefix(other, c.setting+":") })
		clients += h.Client("without-"+c.setting, c.beside...) + h.Client("with-"+c.setting, append(others, line)...)
	}
	site := startFactorSite(t, h.Config{Clients: clients, Masks: "resources:\n  " + filesAPI + ": {name: Files, open: true}\n"})
	for _, c := range settingCases() {
		for prefix, want := range map[string]bool{"without-": true, "with-": false} {
			parallel(t, prefix+c.setting, func(t *testing.T) {
				h.Equal(t, "holds", c.holds(t, site, prefix+c.setting), want)
			})
		}
	}
}

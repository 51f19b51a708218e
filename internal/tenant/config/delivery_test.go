package config

import (
	"strings"
	"testing"
)

const (
	twilioKeys = "account_sid: AC1, auth_token: hunter2, from: '+12025550100'"
	hookSecret = "webhook_secret: whsec_hunter2hunter2hunter2hunter2hunt"
)

func TestSMTPNeedsTLSUnlessTheHostIsLocalOrTheOperatorSaysSo(t *testing.T) {
	for text, want := range map[string]SMTP{
		"smtp://mail.example.com":                     {"mail.example.com", 587, TLSRequired, "", ""},
		"SMTPS://a%40b.c:p%23%2F%40@mail.example.com": {"mail.example.com", 465, TLSImplicit, "a@b.c", "p#/@"},
		"smtp://relay:25/?tls=off":                    {"relay", 25, TLSOff, "", ""},
		"smtp://relay:25?tls=opportunistic":           {"relay", 25, TLSOpportunistic, "", ""},
		"smtp://a:b@[::1]:1025":                       {"::1", 1025, TLSLocal, "a", "b"},
		"smtp://localhost?tls=required":               {"localhost", 587, TLSRequired, "", ""},
	} {
		dir := folder(t)
		t.Setenv("MASKS_MAIL_SMTP_URL", text)
		equal(t, load(t, dir).Mail.SMTP, want)
	}
}

func TestTheSenderHasADefault(t *testing.T) {
	for file, want := range map[string]string{
		"":                                     "<no-reply@localhost>",
		"url: https://id.example.com:8443/x":   "<no-reply@id.example.com>",
		"mail: {smtp_url: 'smtp://a@b.c:p@h'}": "<a@b.c>",
		"mail: {from: 'Acme <id@acme.test>'}":  `"Acme" <id@acme.test>`,
	} {
		equal(t, load(t, folder(t, "masks.yml", file)).Mail.From.String(), want)
	}
	equal(t, load(t, folder(t, "masks.yml", "sms: {"+twilioKeys+"}")).SMS.BaseURL, "https://api.twilio.com")
}

func TestDeliveryMistakesAreNamedWithoutTheirSecrets(t *testing.T) {
	for file, want := range map[string]string{
		"mail: {smtp_url: 'a:hunter2@host'}":                          "must start with smtp://",
		"mail: {smtp_url: 'smtp://a:hunter2#@host'}":                  "percent-encode",
		"mail: {smtp_url: 'smtp://a:12/hunter2@host'}":                "percent-encode",
		"mail: {smtp_url: 'smtp://a:12?hunter2@host'}":                "percent-encode",
		"mail: {smtp_url: 'smtp://hunter2@host'}":                     "both a user and a password",
		"mail: {smtp_url: 'smtp://host:0'}":                           "port",
		"mail: {smtp_url: 'smtp://a:hunter2@host?tls=off'}":           "unencrypted",
		"mail: {smtp_url: 'smtp://a:hunter2@host?tls=opportunistic'}": "unencrypted",
		"mail: {smtp_url: 'smtp://host?ssl=hunter2'}":                 "takes one option",
		"mail: {smtp_url: 'smtps://host?tls=off'}":                    "always uses TLS",
		"mail: {from: nobody}":                                        "is not a sender",
		"mail: {ca_file: masks.yml}":                                  "no PEM certificate",
		"sms: {auth_token: hunter2}":                                  "needs all of",
		"sms: {" + hookSecret + "}":                                   "needs both",
		"sms: {webhook_secret: hunter2}":                              "base64",
		"sms: {webhook_url: 'ftp://host/hunter2'}":                    "must be a URL",
		"sms: {" + twilioKeys + ", " + hookSecret + "}":               "keep one",
		"sms: {" + twilioKeys + ", base_url: 'http://sms.test'}":      "must be https",
	} {
		_, err := Load(folder(t, "masks.yml", file))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %q", file, err, want)
		}
	}
}

func TestAPublicServerSaysWhatItCannotSend(t *testing.T) {
	const smtp, sms = "mail: {smtp_url: 'smtp://relay'}\n", "sms: {" + twilioKeys + "}\n"
	for file, want := range map[string][2]bool{"": {true, true}, smtp: {false, true}, sms: {true, false}, smtp + sms: {}} {
		warnings := strings.Join(load(t, folder(t, "masks.yml", "url: https://id.example.com\n"+file)).Warnings, "\n")
		equal(t, [2]bool{strings.Contains(warnings, "password reset"), strings.Contains(warnings, "SMS codes")}, want)
	}
}

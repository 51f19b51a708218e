package config

import (
	"strings"
	"testing"
)

func TestATenantFollowsTheTopLevelSignupRuleUnlessItHasItsOwn(t *testing.T) {
	c := load(t, folder(t, "masks.yml", "signup_domains: ['@Corp.example.', bücher.example]\ntenants:\n  plain: {}\n  shop: {signup: Open}\n  strict: {signup: verified}\n"))
	staff := Signup{Domains: []string{"corp.example", "xn--bcher-kva.example"}}
	for slug, want := range map[string]Signup{DefaultTenant: staff, "plain": staff, "shop": {Mode: SignupOpen}, "strict": {SignupVerified, staff.Domains}} {
		equal(t, c.SignupOf(c.Tenant(slug)), want)
	}
	equal(t, staff.Effective(), SignupVerified)
	equal(t, Signup{Domains: []string{AnyDomain}}.AllowsEmail("ada@other.example"), true)
	for email, want := range map[string]bool{
		"ada@corp.example": true, "ada@CORP.example": true, "inge@bücher.example": true,
		"ada@mail.corp.example": false, "ada@notcorp.example": false, `"ada@corp.example"@other.example`: false, "corp.example": false, "": false,
	} {
		if staff.AllowsEmail(email) != want {
			t.Errorf("%q is allowed: want %v", email, want)
		}
	}
}

func TestAMistakenSignupRuleIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"signup: invited":                     `"invited" is not open, verified or invite`,
		"signup: false":                       "is not open, verified or invite",
		"signup_domains: ['*.example.com']":   "is not a domain like example.com",
		"signup_domains: [ada@example.com]":   "is not a domain like example.com",
		"signup_domains: [https://a.example]": "is not a domain like example.com",
	} {
		if _, err := Load(folder(t, "masks.yml", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

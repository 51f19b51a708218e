package config

import (
	"fmt"
	"strings"
	"testing"
)

func TestATenantInheritsDeviceLimitsButNotTheDefaultClient(t *testing.T) {
	c := load(t, folder(t, "masks.yml", "default_client: app\nrate_limits: {step_ups: 2/day}\ntenants: {acme: }", "clients.yml", "app: {type: mobile}"))
	acme := c.Tenant("acme")
	equal(t, []string{c.Tenant(DefaultTenant).DefaultClient, acme.DefaultClient, c.Tenant("other").DefaultClient}, []string{"app", "", ""})
	limits := acme.RateLimits
	equal(t, fmt.Sprint([]Rate{limits.DeviceAuth, limits.DeviceOther, limits.Refresh, limits.StepUps}),
		"[100 per 15 minutes 1000 per 15 minutes 10 per minute 2 per day]")
	equal(t, len(c.Warnings), 0)
}

func TestClientsAreWarnedOfWhatTheServerLacks(t *testing.T) {
	const public = "url: https://id.example.com\n"
	for _, c := range []struct {
		server, settings, warning string
		want                      bool
	}{
		{"", "login_roles: buyer", "names no role", true},
		{"roles: {buyer: }", "login_roles: buyer", "names no role", false},
		{"", "login_roles: manager", "names no role", false},
		{"", "2fa_login: true", "no sender for email", false},
		{public, "2fa_login: true", "no sender for email", true},
		{public + "mail: {smtp_url: 'smtp://localhost'}", "2fa_login: {enabled: true, channels: sms email}", "no sender for", false},
		{"default_client: ap", "", `default_client "ap"`, true},
	} {
		got := load(t, folder(t, "masks.yml", c.server, "clients.yml", "app: {"+c.settings+"}")).Warnings
		if strings.Contains(strings.Join(got, "\n"), c.warning) != c.want {
			t.Errorf("%+v: warnings %q", c, got)
		}
	}
}

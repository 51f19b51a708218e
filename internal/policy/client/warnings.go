package client

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/textform"
)

// Warning is a setting that works, but probably not as its author meant.
type Warning struct{ Setting, Text string }

// Warnings lists the doubtful settings of a client. roles are those that exist besides the ones in masks.yml.
func (p *Presets) Warnings(c *Client, roles ...string) []Warning {
	if p == nil || p.around == nil {
		return c.warnings()
	}
	around := *p.around
	around.Roles = slices.Concat(around.Roles, roles)
	return append(c.warnings(), c.unmet(around)...)
}

func (c *Client) warnings() []Warning {
	const shortSecret = 16
	var all []Warning
	warn := func(odd bool, setting, text string) {
		if odd {
			all = append(all, Warning{setting, text})
		}
	}
	signsIn := c.AllowLogin && (c.HasGrant(GrantAuthorizationCode) || c.AllowDirectLogin)
	warn(len(c.GrantTypes) == 0 && !c.Internal, "grant_types", "with no grant, the client can get no token")
	warn(c.Secret != "" && len(c.Secret) < shortSecret, "secret", "is short enough to guess; use 32 random characters or more")
	warn(signsIn && !c.AllowPasswords && !c.AllowLoginLinks && !c.AllowPasskeys && !c.AllowSSO, "allow_passwords",
		"passwords, links, passkeys and upstream providers are all off, so nobody can sign in")
	warn(signsIn && !c.AllowNicknames && !c.AllowEmails && !c.AllowPhones && !c.AllowPasskeys && !c.AllowSSO, "allow_emails",
		"every kind of identifier is off, so nobody can sign in")
	warn(signsIn && c.MaxDevicesPerApp > 0 && !c.NeedsPoP(), "max_devices_per_app",
		"counts only sign-ins with a DPoP proof; set require_pop, or limit a user's devices with max_devices_per_user")
	warn(c.TwoFactorLogin.Enabled && !c.AllowPhones && slices.Equal(c.TwoFactorLogin.Channels, []string{ChannelSMS}), "2fa_login.channels",
		"allow_phones is off, so nobody can be sent the code")
	warn(c.TwoFactorRegistration.Optional && !c.TwoFactorRegistration.Enabled, "2fa_registration.optional",
		"is not used until 2fa_registration.enabled is true")
	for _, setting := range []string{"access_token_alg", "id_token_alg"} {
		warn(c.RSAPrivateKey != "" && c.Text(setting) != "RS256", setting, "is not used under the client's own issuer, where rsa_private_key signs with RS256")
	}
	noAttester := c.Attestation.JWKS == ""
	warn(noAttester && c.RequireAttestation, c.attestationSetting(), "attestation.jwks lists no attester, so no installation can enrol")
	warn(noAttester && c.Attestation.Mode == AttestationTelemetry, "attestation.mode",
		"attestation.jwks lists no attester, so every installation is recorded as unattested")
	warn(!noAttester && c.Attestation.Mode == AttestationOff, "attestation.jwks", "is not used until attestation.mode is telemetry or enforce")
	for _, uri := range c.RedirectURIs {
		u, err := url.Parse(uri)
		if err == nil && u.Scheme == "http" && !IsLoopback(u.Hostname()) {
			warn(true, "redirect_uris", fmt.Sprintf("%s sends codes over plain http", textform.Quote(uri)))
		}
		if strings.Contains(uri, ",http") {
			warn(true, "redirect_uris", fmt.Sprintf("%s is read as one URL; separate URLs with spaces", textform.Quote(uri)))
		}
	}
	return all
}

// Surroundings is what a server offers its clients.
type Surroundings struct {
	// Roles and Resources are those of masks.yml, and Channels those that have a sender.
	Roles, Resources, Channels []string
}

// unmet lists the settings that need more than the server offers.
func (c *Client) unmet(around Surroundings) []Warning {
	var all []Warning
	if len(c.LoginRoles) > 0 && !overlap(c.LoginRoles, around.Roles) {
		all = append(all, Warning{"login_roles", fmt.Sprintf(
			"names no role of masks.yml, so nobody can sign in until %s is created and given to them", textform.Quote(c.LoginRoles[0]))})
	}
	for _, uri := range c.AllowedResources {
		if bare := strings.TrimSuffix(uri, "/"); !overlap(around.Resources, []string{bare, bare + "/"}) {
			all = append(all, Warning{"allowed_resources", textform.Quote(uri) + " is not under resources in masks.yml, so no token can name it"})
		}
	}
	for _, s := range declared().all {
		scenario, ok := strings.CutSuffix(s.Name, ".channels")
		required := ok && c.Value(scenario+".enabled") == true && c.Value(scenario+".optional") != true
		if channels, _ := c.Value(s.Name).([]string); required && !overlap(channels, around.Channels) {
			all = append(all, Warning{s.Name, fmt.Sprintf(
				"masks.yml has no sender for %s, so nobody can be sent the code", strings.Join(channels, " or "))})
		}
	}
	return all
}

func overlap(a, b []string) bool {
	return slices.ContainsFunc(a, func(item string) bool { return slices.Contains(b, item) })
}

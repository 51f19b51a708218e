package client

import (
	"fmt"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/textform"
)

// conflicts lists the settings that are valid alone but not together.
func (c *Client) conflicts() []error {
	var errs []error
	refuse := func(broken bool, setting, why string) {
		if broken {
			errs = append(errs, invalid(setting, "%s", why))
		}
	}
	code := c.HasGrant(GrantAuthorizationCode)
	refuse(c.Public && c.Secret != "", "secret", "a public client has no secret; remove it, or use type: confidential")
	refuse(c.Public && c.JWKS != "", "jwks", "a public client does not authenticate; remove it, or use type: confidential")
	refuse(c.Public && c.JWKSURI != "", "jwks_uri", "a public client does not authenticate; remove it, or use type: confidential")
	refuse(c.Public && (c.HasGrant(GrantCIBA) || c.HasGrant(GrantTokenExchange)), "grant_types", "a public client cannot use CIBA or token exchange")
	refuse(c.CookieDomain != "" && !c.Internal, "cookie_domain", "is for internal clients")
	refuse(c.Public && c.HasGrant(GrantClientCredentials), "grant_types", "a public client cannot use client_credentials")
	refuse(c.Public && !c.PKCE, "pkce", "a public client always needs PKCE")
	refuse(c.JWKS != "" && c.JWKSURI != "", "jwks_uri", "set either jwks or jwks_uri, not both")
	refuse(code && len(c.ResponseTypes) == 0, "response_types", "the authorization_code grant needs the response type code")
	refuse(!code && len(c.ResponseTypes) > 0, "response_types", "code needs authorization_code in grant_types")
	refuse(c.RSAPrivateKey != "" && !c.AllowDiscovery, "rsa_private_key",
		"a client's own key is published only under its own issuer, so allow_discovery cannot be false")
	refuse(!c.FuzzyRedirectURI && slices.ContainsFunc(c.RedirectURIs, isPattern), "redirect_uris",
		"a * needs fuzzy_redirect_uri: true")
	refuse(!c.Internal && slices.ContainsFunc(c.RedirectURIs, isPath), "redirect_uris",
		"only an internal client may use a bare path; write the whole URL")
	refuse(!c.Internal && isPath(c.DefaultRedirectURI), "default_redirect_uri",
		"only an internal client may use a bare path; write the whole URL")
	refuse(c.Key == AccountKey && !c.Internal, "type", "the built-in account client must stay internal; give your app another key")
	refuse(c.Key == ManagementKey && (!c.Internal || !slices.Contains(c.RequiredScopes, ManageScope)), "type",
		"the built-in management client must keep its type; give your app another key")
	refuse(c.PasswordPolicy.MinLength > c.PasswordPolicy.MaxLength, "password_policy.min_length",
		"is more than password_policy.max_length")
	refuse(c.TwoFactorLogin.Enabled && !c.AllowFactor2, "allow_factor2", "cannot be false while 2fa_login is enabled")
	refuse(c.RequireAttestation != (c.Attestation.Mode == AttestationEnforce), "require_attestation",
		fmt.Sprintf("cannot be %t while attestation is %s; keep one of the two", c.RequireAttestation, c.Attestation.Mode))
	for _, setting := range []string{"redirect_uris", "default_redirect_uri", "post_logout_redirect_uris"} {
		for uri := range strings.FieldsSeq(c.Text(setting)) {
			refuse(uri != emptyList && !c.suitsPlatform(uri), setting,
				textform.Quote(uri)+" is not a loopback URL, and platform: developer allows no other")
		}
	}
	for _, s := range declared().all {
		if scenario, ok := strings.CutSuffix(s.Name, ".channels"); ok {
			refuse(s.field(c).Len() == 0 && c.Value(scenario+".enabled") == true, s.Name, "needs email or sms")
		}
	}
	return errs
}

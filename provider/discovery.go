package provider

import (
	"maps"
	"net/http"
	"slices"

	"github.com/go-jose/go-jose/v4"

	"github.com/masks/masks/internal/domain/dpop"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

// discovery serves OpenID Connect Discovery and RFC 8414 metadata. It lists only what works.
func discovery(c *web.Call) error {
	issuer := c.Issuer.ID
	confidential := []string{"client_secret_basic", "client_secret_post", "private_key_jwt"}
	anyClient := append(slices.Clone(confidential), "none")
	metadata := map[string]any{
		"issuer":                                issuer,
		"authorization_endpoint":                issuer + authorizePath,
		"token_endpoint":                        issuer + tokenPath,
		"userinfo_endpoint":                     issuer + userinfoPath,
		"introspection_endpoint":                issuer + introspectPath,
		"revocation_endpoint":                   issuer + revokePath,
		"end_session_endpoint":                  issuer + logoutPath,
		"pushed_authorization_request_endpoint": issuer + pushPath,
		"device_authorization_endpoint":         issuer + devicePath,
		"jwks_uri":                              issuer + jwksPath,

		"scopes_supported":                      advertisedScopes(c),
		"claims_supported":                      token.SupportedClaims(),
		"response_types_supported":              []string{client.ResponseCode},
		"response_modes_supported":              responseModes(),
		"prompt_values_supported":               prompts(),
		"acr_values_supported":                  []risk.Level{risk.Unverified, risk.LimitedTrust, risk.FullTrust},
		"dpop_signing_alg_values_supported":     dpop.Algorithms(),
		"code_challenge_methods_supported":      []string{"S256"},
		"subject_types_supported":               []string{"pairwise", "public"},
		"id_token_signing_alg_values_supported": []jose.SignatureAlgorithm{jose.RS256, jose.ES256},

		"token_endpoint_auth_methods_supported":                    anyClient,
		"token_endpoint_auth_signing_alg_values_supported":         access.AssertionAlgorithms(),
		"revocation_endpoint_auth_methods_supported":               anyClient,
		"revocation_endpoint_auth_signing_alg_values_supported":    access.AssertionAlgorithms(),
		"introspection_endpoint_auth_methods_supported":            confidential,
		"introspection_endpoint_auth_signing_alg_values_supported": access.AssertionAlgorithms(),

		"authorization_response_iss_parameter_supported": true,
		"backchannel_logout_supported":                   true,
		"backchannel_logout_session_supported":           true,
		"claims_parameter_supported":                     true,
		"request_parameter_supported":                    false,
		"request_uri_parameter_supported":                false,
	}
	offered := grantTypes()
	if !notify.Available(c.Tenant(), client.ChannelEmail) { // nobody could be asked
		offered = slices.DeleteFunc(offered, func(grant string) bool { return grant == client.GrantCIBA })
	}
	if c.Issuer.App != nil {
		offered = slices.DeleteFunc(offered, func(grant string) bool { return !c.Issuer.App.MayUse(grant) })
		metadata["require_pushed_authorization_requests"] = c.Issuer.App.RequirePAR
	} else {
		metadata["aid_grant"] = aidMetadata(c.Issuer)
	}
	if !slices.Contains(offered, client.GrantDeviceCode) {
		delete(metadata, "device_authorization_endpoint")
	}
	if slices.Contains(offered, client.GrantCIBA) {
		metadata["backchannel_authentication_endpoint"] = issuer + backchannelPath
		metadata["backchannel_token_delivery_modes_supported"] = []string{"poll"}
	}
	metadata["grant_types_supported"] = offered
	advertiseRegistration(c, metadata)
	return public(c, metadata)
}

// advertisedScopes are those that any client may ask for, since some ask for them all. The permission registry is nobody else's business.
func advertisedScopes(c *web.Call) storage.Words {
	scopes := storage.Words(client.IdentityScopes())
	if c.Issuer.App != nil {
		return slices.DeleteFunc(scopes.With(c.Issuer.App.AllowedScopes...).With(c.Issuer.App.RequiredScopes...), func(s string) bool { return !c.Issuer.App.AllowsScope(s) })
	}
	for _, uri := range slices.Sorted(maps.Keys(c.Tenant().Config.Resources)) {
		if resource := c.Tenant().Config.Resources[uri]; resource.Open {
			scopes = scopes.With(resource.Scopes...)
		}
	}
	return scopes
}

func jwks(c *web.Call) error {
	published, err := c.Tenant().Keys().Published(c.Ctx(), c.Tenant().Clock.Now())
	if err != nil {
		return err
	}
	if own, err := c.Issuer.OwnKey(); err != nil {
		return err
	} else if own != nil {
		published = slices.Insert(published, 0, own.Public())
	}
	return public(c, jose.JSONWebKeySet{Keys: published})
}

func public(c *web.Call, body any) error {
	c.AllowAnyOrigin()
	c.W.Header().Set("Cache-Control", "public, max-age=300")
	return c.JSON(http.StatusOK, body)
}

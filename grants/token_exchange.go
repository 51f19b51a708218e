package grants

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/ory/fosite"

	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
)

// AccessTokenType is the only kind of token that is taken or issued in an exchange.
const AccessTokenType = "urn:ietf:params:oauth:token-type:access_token"

// tokenExchange gives a client or an agent a token with which to act for a user (RFC 8693).
func tokenExchange(m minter) fosite.TokenEndpointHandler {
	return userGrant{minter: m, grantType: client.GrantTokenExchange, prepare: exchange, refreshable: func(*token.Request) bool { return false }}
}

func exchange(ctx context.Context, req *token.Request, form url.Values) error {
	if err := require(form, "subject_token", "subject_token_type"); err != nil {
		return err
	}
	for _, name := range []string{"subject_token_type", "actor_token_type", "requested_token_type"} {
		if kind := form.Get(name); kind != "" && kind != AccessTokenType && kind != "urn:ietf:params:oauth:token-type:jwt" {
			return fault.Field(name, "", "%s must be %s", name, AccessTokenType)
		}
	}
	subject, err := token.Inspect(ctx, req.Issuer.Issuer(), form.Get("subject_token"))
	if err == nil {
		err = req.Delegate(ctx, subject, strings.Fields(form.Get("scope")), slices.Concat(form["resource"], form["audience"]))
	}
	if errors.Is(err, fault.BadToken) { // section 2.2.2 has invalid_request for it
		return fault.Field("subject_token", "", "subject_token is not acceptable: %v", err)
	}
	return err
}

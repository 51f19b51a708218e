package grants

import (
	"context"
	"net/url"

	"github.com/ory/fosite"

	"github.com/masks/masks/internal/domain/approval"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/policy/client"
)

// deviceCode is the device grant (RFC 8628).
func deviceCode(m minter) fosite.TokenEndpointHandler {
	return userGrant{
		minter: m, grantType: client.GrantDeviceCode,
		prepare:     polling(client.GrantDeviceCode, "device_code"),
		refreshable: func(*token.Request) bool { return true },
	}
}

// polling prepares a token request from the approval that a parameter names.
func polling(grantType, parameter string) func(context.Context, *token.Request, url.Values) error {
	return func(ctx context.Context, req *token.Request, form url.Values) error {
		if err := require(form, parameter); err != nil {
			return err
		}
		if err := approval.Poll(ctx, req, grantType, form.Get(parameter)); err != nil || req.Agent != nil {
			return err
		}
		return req.Narrow(nil, form["resource"])
	}
}

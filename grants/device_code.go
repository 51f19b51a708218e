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
		refreshable: func(*token.Order) bool { return true },
	}
}

// polling prepares an order from the approval that a parameter names.
func polling(grantType, parameter string) func(context.Context, *token.Order, url.Values) error {
	return func(ctx context.Context, order *token.Order, form url.Values) error {
		if err := require(form, parameter); err != nil {
			return err
		}
		if err := approval.Poll(ctx, order, grantType, form.Get(parameter)); err != nil || order.Agent != nil {
			return err
		}
		return order.Narrow(nil, form["resource"])
	}
}

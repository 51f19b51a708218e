package provider

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/outbound"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/outbox"
	"github.com/masks/masks/storage"
)

// DeliverLogout posts a logout token to a client's backchannel_logout_uri. The token is made now, so each try's is fresh.
func DeliverLogout(ctx context.Context, t *tenant.Tenant, m *storage.Message) error {
	var notice session.Logout
	if err := t.Outbox.Read(m, &notice); err != nil {
		return err
	}
	iss, issuerErr := t.IssuerByID(ctx, notice.Issuer)
	app, clientErr := t.Client(ctx, notice.Client)
	if err := errors.Join(issuerErr, clientErr); errors.Is(err, fault.NotFound) || err == nil && app.BackchannelLogoutURI == "" {
		return nil // nobody is left to tell
	} else if err != nil {
		return err
	}
	signed, err := token.MakeLogout(ctx, iss, app, notice)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, app.BackchannelLogoutURI, strings.NewReader("logout_token="+signed))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := t.HTTPFor(app, "backchannel_logout_uri").Do(request)
	if err != nil {
		return fmt.Errorf("client %s: %w", app.Key, outbound.WithoutURL(err))
	}
	defer response.Body.Close()
	if err := outbox.Verdict(response); err != nil {
		return fmt.Errorf("client %s: %w", app.Key, err)
	}
	return nil
}

package token

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/tenanttest"
	"github.com/masks/masks/storage"
)

func TestARetiredKeyVouchesForAccessOnlyWhileItsOwnTokensLive(t *testing.T) {
	_, home := tenanttest.Open(t)
	ctx, now := t.Context(), time.Now()
	app, err := home.Client(ctx, client.AccountKey)
	tenanttest.Check(t, err)
	// The key is told that its last token ends at needed, whatever the claims say.
	sign := func(alg jose.SignatureAlgorithm, needed time.Time, kind string, claims any) string {
		key, err := home.Keys().Signer(ctx, string(alg), needed)
		tenanttest.Check(t, err)
		raw, err := key.Sign(kind, claims)
		tenanttest.Check(t, err)
		return raw
	}
	claims, past := Claims{ID: "one", Audience: []string{app.Key}, ClientID: app.Key, GrantID: app.ID, Expiry: now.Add(time.Hour).Unix()}, now.Add(-time.Hour)
	issued := sign(jose.EdDSA, now.Add(time.Hour), accessType, claims)
	unrecorded, hint := sign(jose.ES256, past, accessType, claims), sign(jose.ES256, past, idType, Hint{Audience: app.Key})
	inspect := func(raw string) error {
		tenanttest.Check(t, home.Refresh(ctx))
		_, err := Inspect(ctx, home.Issuer(), raw)
		return err
	}

	tenanttest.Check(t, home.Keys().Rotate(ctx, 0))
	if err := inspect(unrecorded); err != nil {
		t.Errorf("just after a rotation, when another replica may still sign with the key: %v", err)
	}
	tenanttest.Check(t, home.Revise(ctx, func(ctx context.Context) error {
		return home.Store.MoveSigningKeys(ctx, storage.KeyRetired, storage.KeyRetired, past)
	}))
	if err := inspect(unrecorded); !errors.Is(err, fault.BadToken) {
		t.Errorf("a key that is no longer published: got %v, want the token refused", err)
	}
	if err := inspect(issued); err != nil {
		t.Errorf("a token from before the rotation: %v", err)
	}
	if _, err := ReadHint(ctx, home.Issuer(), hint); err != nil {
		t.Errorf("an old ID token as a hint: %v", err)
	}
}

package upstream

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/tenant/config"
)

// appleSecret signs the short-lived JWT that Apple takes for a client secret.
func appleSecret(s *config.Provider) (string, error) {
	const life = 5 * time.Minute
	key, err := config.ParseAppleKey(s.PrivateKey)
	if err != nil {
		return "", err
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: jose.JSONWebKey{Key: key, KeyID: s.KeyID}}, nil)
	if err != nil {
		return "", err
	}
	now := clock.System() // Apple checks it against its own
	return jwt.Signed(signer).Claims(jwt.Claims{
		Issuer: s.TeamID, Subject: s.ClientID, Audience: jwt.Audience{appleIssuer(s)},
		IssuedAt: jwt.NewNumericDate(now), Expiry: jwt.NewNumericDate(now.Add(life)),
	}).Serialize()
}

func appleIssuer(s *config.Provider) string {
	return cmp.Or(s.BaseURL, "https://appleid.apple.com")
}

func identifyApple(ctx context.Context, a *answer) (Identity, error) {
	token, err := a.idToken(ctx)
	if err != nil {
		return Identity{}, err
	}
	who := a.standardIdentity(a.dialect.issuer, token)
	// The name comes once, unsigned and through the browser. So does an address, which is therefore ignored.
	var user claims
	if json.Unmarshal([]byte(a.callback.Get("user")), &user) == nil {
		who.Name = user.text("name.firstName") + " " + user.text("name.lastName")
	}
	return who, nil
}

package factor

import (
	"context"
	"encoding/base64"
	"strings"
	"time"

	"github.com/pquerna/otp"
	"github.com/pquerna/otp/hotp"
	"github.com/pquerna/otp/totp"

	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/qr"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

const period = 30 // seconds; with SHA-1 and six digits, what every app supports

// Seed is what an authenticator app is given.
type Seed struct {
	Secret string `json:"Secret"`
	URI    string `json:"URI"`
}

// NewSeed makes a seed that apps will list under the tenant's name and the user's identifier.
func NewSeed(t *tenant.Tenant, u *storage.User) (Seed, error) {
	label := strings.NewReplacer(":", " ").Replace // a colon separates the two
	key, err := totp.Generate(totp.GenerateOpts{Issuer: label(t.Name()), AccountName: label(u.Identifier())})
	if err != nil {
		return Seed{}, err
	}
	return Seed{Secret: key.Secret(), URI: key.URL()}, nil
}

// QR returns the seed's QR code as a PNG data URL.
func (s Seed) QR() (string, error) {
	image, err := qr.PNG(s.URI)
	return "data:image/png;base64," + base64.StdEncoding.EncodeToString(image), err
}

// Step returns the time step, now or one either way, whose code was typed, or 0.
func (s Seed) Step(typed string, now time.Time) int64 {
	if s.Secret == "" { // the library would accept the predictable codes of an empty key
		return 0
	}
	for step := now.Unix()/period + 1; step >= now.Unix()/period-1; step-- {
		if ok, _ := hotp.ValidateCustom(secret.CleanCode(typed), uint64(step), s.Secret, hotp.ValidateOpts{Digits: otp.DigitsSix}); ok {
			return step
		}
	}
	return 0
}

// CheckTOTP reports whether typed is the factor's code, and spends it with all earlier ones.
func CheckTOTP(ctx context.Context, t *tenant.Tenant, f storage.Factor, typed string) (bool, error) {
	var seed Seed
	if err := t.Vault.Open("factor "+f.ID, f.Material, &seed); err != nil {
		return false, err
	}
	now := t.Clock.Now()
	step := seed.Step(typed, now)
	if step == 0 {
		return false, nil
	}
	return t.Store.AdvanceFactor(ctx, f.ID, step, now)
}

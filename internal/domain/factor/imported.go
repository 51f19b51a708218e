package factor

import (
	"encoding/base32"
	"net/url"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// ParseSeed reads another system's TOTP secret, as base32 or as an otpauth URI. No error quotes it.
func ParseSeed(text string) (Seed, error) {
	invalid := func(why string) error {
		return fault.Field("totp_secret", "totp_secret_invalid", "the TOTP secret %s", why)
	}
	if strings.HasPrefix(text, "otpauth://") {
		uri, err := url.Parse(text)
		if err != nil || uri.Host != "totp" || !usual(uri.Query()) {
			return Seed{}, invalid("must be for SHA-1, six digits and 30 seconds")
		}
		text = uri.Query().Get("secret")
	}
	plain := base32.StdEncoding.WithPadding(base32.NoPadding)
	text = strings.ToUpper(strings.TrimRight(strings.Join(strings.Fields(text), ""), "="))
	raw, err := plain.DecodeString(text)
	if err != nil || plain.EncodedLen(len(raw)) != len(text) || len(raw) < 10 || len(raw) > 128 {
		return Seed{}, invalid("is not base32 of 10 to 128 bytes")
	}
	return Seed{Secret: plain.EncodeToString(raw)}, nil
}

// usual reports whether a URI asks for the codes that masks checks. The otp library would take a value that it does not know for the default.
func usual(query url.Values) bool {
	for name, want := range map[string]string{"algorithm": "SHA1", "digits": "6", "period": "30", "encoder": ""} {
		if got := strings.ReplaceAll(query.Get(name), "SHA-", "SHA"); got != "" && !strings.EqualFold(got, want) {
			return false
		}
	}
	return true
}

// Established returns the factor of an app that a new user already has. It is trusted at once, and the caller stores it.
func Established(t *tenant.Tenant, userID string, seed Seed) (storage.Factor, error) {
	f := storage.Factor{UserID: userID, Kind: storage.FactorTOTP, TrustedFrom: t.Clock.Now()}
	err := seal(t, &f, seed)
	return f, err
}

package factor

import (
	"encoding/base32"
	"net/url"
	"strings"
	"testing"
)

func FuzzAnImportedSeedKeepsItsBytes(f *testing.F) {
	for _, size := range []int{0, 9, 10, 11, 20, 128, 129} {
		f.Add([]byte(strings.Repeat("\xa7seed", 30)[:size]))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		padded := base32.StdEncoding.EncodeToString(raw)
		want, usable := strings.TrimRight(padded, "="), len(raw) >= 10 && len(raw) <= 128
		spaced := strings.Join(strings.Split(strings.ToLower(want), ""), " ")
		for _, text := range []string{want, padded, spaced, "otpauth://totp/App:ada?issuer=App&secret=" + url.QueryEscape(padded)} {
			if got, err := ParseSeed(text); (err == nil) != usable || usable && got.Secret != want {
				t.Errorf("%q: got %q, %v", text, got.Secret, err)
			}
		}
	})
}

package factor

import "testing"

func TestAnImportedURIIsRefusedUnlessItsCodesWouldMatch(t *testing.T) {
	const secret = "MFZWW4ZAORSXG5BAONSWKZBAGAYTEMZU"
	for more, want := range map[string]bool{
		"": true, "&algorithm=sha1&digits=6&period=30": true, "&algorithm=SHA-1": true,
		"&algorithm=SHA256": false, "&algorithm=SHA-256": false, "&algorithm=SHA224": false,
		"&digits=8": false, "&period=60": false, "&period=1m": false, "&encoder=steam": false,
	} {
		seed, err := ParseSeed("otpauth://totp/Acme:ada?secret=" + secret + more)
		if (err == nil) != want || (seed.Secret == secret) != want {
			t.Errorf("%q: got %q, %v", more, seed.Secret, err)
		}
	}
}

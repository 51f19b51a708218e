package password

import (
	"strings"
	"testing"
)

func TestACostIsAHashWithoutItsSaltAndKey(t *testing.T) {
	bcryptTail := strings.Repeat("A", 53)
	for hash, want := range map[string]string{
		"$2b$12$" + bcryptTail:                      "$2b$12",
		"bcrypt_sha256$$2b$12$" + bcryptTail:        "bcrypt_sha256$$2b$12",
		"$bcrypt-sha256$v=2,t=2b,r=12$salt$key":     "$bcrypt-sha256$v=2,t=2b,r=12",
		"argon2$argon2i$v=19$m=64,t=2,p=8$salt$key": "argon2$argon2i$v=19$m=64,t=2,p=8",
		"pbkdf2_sha256$600000$salt$key":             "pbkdf2_sha256$600000",
		"pbkdf2:sha256:600000$salt$key":             "pbkdf2:sha256:600000",
		"$scrypt$ln=16,r=8,p=1$salt$key":            "$scrypt$ln=16,r=8,p=1",
		"scrypt$16384$salt$8$5$key":                 "scrypt$16384$8$5",
	} {
		if got := costOf(importedMark + hash); got != importedMark+want {
			t.Errorf("%s costs %s, want %s", hash, got, want)
		}
	}
}

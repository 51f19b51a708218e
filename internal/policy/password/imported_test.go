package password

import (
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/bcrypt"
	"golang.org/x/crypto/scrypt"

	"github.com/masks/masks/internal/lib/fault"
)

// foreignHashes hashes a password in every form that is imported.
func foreignHashes(t testing.TB, typed string) []string {
	must := func(key []byte, err error) []byte {
		if err != nil {
			t.Fatal(err)
		}
		return key
	}
	const salt = "a~salt~of~16~bytes" // has a plus in base64
	pw, raw, padded := []byte(typed), base64.RawStdEncoding.EncodeToString, base64.StdEncoding.EncodeToString
	dotted := func(b []byte) string { return strings.ReplaceAll(raw(b), "+", ".") }
	crypt := string(must(bcrypt.GenerateFromPassword(pw, 4)))
	overDigest := string(must(bcrypt.GenerateFromPassword(fmt.Appendf(nil, "%x", sha256.Sum256(pw)), 4)))
	by1, by256 := must(pbkdf2.Key(sha1.New, typed, []byte(salt), 10, 20)), must(pbkdf2.Key(sha256.New, typed, []byte(salt), 10, 32))
	by512, byScrypt := must(pbkdf2.Key(sha512.New, typed, []byte(salt), 10, 64)), must(scrypt.Key(pw, []byte(salt), 16, 8, 2, 64))
	phc := "$" + raw([]byte(salt)) + "$"
	return []string{
		crypt, "$2b" + crypt[3:], "$2y" + crypt[3:], "bcrypt$" + crypt, "bcrypt_sha256$" + overDigest,
		"$argon2id$v=19$m=19456,t=2,p=1" + phc + raw(argon2.IDKey(pw, []byte(salt), 2, 19456, 1, 32)),
		"argon2$argon2i$v=19$m=64,p=2,t=3" + phc + raw(argon2.Key(pw, []byte(salt), 3, 64, 2, 16)),
		"$pbkdf2$10$" + dotted([]byte(salt)) + "$" + dotted(by1),
		"$pbkdf2-sha512$10$" + dotted([]byte(salt)) + "$" + dotted(by512),
		"$pbkdf2-sha256$i=10,l=32" + phc + raw(by256),
		"pbkdf2_sha256$10$" + salt + "$" + padded(by256), "pbkdf2_sha1$10$" + salt + "$" + padded(by1),
		fmt.Sprintf("pbkdf2:sha256:10$%s$%x", salt, by256),
		"$scrypt$ln=4,r=8,p=2" + phc + raw(byScrypt), "scrypt$16$" + salt + "$8$2$" + padded(byScrypt),
		fmt.Sprintf("scrypt:16:8:2$%s$%x", salt, byScrypt),
	}
}

func TestAnImportedHashMatchesOnlyThePasswordAsTypedAndIsDueForUpgrade(t *testing.T) {
	const typed, normalised = "cafe\u0301 \ufb01ve", "caf\u00e9 five"
	for _, hash := range foreignHashes(t, typed) {
		stored, err := Import(hash)
		if err != nil || !Weak(stored) {
			t.Errorf("%s: %v, weak %v", hash, err, Weak(stored))
		}
		for try, want := range map[string]bool{typed: true, normalised: false, "": false, hash: false} {
			if got, err := NewHasher().Verify(t.Context(), stored, try); got != want || err != nil {
				t.Errorf("%s with %q: %v, %v", hash, try, got, err)
			}
		}
	}
}

func TestCostlyAndDamagedHashesAreRefusedAtImportAndAtSignIn(t *testing.T) {
	key := strings.Repeat("A", 43)
	tail, crypt := "$c2FsdHNhbHQ$"+key, strings.Repeat("A", 53)
	for want, hashes := range map[string][]string{
		"costs too much": {
			"$2b$16$" + crypt, "$argon2id$v=19$m=262145,t=1,p=1" + tail, "$argon2i$v=19$m=65536,t=17,p=1" + tail, "$argon2id$v=19$m=4096,t=1,p=257" + tail,
			"$pbkdf2-sha256$5000001" + tail, "$pbkdf2$2500001" + tail, "$scrypt$ln=19,r=8,p=1" + tail, "$scrypt$ln=18,r=8,p=3" + tail,
			"$scrypt$ln=64,r=1,p=1" + tail, "$scrypt$ln=1,r=2147483647,p=2147483647" + tail,
		},
		"damaged": {
			"$2x$10$" + crypt, "$2b$03$" + crypt, "$2b$10$" + crypt[1:], "$argon2d$v=19$m=64,t=1,p=1" + tail, "$argon2i$v=16$m=64,t=1,p=1" + tail,
			"$argon2id$v=19$m=64,t=0,p=1" + tail, "$argon2id$v=19$m=64,t=1,p=1,keyid=1" + tail, "$argon2id$v=19$m=4294967360,t=1,p=1" + tail,
			"pbkdf2_md5$10" + tail, "pbkdf2_sha256$0" + tail, "pbkdf2_sha256$10$salt$AAAA", "pbkdf2_sha256$10$salt$====", "scrypt$1000$salt$8$1$" + key,
		},
		"is not bcrypt": {"hunter2 " + key, "$1$salt$" + key, "{SHA}" + key, importedMark + "$2b$10$" + crypt},
	} {
		for _, hash := range hashes {
			if _, err := Import(hash); !errors.Is(err, fault.Invalid) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "AAAA") {
				t.Errorf("%s: got %v, want %q", hash, err, want)
			}
			for _, stored := range []string{hash, importedMark + hash} {
				if stored == importedMark+"$2b$10$"+crypt {
					continue // a sound stored hash, though no sound one to import
				}
				if ok, err := NewHasher().Verify(t.Context(), stored, "x"); ok || err == nil || fault.Of(err) != nil {
					t.Errorf("stored %s: %v, %v", stored, ok, err)
				}
			}
		}
	}
}

func TestImportedHashesWaitInTheSameQueue(t *testing.T) {
	full := &Hasher{admitted: make(chan struct{})}
	for _, hash := range foreignHashes(t, "x") {
		if ok, err := full.Verify(t.Context(), importedMark+hash, "x"); ok || !errors.Is(err, fault.Unavailable) {
			t.Errorf("%s: %v, %v", hash, ok, err)
		}
	}
}

func FuzzAHashIsKeptWholeOrRefusedUnquoted(f *testing.F) {
	for _, hash := range foreignHashes(f, "x") {
		f.Add(hash)
	}
	f.Fuzz(func(t *testing.T, hash string) {
		stored, err := Import(hash)
		if err != nil {
			if fault.Of(err) == nil || strings.Contains(err.Error(), "$") {
				t.Fatalf("refused with %v", err)
			}
		} else if _, err := matcherOf(stored); err != nil || !Weak(stored) || !strings.HasSuffix(stored, hash) {
			t.Fatalf("stored %q: %v", stored, err)
		}
	})
}

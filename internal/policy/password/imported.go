package password

import (
	"encoding/base64"
	"slices"
	"strconv"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
)

// importedMark starts a stored hash that another system made. That system hashed the
// password as it was typed, so even an Argon2id hash must be told from one of ours.
const importedMark = "imported:"

// Anyone can make the server try an account's hash, so none may cost more than a few seconds or this much memory.
const (
	mostMemory     = 256 << 20
	mostArgonWork  = 1 << 20 // KiB times passes
	mostScryptWork = 1 << 22 // N times r times p
	mostBlockSize  = 32      // scrypt's r
	mostLanes      = 16
	mostBcryptCost = 15
	mostRounds     = 5_000_000 // of PBKDF2, over all blocks of the key
	longestHash    = 512
)

// Import checks another system's hash, and returns what to store for it. No error quotes the hash.
func Import(hash string) (string, error) {
	if _, err := parseForeign(hash); err != nil {
		return "", err
	}
	return importedMark + hash, nil
}

// Export returns a stored hash as other systems, and Import, take it.
func Export(stored string) string { return strings.TrimPrefix(stored, importedMark) }

func parseForeign(text string) (matcher, error) {
	starts := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(text, p) })
	}
	switch {
	case len(text) > longestHash || strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' }):
	case starts("$2", "$bcrypt-sha256$", "bcrypt$", "bcrypt_sha256$"):
		return parseBcrypt(text)
	case starts("$argon2", "argon2$"):
		h, err := parseArgon(strings.TrimPrefix(text, "argon2")) // Django's label
		return h.matches, err
	case starts("$pbkdf2", "pbkdf2"):
		return parsePBKDF2(text)
	case starts("$scrypt", "scrypt"):
		return parseScrypt(text)
	}
	return nil, unusable("the password hash is not bcrypt, Argon2, PBKDF2 or scrypt")
}

func unusable(format string, args ...any) error {
	return fault.Field("password_hash", "password_hash_invalid", format, args...)
}

func damaged(kind string) error {
	return unusable("the %s hash is damaged, or in a form that masks does not know", kind)
}

func tooCostly(kind, limits string, args ...any) error {
	return unusable("the "+kind+" hash costs too much to check: masks allows "+limits, args...)
}

// sound refuses a key so short that a wrong password could match it.
func sound(salt, key []byte) bool { return len(salt) > 0 && len(key) >= 16 && len(key) <= 128 }

// number reads a cost. It returns 0, which no cost may be, for anything else.
func number(text string) int64 {
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return 0
	}
	return int64(n)
}

// parameters reads a list such as "m=8,t=1" in any order. Another name in it, such as that of a pepper, makes all 0.
func parameters(list string, names ...string) []int64 {
	values := make([]int64, len(names))
	for pair := range strings.SplitSeq(list, ",") {
		name, value, _ := strings.Cut(pair, "=")
		i := slices.Index(names, name)
		if i < 0 || values[i] != 0 {
			return make([]int64, len(names))
		}
		values[i] = number(value)
	}
	return values
}

// unbase64 also reads passlib's alphabet, which has a dot for the plus. It returns nil for anything else.
func unbase64(text string) []byte {
	decoded, err := base64.RawStdEncoding.DecodeString(strings.ReplaceAll(strings.TrimRight(text, "="), ".", "+"))
	if err != nil {
		return nil
	}
	return decoded
}

package password

import (
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"hash"
	"regexp"
	"strings"

	"golang.org/x/crypto/bcrypt"
	"golang.org/x/crypto/scrypt"
)

var (
	// The first group is Django's label. $2x$ is left out: it marks the hashes of a faulty implementation.
	bcryptForm    = regexp.MustCompile(`^(bcrypt\$|bcrypt_sha256\$)?\$2[aby]\$(\d\d)\$([./A-Za-z0-9]{53})$`)
	bcryptPasslib = regexp.MustCompile(`^\$bcrypt-sha256\$(v=2,t=2b,r=|2[ab],)(\d\d?)\$([./A-Za-z0-9]{22})\$([./A-Za-z0-9]{31})$`)
)

// parseBcrypt also reads the forms that hash a digest of the password, to get round bcrypt's 72 bytes.
func parseBcrypt(text string) (matcher, error) {
	if part := bcryptForm.FindStringSubmatch(text); part != nil {
		return bcryptMatcher(number(part[2]), part[3], func(password []byte) []byte {
			if part[1] != "bcrypt_sha256$" {
				return password
			}
			digest := sha256.Sum256(password)
			return hex.AppendEncode(nil, digest[:])
		})
	}
	if part := bcryptPasslib.FindStringSubmatch(text); part != nil {
		return bcryptMatcher(number(part[2]), part[3]+part[4], func(password []byte) []byte {
			digest := sha256.New()
			if strings.HasPrefix(part[1], "v=2") {
				digest = hmac.New(sha256.New, []byte(part[3]))
			}
			digest.Write(password)
			return base64.StdEncoding.AppendEncode(nil, digest.Sum(nil))
		})
	}
	return nil, damaged("bcrypt")
}

func bcryptMatcher(cost int64, saltAndKey string, prepare func([]byte) []byte) (matcher, error) {
	switch {
	case cost < int64(bcrypt.MinCost):
		return nil, damaged("bcrypt")
	case cost > mostBcryptCost:
		return nil, tooCostly("bcrypt", "a cost of %d", mostBcryptCost)
	}
	stored := fmt.Appendf(nil, "$2b$%02d$%s", cost, saltAndKey)
	return func(password []byte) bool { return bcrypt.CompareHashAndPassword(stored, prepare(password)) == nil }, nil
}

var (
	pbkdf2PHC      = regexp.MustCompile(`^\$pbkdf2(?:-(\w+))?\$(?:i=)?(\d+)(?:,l=\d+)?\$([^$]+)\$([^$]+)$`) // and passlib's
	pbkdf2Django   = regexp.MustCompile(`^pbkdf2_(\w+)\$(\d+)\$([^$]+)\$([^$]+)$`)
	pbkdf2Werkzeug = regexp.MustCompile(`^pbkdf2:(\w+):(\d+)\$([^$]+)\$((?:[0-9a-f]{2})+)$`)
)

func parsePBKDF2(text string) (matcher, error) {
	if part := pbkdf2PHC.FindStringSubmatch(text); part != nil {
		return pbkdf2Matcher(part[1], number(part[2]), unbase64(part[3]), unbase64(part[4]))
	}
	if part := pbkdf2Django.FindStringSubmatch(text); part != nil {
		return pbkdf2Matcher(part[1], number(part[2]), []byte(part[3]), unbase64(part[4]))
	}
	if part := pbkdf2Werkzeug.FindStringSubmatch(text); part != nil {
		key, _ := hex.DecodeString(part[4]) // the form allows only hex
		return pbkdf2Matcher(part[1], number(part[2]), []byte(part[3]), key)
	}
	return nil, damaged("PBKDF2")
}

func pbkdf2Matcher(digestName string, rounds int64, salt, key []byte) (matcher, error) {
	digest := map[string]func() hash.Hash{"": sha1.New, "sha1": sha1.New, "sha256": sha256.New, "sha512": sha512.New}[digestName]
	if digest == nil || rounds < 1 || !sound(salt, key) {
		return nil, damaged("PBKDF2")
	}
	if blocks := (len(key)-1)/digest().Size() + 1; rounds*int64(blocks) > mostRounds {
		return nil, tooCostly("PBKDF2", "%d iterations for a key of this length", mostRounds/blocks)
	}
	return func(password []byte) bool {
		derived, err := pbkdf2.Key(digest, string(password), salt, int(rounds), len(key))
		return err == nil && subtle.ConstantTimeCompare(derived, key) == 1
	}, nil
}

var (
	scryptPHC      = regexp.MustCompile(`^\$scrypt\$([^$]+)\$([^$]+)\$([^$]+)$`) // and passlib's
	scryptDjango   = regexp.MustCompile(`^scrypt\$(\d+)\$([^$]+)\$(\d+)\$(\d+)\$([^$]+)$`)
	scryptWerkzeug = regexp.MustCompile(`^scrypt:(\d+):(\d+):(\d+)\$([^$]+)\$((?:[0-9a-f]{2})+)$`)
)

func parseScrypt(text string) (matcher, error) {
	if part := scryptPHC.FindStringSubmatch(text); part != nil {
		cost := parameters(strings.ToLower(part[1]), "ln", "r", "p")
		return scryptMatcher(1<<min(cost[0], 31), cost[1], cost[2], unbase64(part[2]), unbase64(part[3]))
	}
	if part := scryptDjango.FindStringSubmatch(text); part != nil {
		return scryptMatcher(number(part[1]), number(part[3]), number(part[4]), []byte(part[2]), unbase64(part[5]))
	}
	if part := scryptWerkzeug.FindStringSubmatch(text); part != nil {
		key, _ := hex.DecodeString(part[5]) // the form allows only hex
		return scryptMatcher(number(part[1]), number(part[2]), number(part[3]), []byte(part[4]), key)
	}
	return nil, damaged("scrypt")
}

func scryptMatcher(n, r, p int64, salt, key []byte) (matcher, error) {
	const mostBlocks = mostMemory / 128
	switch {
	case n < 2 || n&(n-1) != 0 || r < 1 || p < 1 || !sound(salt, key):
		return nil, damaged("scrypt")
	case r > mostBlockSize || p > mostLanes || n*r > mostBlocks || n*r*p > mostScryptWork:
		return nil, tooCostly("scrypt", "r ≤ %d, p ≤ %d, N × r ≤ %d and N × r × p ≤ %d", mostBlockSize, mostLanes, mostBlocks, mostScryptWork)
	}
	return func(password []byte) bool {
		derived, err := scrypt.Key(password, salt, int(n), int(r), int(p), len(key))
		return err == nil && subtle.ConstantTimeCompare(derived, key) == 1
	}, nil
}

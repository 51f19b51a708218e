package password

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"regexp"

	"golang.org/x/crypto/argon2"
)

const argonID = "argon2id"

// argonHash is a hash in the PHC string format.
type argonHash struct {
	variant        string
	memory, passes uint32
	lanes          uint8
	salt, key      []byte
}

func freshHash() argonHash {
	h := argonHash{variant: argonID, memory: memoryKiB, passes: passes, lanes: lanes, salt: make([]byte, 16), key: make([]byte, 32)}
	rand.Read(h.salt)
	return h
}

func (h argonHash) String() string {
	b64 := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("$%s$v=19$m=%d,t=%d,p=%d$%s$%s", h.variant, h.memory, h.passes, h.lanes, b64(h.salt), b64(h.key))
}

func (h argonHash) derive(password []byte) []byte {
	derive := argon2.Key
	if h.variant == argonID {
		derive = argon2.IDKey
	}
	return derive(password, h.salt, h.passes, h.memory, h.lanes, uint32(len(h.key)))
}

func (h argonHash) matches(password []byte) bool {
	return subtle.ConstantTimeCompare(h.derive(password), h.key) == 1
}

var argonForm = regexp.MustCompile(`^\$(argon2id?)\$v=19\$([^$]+)\$([^$]+)\$([^$]+)$`)

func parseArgon(text string) (argonHash, error) {
	part := argonForm.FindStringSubmatch(text)
	if part == nil {
		return argonHash{}, unusable("the Argon2 hash is damaged, or is not Argon2i or Argon2id of version 19")
	}
	cost := parameters(part[2], "m", "t", "p")
	m, t, p, salt, key := cost[0], cost[1], cost[2], unbase64(part[3]), unbase64(part[4])
	switch {
	case t < 1 || p < 1 || m < 8*p || !sound(salt, key):
		return argonHash{}, damaged("Argon2")
	case m > mostMemory/1024 || m*t > mostArgonWork || p > mostLanes:
		return argonHash{}, tooCostly("Argon2", "m ≤ %d, m × t ≤ %d and p ≤ %d", mostMemory/1024, mostArgonWork, mostLanes)
	}
	return argonHash{variant: part[1], memory: uint32(m), passes: uint32(t), lanes: uint8(p), salt: salt, key: key}, nil
}

package vault

import (
	"encoding/base64"
	"errors"
	"strings"
)

// ErrWrongKey says that neither key opens an envelope.
var ErrWrongKey = errors.New("the key does not open the envelope")

// Envelope holds the root key, from which every Vault of an installation derives, sealed under
// secret_key. Changing secret_key thus rewrites one value, and no hash or seal that is stored.
//
// It is one slot or, during a change, two with a space between: the new key's, then the old
// one's, so that a replica that still has the old key can start.
type Envelope string

// Keys are those that an operator offers. Previous may be empty.
type Keys struct{ Current, Previous string }

const (
	envelopeScope = "directory"
	rootPurpose   = "root key"
	sealedSlot    = "sealed:"
	// A slot without sealedSlot is a hash for this purpose. It says that the key is itself the root.
	checkPurpose = "secret_key_check"
)

// NewEnvelope seals a random root.
func NewEnvelope(key string) (Envelope, error) { return wrap(Random(Base58, 64), key) }

// Opened is what an envelope gave up.
type Opened struct {
	Root string
	// Next is the envelope to store. It is the same one unless the keys call for a change.
	Next Envelope
	// Outgoing says that Current is being replaced by a key that was not offered.
	Outgoing bool
}

// Open returns the root if either key has a slot. Next then has slots for Current and for a
// Previous that had one, and for no other key. An outgoing key changes nothing: else a replica
// that has yet to learn of the new key would lock out those that have.
func (e Envelope) Open(keys Keys) (o Opened, err error) {
	slots := strings.Fields(string(e))
	root, current := find(slots, keys.Current)
	want, previous := []string{keys.Current}, -1
	if keys.Previous != keys.Current {
		var same string
		same, previous = find(slots, keys.Previous)
		if previous >= 0 {
			root, want = same, append(want, keys.Previous)
		}
	}
	if current < 0 && previous < 0 {
		return o, ErrWrongKey
	}
	o = Opened{Root: root, Next: e, Outgoing: current > 0 && previous < 0}
	if settled := current == 0 && len(slots) == len(want); !settled && !o.Outgoing {
		o.Next, err = wrap(root, want...)
	}
	return o, err
}

// find returns the root and the slot that key opens, or -1.
func find(slots []string, key string) (root string, index int) {
	v, err := New(key, envelopeScope)
	if key == "" || err != nil {
		return "", -1
	}
	for i, slot := range slots {
		if Equal(slot, v.Hash(checkPurpose, "")) {
			return key, i
		}
		var plain []byte
		sealed, err := base64.RawURLEncoding.DecodeString(strings.TrimPrefix(slot, sealedSlot))
		if err == nil && v.Open(rootPurpose, sealed, &plain) == nil {
			return string(plain), i
		}
	}
	return "", -1
}

func wrap(root string, keys ...string) (Envelope, error) {
	slots := make([]string, len(keys))
	for i, key := range keys {
		v, err := New(key, envelopeScope)
		if err != nil {
			return "", err
		}
		// As bytes, since JSON would alter a root that is not UTF-8.
		sealed, err := v.Seal(rootPurpose, []byte(root))
		if err != nil {
			return "", err
		}
		slots[i] = sealedSlot + base64.RawURLEncoding.EncodeToString(sealed)
	}
	return Envelope(strings.Join(slots, " ")), nil
}

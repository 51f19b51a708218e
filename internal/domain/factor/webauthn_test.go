package factor

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/protocol/webauthncbor"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant/tenanttest"
	"github.com/masks/masks/storage"
)

type (
	object  = map[string]any
	webSafe = protocol.URLEncodedBase64
)

// passkey is an authenticator with one discoverable credential.
type passkey struct {
	Ceremony
	t          *testing.T
	id, handle webSafe
	private    ed25519.PrivateKey
}

func (k *passkey) must(data []byte, err error) webSafe {
	tenanttest.Check(k.t, err)
	return data
}

func (k *passkey) data(kind string, challenge webSafe, flags protocol.AuthenticatorFlags) (authenticator, client webSafe) {
	party := sha256.Sum256([]byte("id.example.com"))
	return append(party[:], byte(flags|protocol.FlagUserPresent|protocol.FlagUserVerified), 0, 0, 0, 0),
		k.must(json.Marshal(object{"type": kind, "challenge": challenge, "origin": "https://id.example.com"}))
}

func (k *passkey) answer(response object) []byte {
	return k.must(json.Marshal(object{"id": k.id, "rawId": k.id, "type": "public-key", "response": response}))
}

func enrolPasskey(t *testing.T, c Ceremony, u *storage.User) *passkey {
	tenanttest.Check(t, c.Tenant.Store.AddUser(t.Context(), u))
	options, err := c.BeginCreate(t.Context(), u, storage.FactorSet{}, storage.FactorPasskey)
	tenanttest.Check(t, err)
	public, private, err := ed25519.GenerateKey(nil)
	tenanttest.Check(t, err)
	k := &passkey{c, t, []byte(rand.Text()), options.Response.User.ID.(webSafe), private}
	data, client := k.data("webauthn.create", options.Response.Challenge, protocol.FlagAttestedCredentialData)
	cose := k.must(webauthncbor.Marshal(map[int]any{1: 1, 3: -8, -1: 6, -2: []byte(public)})) // OKP, EdDSA, Ed25519
	attested := slices.Concat[[]byte](data, make([]byte, 16), []byte{0, byte(len(k.id))}, k.id, cose)
	id, material, err := c.FinishCreate(t.Context(), u, storage.FactorPasskey, k.answer(object{
		"clientDataJSON": client, "attestationObject": k.must(webauthncbor.Marshal(object{"fmt": "none", "attStmt": object{}, "authData": attested})),
	}))
	tenanttest.Check(t, err)
	tenanttest.Check(t, Add(t.Context(), c.Tenant, &storage.Factor{UserID: u.ID, Kind: storage.FactorPasskey, CredentialID: id}, material))
	return k
}

func (k *passkey) signIn() (*storage.User, error) {
	options, err := k.BeginGet(k.t.Context(), nil, nil)
	tenanttest.Check(k.t, err)
	data, client := k.data("webauthn.get", options.Response.Challenge, 0)
	digest := sha256.Sum256(client)
	u, _, err := k.FinishGet(k.t.Context(), nil, nil, k.answer(object{
		"clientDataJSON": client, "authenticatorData": data, "userHandle": k.handle,
		"signature": webSafe(ed25519.Sign(k.private, append(data, digest[:]...))),
	}))
	return u, err
}

func TestAPasskeyNamesOnlyItsOwnerHoweverLongTheirID(t *testing.T) {
	_, home := tenanttest.Open(t)
	home.URL = "https://id.example.com:443"
	var keys []*passkey
	for _, id := range []string{"ada", strings.Repeat("b", 255)} {
		k := enrolPasskey(t, Ceremony{home, "browser"}, &storage.User{ID: id, Nickname: id[:3]})
		if u, err := k.signIn(); err != nil || u.ID != id {
			t.Errorf("%s signed in as %v: %v", id, u, err)
		}
		keys = append(keys, k)
	}
	keys[0].handle, keys[1].id = keys[1].handle, []byte("an unknown credential")
	for _, k := range keys {
		if u, err := k.signIn(); !errors.Is(err, fault.BadCredentials) {
			t.Errorf("got %v, %v", u, err)
		}
	}
}

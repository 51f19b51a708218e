package e2e

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"slices"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/protocol/webauthncbor"

	h "github.com/masks/masks/e2e/harness"
)

// softKey is a WebAuthn authenticator with one credential.
type softKey struct {
	id         []byte
	private    ed25519.PrivateKey
	userHandle string
	// touchOnly signs without verifying its user.
	touchOnly bool
	// backup and counter are the backup flags and the signature counter that it reports.
	backup  protocol.AuthenticatorFlags
	counter uint32
}

func webSafe(data []byte) string { return base64.RawURLEncoding.EncodeToString(data) }

func (u factorUser) marshal(value any) []byte {
	data, err := json.Marshal(value)
	h.Check(u.t, err)
	return data
}

// ceremony returns the authenticator data and the client data for a page's options.
func (u factorUser) ceremony(options *h.Page, kind string, flags protocol.AuthenticatorFlags) (authenticator, client []byte, userHandle string) {
	u.t.Helper()
	var asked struct {
		PublicKey struct {
			Challenge string
			User      struct{ ID string }
		}
	}
	_ = json.Unmarshal([]byte(options.Body), &asked) // After a refusal, the answer is to no challenge.
	party := sha256.Sum256([]byte("localhost"))
	return append(party[:], byte(flags|protocol.FlagUserPresent), 0, 0, 0, 0),
		u.marshal(h.Object{"type": kind, "challenge": asked.PublicKey.Challenge, "origin": u.URL}), asked.PublicKey.User.ID
}

func (u factorUser) credential(k softKey, response h.Object) h.Params {
	return h.Params{"credential": string(u.marshal(h.Object{"id": webSafe(k.id), "rawId": webSafe(k.id), "type": "public-key", "response": response}))}
}

// enrolKey answers a page that asks for a new "webauthn" key or "passkey".
func (u factorUser) enrolKey(page *h.Page, kind string) (softKey, *h.Page) {
	u.t.Helper()
	return u.enrolKeyWith(page, kind, 0)
}

// enrolKeyWith is enrolKey for an authenticator that reports backup flags.
func (u factorUser) enrolKeyWith(page *h.Page, kind string, backup protocol.AuthenticatorFlags) (softKey, *h.Page) {
	u.t.Helper()
	method := h.Params{"method": kind}
	k, credential := u.makeKey(u.send(page, "enrol/key/options", method), backup)
	return k, u.send(page, "enrol/key", method.With(credential))
}

// makeKey returns a new credential for a page's options, and the form that registers it.
func (u factorUser) makeKey(options *h.Page, backup protocol.AuthenticatorFlags) (softKey, h.Params) {
	u.t.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	h.Check(u.t, err)
	data, client, handle := u.ceremony(options, "webauthn.create", protocol.FlagAttestedCredentialData|protocol.FlagUserVerified|backup)
	k := softKey{id: []byte(rand.Text()), private: private, userHandle: handle, backup: backup}
	cose, err := webauthncbor.Marshal(map[int]any{1: 1, 3: -8, -1: 6, -2: []byte(public)}) // OKP, EdDSA, Ed25519
	h.Check(u.t, err)
	data = slices.Concat(data, make([]byte, 16), []byte{0, byte(len(k.id))}, k.id, cose)
	attestation, err := webauthncbor.Marshal(map[string]any{"fmt": "none", "attStmt": map[string]any{}, "authData": data})
	h.Check(u.t, err)
	return k, u.credential(k, h.Object{"clientDataJSON": webSafe(client), "attestationObject": webSafe(attestation)})
}

// useKey signs a sign-in's challenge, whether or not the page offers that.
func (u factorUser) useKey(page *h.Page, k softKey) *h.Page {
	u.t.Helper()
	flags := protocol.FlagUserVerified
	if k.touchOnly {
		flags = 0
	}
	data, client, _ := u.ceremony(u.send(page, "key/options", nil), "webauthn.get", flags|k.backup)
	binary.BigEndian.PutUint32(data[len(data)-4:], k.counter)
	digest := sha256.Sum256(client)
	return u.send(page, "key", u.credential(k, h.Object{
		"clientDataJSON": webSafe(client), "authenticatorData": webSafe(data), "userHandle": k.userHandle,
		"signature": webSafe(ed25519.Sign(k.private, slices.Concat(data, digest[:]))),
	}))
}

// enrolling is a client at which a user without a phone has to enrol a second factor.
var enrolling = h.Client("enrolling", "2fa_login: {enabled: true, channels: [sms]}")

// askedToEnrol signs in to a client that has the user set up a second factor.
func (u factorUser) askedToEnrol(client string) *h.Page {
	u.t.Helper()
	return u.at(u.confirm(u.signIn(client)), asksEnrolment)
}

// offeredPasskey signs in to the client "passkeys", and takes up its offer as far as the page that makes one.
func (u factorUser) offeredPasskey() *h.Page {
	u.t.Helper()
	return u.confirm(u.send(u.signIn("passkeys"), "passkey", nil))
}

// withKey enrols a security key, and leaves the browser signed in.
func (u factorUser) withKey() softKey {
	u.t.Helper()
	u.Run(u.t, "user", u.name, "phone=")
	k, codes := u.enrolKey(u.askedToEnrol("enrolling"), "webauthn")
	codes.Submit("Continue").Code()
	return k
}

// withSMS enrols codes by SMS, and leaves the browser signed in.
func (u factorUser) withSMS() {
	u.t.Helper()
	u.Run(u.t, "user", u.name, "phone=")
	page := u.send(u.askedToEnrol("enrolling"), "enrol/sms", h.Params{"phone": u.phone})
	enterCode(page, u.texted().Code()).Submit("Continue").Code()
}

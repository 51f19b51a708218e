package agent

import (
	"crypto/ed25519"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/fault"
)

func keyPair() (ed25519.PublicKey, ed25519.PrivateKey) {
	private := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	return private.Public().(ed25519.PublicKey), private
}

func TestAKeyIsReadInEveryUsualForm(t *testing.T) {
	public, _ := keyPair()
	raw := base64.RawURLEncoding.EncodeToString(public)
	for _, text := range []string{
		raw, base64.StdEncoding.EncodeToString(public), EncodePublicKey(public) + "\r\n",
		"\ufeff" + string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: spki(public)})),
		fmt.Sprintf(`{"kty":"OKP","crv":"Ed25519","x":%q}`, raw),
	} {
		if got, err := ParsePublicKey(text); !public.Equal(got) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestPrivateShortAndForgeableKeysAreRefused(t *testing.T) {
	public, private := keyPair()
	b64 := base64.RawURLEncoding.EncodeToString
	for _, text := range []string{
		"", "{}", b64(public[:31]), b64(private), b64(make([]byte, 32)), b64(append([]byte{1}, make([]byte, 31)...)),
		fmt.Sprintf(`{"kty":"OKP","crv":"Ed25519","x":%q,"d":%q}`, b64(public), b64(private.Seed())),
	} {
		if _, err := ParsePublicKey(text); !errors.Is(err, fault.Invalid) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestAProofWorksOnceAndOnlyWithinItsWindow(t *testing.T) {
	_, home := open(t)
	public, private := keyPair()
	a, err := Create(t.Context(), home, Changes{Name: new("bot"), PublicKey: new(EncodePublicKey(public))})
	check(t, err)
	now := time.Now()
	for offset, good := range map[time.Duration]bool{
		-300*time.Second - 1: false, -300 * time.Second: true, 0: true, time.Minute: true, time.Minute + 1: false,
	} {
		p := Proof{AgentID: a.ID, Timestamp: now.Add(offset).In(time.FixedZone("", 5*3600)).Format(time.RFC3339Nano)}
		p.Signature = base64.StdEncoding.EncodeToString(ed25519.Sign(private, p.Message(home.URL)))
		if _, err := Verify(t.Context(), home.Issuer(), p, now); (err == nil) != good {
			t.Errorf("signed at %v: got %v", offset, err)
		}
		// Neither a purge, the tenant's other issuer nor another encoding makes it new.
		check(t, home.Store.Purge(t.Context(), now))
		p.Signature = base64.RawURLEncoding.EncodeToString(ed25519.Sign(private, p.Message(home.SlugIssuer().ID)))
		if _, err := Verify(t.Context(), home.SlugIssuer(), p, now); !errors.Is(err, fault.BadCredentials) {
			t.Errorf("signed at %v, used again: got %v", offset, err)
		}
	}
}

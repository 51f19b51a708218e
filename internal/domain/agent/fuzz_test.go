package agent

import (
	"bytes"
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
)

func FuzzAKeyIsTheSameInEveryForm(f *testing.F) {
	public, private := keyPair()
	for _, seed := range [][]byte{public, public[:31], public[:1], private, append(bytes.Clone(public), 0), make([]byte, 32), nil} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		good := len(raw) == ed25519.PublicKeySize && hasLargeOrder(raw)
		forms := []string{
			fmt.Sprintf(`{"kty":"OKP","crv":"Ed25519","x":%q}`, base64.RawURLEncoding.EncodeToString(raw)),
			string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: spki(raw)})), EncodePublicKey(raw),
		}
		if good {
			forms = append(forms, base64.StdEncoding.EncodeToString(raw), base64.RawURLEncoding.EncodeToString(raw))
		}
		for _, text := range forms {
			if len(spki(raw)) == ed25519.PublicKeySize { // that is a raw key, by its length
				continue
			}
			if got, err := ParsePublicKey(text); good && !bytes.Equal(got, raw) || !good && !errors.Is(err, fault.Invalid) {
				t.Errorf("%s: got %x, %v", text, got, err)
			}
		}
	})
}

// splice replaces cut bytes of text. Fuzzing the edit, and not the text, keeps inputs close to a good proof.
func splice(text string, at uint16, cut uint8, insert string) string {
	start := min(int(at), len(text))
	return text[:start] + insert + text[min(start+int(cut), len(text)):]
}

func registered(f *testing.F) (iss tenant.Issuer, id string, key ed25519.PrivateKey) {
	_, home := open(f)
	public, private := keyPair()
	a, err := Create(f.Context(), home, Changes{Name: new("bot"), PublicKey: new(EncodePublicKey(public))})
	check(f, err)
	return home.Issuer(), a.ID, private
}

// believed reports whether a proof got as far as being spent, which only the first of its kind can be.
func believed(t *testing.T, err error) bool {
	if err != nil && fault.Of(err) == nil {
		t.Fatalf("failed, where it should refuse: %v", err)
	}
	return err == nil || strings.Contains(err.Error(), "already used")
}

var proofTime = time.Date(2026, 5, 19, 12, 0, 0, 0, time.UTC)

func FuzzAChangedProofIsNeverAccepted(f *testing.F) {
	for field := range uint8(4) {
		f.Add(field, uint16(0), uint8(0), "")
		f.Add(field, uint16(18), uint8(1), "1")
		f.Add(field, uint16(0), uint8(255), "")
		for _, tail := range []string{" ", "\n", "\nnonce", "\x00", "=", "A"} {
			f.Add(field, uint16(999), uint8(0), tail)
		}
	}
	f.Add(uint8(1), uint16(19), uint8(1), "+00:00")
	iss, id, key := registered(f)
	good := Proof{AgentID: id, Timestamp: proofTime.Format(time.RFC3339), Nonce: "nonce"}
	signature := ed25519.Sign(key, good.Message(iss.URL))
	good.Signature = base64.StdEncoding.EncodeToString(signature)
	f.Fuzz(func(t *testing.T, field uint8, at uint16, cut uint8, insert string) {
		p := good
		text := []*string{&p.AgentID, &p.Timestamp, &p.Nonce, &p.Signature}[field%4]
		*text = splice(*text, at, cut, insert)
		same := p.AgentID == id && p.Timestamp == good.Timestamp && p.Nonce == good.Nonce && bytes.Equal(anyBase64(p.Signature), signature)
		if _, err := Verify(t.Context(), iss, p, proofTime); believed(t, err) != same {
			t.Fatalf("%q: got %v", p, err)
		}
	})
}

func FuzzAChangedAIDProofIsNeverAccepted(f *testing.F) {
	for _, inIdentity := range []bool{false, true} {
		f.Add(inIdentity, uint16(0), uint8(0), "")
		f.Add(inIdentity, uint16(64), uint8(0), "0")
		f.Add(inIdentity, uint16(73), uint8(1), "1")
		f.Add(inIdentity, uint16(10), uint8(255), "")
	}
	f.Add(true, uint16(1), uint8(0), `"expires_at":"2999-01-01T00:00:00Z",`)
	f.Add(true, uint16(18), uint8(1), "9")
	iss, _, key := registered(f)
	b64, seconds := base64.RawURLEncoding.EncodeToString, strconv.FormatInt(proofTime.Unix(), 10)
	members := map[string]string{"public_key": EncodePublicKey(key.Public().(ed25519.PublicKey)), "expires_at": "2027-01-01T00:00:00Z"}
	members["signature"] = b64(ed25519.Sign(key, marshal(members, "")))
	goodIdentity := string(marshal(members, ""))
	goodProof := string(ed25519.Sign(key, []byte("aid-token-exchange\n"+seconds+"\n"+iss.URL))) + seconds
	f.Fuzz(func(t *testing.T, inIdentity bool, at uint16, cut uint8, insert string) {
		identity, proof := goodIdentity, splice(goodProof, at, cut, insert)
		if inIdentity {
			identity, proof = splice(goodIdentity, at, cut, insert), goodProof
		}
		var sent map[string]string
		same := json.Unmarshal([]byte(identity), &sent) == nil && proof == goodProof &&
			sent["public_key"] == members["public_key"] && sent["expires_at"] == members["expires_at"]
		_, err := VerifyAID(t.Context(), iss, b64([]byte(identity)), b64([]byte(proof)), proofTime)
		if ok := believed(t, err); ok && !same || !ok && identity == goodIdentity && proof == goodProof {
			t.Fatalf("%q with %q: got %v", identity, proof, err)
		}
	})
}

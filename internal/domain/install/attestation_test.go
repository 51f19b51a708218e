package install

import (
	"crypto/ed25519"
	"encoding/json"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/masks/masks/internal/domain/dpop"
	"github.com/masks/masks/internal/policy/client"
)

type object = map[string]any

type pair struct {
	private    ed25519.PrivateKey
	public     jose.JSONWebKey
	thumbprint string
}

func newPair() pair {
	public, private, _ := ed25519.GenerateKey(nil)
	p := pair{private: private, public: jose.JSONWebKey{Key: public}}
	p.thumbprint, _ = dpop.Thumbprint(&p.public)
	return p
}

func (p pair) listed(mode string) client.Values {
	return client.Values{"attestation": mode, "attestation.jwks": string(must(json.Marshal(p.public)))}
}

// vouch has p attest to an installation of the client "app".
func (p pair) vouch(installed pair, typ string, changes object) Evidence {
	claims := object{"sub": "app", "exp": time.Now().Add(time.Hour).Unix(), "cnf": object{"jwk": installed.public}}
	maps.Copy(claims, changes)
	signer := must(jose.NewSigner(jose.SigningKey{Algorithm: jose.EdDSA, Key: p.private}, new(jose.SignerOptions).WithType(jose.ContentType(typ))))
	return Evidence{Thumbprint: installed.thumbprint, Attestation: must(jwt.Signed(signer).Claims(claims).Serialize())}
}

func TestEnforcedAttestationAdmitsOnlyTheAttestedKey(t *testing.T) {
	eachWorld(t, func(w world) {
		attester, phone := newPair(), newPair()
		good, bare := attester.vouch(phone, attestationType, nil), Evidence{Thumbprint: phone.thumbprint}
		w.enrol(w.client("app", client.Values{"attestation": "enforce"}), good, NoAttester)
		app := w.client("app", attester.listed("enforce"))
		w.enrol(app, bare, AttestationRequired)
		w.enrol(app, Evidence{Thumbprint: phone.thumbprint, Attestation: "junk"}, AttestationInvalid)
		w.enrol(app, Evidence{Thumbprint: newPair().thumbprint, Attestation: good.Attestation}, AttestationInvalid)
		w.enrol(app, phone.vouch(phone, attestationType, nil), AttestationInvalid)
		w.enrol(app, attester.vouch(phone, "JWT", nil), AttestationInvalid)
		for _, changes := range []object{
			{"sub": "other"}, {"sub": nil}, {"exp": nil}, {"exp": time.Now().Add(-time.Hour).Unix()}, {"nbf": time.Now().Add(time.Hour).Unix()},
			{"cnf": nil}, {"cnf": "key"}, {"cnf": object{"jwk": jose.JSONWebKey{Key: phone.private}}}, {"padding": strings.Repeat("x", maxAttestationBytes)},
		} {
			w.enrol(app, attester.vouch(phone, attestationType, changes), AttestationInvalid)
		}
		if !w.enrol(app, good, "").Attested || !w.enrol(app, bare, "").Attested {
			w.Error("the installation is not attested")
		}
	})
}

func TestTelemetryRecordsWhatEnforcementWillRefuse(t *testing.T) {
	eachWorld(t, func(w world) {
		attester, phone, copied := newPair(), newPair(), newPair()
		app, bare := w.client("app", attester.listed("telemetry")), Evidence{Thumbprint: copied.thumbprint}
		w.enrol(app, attester.vouch(phone, attestationType, nil), "")
		w.enrol(app, copied.vouch(copied, attestationType, nil), "")
		if i := w.enrol(app, bare, ""); i.Attested || !strings.Contains(i.Verdict, "not signed by") {
			w.Errorf("recorded %+v", i)
		}
		app = w.client("app", attester.listed("enforce"))
		w.enrol(app, Evidence{Thumbprint: phone.thumbprint}, "")
		w.enrol(app, bare, AttestationRequired)
		w.enrol(app, attester.vouch(copied, attestationType, nil), "")
		w.enrol(app, bare, "")
	})
}

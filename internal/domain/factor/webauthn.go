package factor

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"net/url"
	"slices"
	"time"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"

	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// ceremonyLife is how long a challenge may be answered.
const ceremonyLife = 10 * time.Minute

// Ceremony is one WebAuthn exchange. Its challenge stays on the server, under
// Binding, which only one browser can name, and is answered once.
type Ceremony struct {
	Tenant  *tenant.Tenant
	Binding string
}

// WebAuthnWorks reports whether browsers will do WebAuthn with this server: it needs a domain name, on https or localhost.
func WebAuthnWorks(t *tenant.Tenant) bool {
	_, err := relyingParty(t)
	return err == nil
}

func relyingParty(t *tenant.Tenant) (*webauthn.WebAuthn, error) {
	u, err := url.Parse(t.URL)
	if err != nil {
		return nil, err
	}
	if protocol.ValidateRPID(u.Hostname()) != nil || u.Scheme != "https" && !t.Server.Loopback {
		return nil, fault.New(fault.Forbidden, "security keys and passkeys need url to be a domain name, on https or localhost").Why("no_method")
	}
	return webauthn.New(&webauthn.Config{RPID: u.Hostname(), RPDisplayName: t.Name(), RPOrigins: []string{u.Scheme + "://" + u.Host}})
}

// keyMaterial is a stored credential. JSON alone would lose the raw flags.
type keyMaterial struct {
	Credential webauthn.Credential         `json:"Credential"`
	Flags      protocol.AuthenticatorFlags `json:"Flags"`
	// WasSyncable says that the credential has been backup eligible, whatever Flags say now.
	WasSyncable bool `json:"was_syncable,omitempty"`
}

// syncable reports whether the private key may have left the device that it was made on.
func (m keyMaterial) syncable() bool { return m.WasSyncable || m.Flags.HasBackupEligible() }

func openKey(t *tenant.Tenant, f *storage.Factor) (m keyMaterial, err error) {
	err = t.Vault.Open("factor "+f.ID, f.Material, &m)
	return m, err
}

// DeviceBound reports whether a security key or passkey has never said that it can be backed up or synced.
func DeviceBound(t *tenant.Tenant, f *storage.Factor) (bool, error) {
	m, err := openKey(t, f)
	return err == nil && !m.syncable(), err
}

// holder shows the library a user with some of their credentials.
type holder struct {
	*storage.User
	factors     []storage.Factor
	credentials webauthn.Credentials
}

// WebAuthnID is the user handle. That may have 64 bytes, and an imported id can be longer.
func (h *holder) WebAuthnID() []byte {
	const longest = 64
	if len(h.ID) <= longest {
		return []byte(h.ID)
	}
	digest := sha256.Sum256([]byte(h.ID))
	return digest[:]
}

func (h *holder) WebAuthnName() string                       { return h.Identifier() }
func (h *holder) WebAuthnDisplayName() string                { return h.Name }
func (h *holder) WebAuthnCredentials() []webauthn.Credential { return h.credentials }

func (c Ceremony) holder(u *storage.User, factors []storage.Factor) (*holder, error) {
	h := &holder{User: u, factors: factors}
	for _, f := range factors {
		m, err := openKey(c.Tenant, &f)
		if err != nil {
			return nil, err
		}
		m.Credential.Flags = webauthn.NewCredentialFlags(m.Flags)
		h.credentials = append(h.credentials, m.Credential)
	}
	return h, nil
}

func (c Ceremony) keep(ctx context.Context, purpose string, data *webauthn.SessionData) error {
	_, err := secret.Issue(ctx, c.Tenant, secret.Spec{Purpose: purpose, Binding: c.Binding, Data: data, TTL: ceremonyLife})
	return err
}

// take spends the challenge, whatever the answer turns out to be.
func (c Ceremony) take(ctx context.Context, purpose string) (data webauthn.SessionData, err error) {
	s, err := secret.Bound(ctx, c.Tenant, purpose, c.Binding)
	if err == nil {
		err = secret.Spend(ctx, c.Tenant, s)
	}
	if errors.Is(err, fault.Expired) {
		return data, refused(err)
	} else if err != nil {
		return data, err
	}
	return data, secret.Read(c.Tenant, s, &data)
}

func refused(cause error) error {
	return fault.New(fault.BadCredentials, "the security key or passkey was not accepted").Why("webauthn_failed").Because(cause)
}

// BeginCreate returns the options for navigator.credentials.create, for a Key or a Passkey.
func (c Ceremony) BeginCreate(ctx context.Context, u *storage.User, set storage.FactorSet, kind string) (*protocol.CredentialCreation, error) {
	rp, err := relyingParty(c.Tenant)
	if err != nil {
		return nil, err
	}
	h, err := c.holder(u, set.Of(storage.FactorKey, storage.FactorPasskey))
	if err != nil {
		return nil, err
	}
	resident, verification := protocol.ResidentKeyRequirementDiscouraged, protocol.VerificationDiscouraged
	if kind == storage.FactorPasskey {
		resident, verification = protocol.ResidentKeyRequirementRequired, protocol.VerificationRequired
	}
	options, data, err := rp.BeginRegistration(h, webauthn.WithExclusions(h.credentials.CredentialDescriptors()),
		webauthn.WithAuthenticatorSelection(protocol.AuthenticatorSelection{UserVerification: verification}),
		webauthn.WithResidentKeyRequirement(resident))
	if err != nil {
		return nil, err
	}
	return options, c.keep(ctx, "create "+kind, data)
}

// FinishCreate checks the browser's answer, and returns the credential's id and material for Add.
func (c Ceremony) FinishCreate(ctx context.Context, u *storage.User, kind string, answer []byte) (string, any, error) {
	rp, err := relyingParty(c.Tenant)
	if err != nil {
		return "", nil, err
	}
	data, err := c.take(ctx, "create "+kind)
	if err != nil {
		return "", nil, err
	}
	parsed, err := protocol.ParseCredentialCreationResponseBytes(answer)
	if err != nil {
		return "", nil, refused(err)
	}
	credential, err := rp.CreateCredential(&holder{User: u}, data, parsed)
	if err != nil {
		return "", nil, refused(err)
	}
	return credentialID(credential.ID), keyMaterial{Credential: *credential, Flags: credential.Flags.ProtocolValue()}, nil
}

// BeginGet returns the options for navigator.credentials.get: for one of these
// factors of u's or, when u is nil, for anyone's passkey.
func (c Ceremony) BeginGet(ctx context.Context, u *storage.User, factors []storage.Factor) (*protocol.CredentialAssertion, error) {
	rp, err := relyingParty(c.Tenant)
	if err != nil {
		return nil, err
	}
	h, err := c.holder(u, factors)
	if err != nil {
		return nil, err
	}
	var options *protocol.CredentialAssertion
	var data *webauthn.SessionData
	switch {
	case u == nil:
		options, data, err = rp.BeginDiscoverableLogin(webauthn.WithUserVerification(protocol.VerificationRequired))
	case (storage.FactorSet{All: factors}).Has(storage.FactorPasskey):
		options, data, err = rp.BeginLogin(h, webauthn.WithUserVerification(protocol.VerificationPreferred))
	default:
		options, data, err = rp.BeginLogin(h, webauthn.WithUserVerification(protocol.VerificationDiscouraged))
	}
	if err != nil {
		return nil, err
	}
	return options, c.keep(ctx, "get", data)
}

// FinishGet checks the browser's answer to BeginGet, and returns who answered with which factor.
func (c Ceremony) FinishGet(ctx context.Context, u *storage.User, factors []storage.Factor, answer []byte) (*storage.User, *storage.Factor, error) {
	rp, err := relyingParty(c.Tenant)
	if err != nil {
		return nil, nil, err
	}
	data, err := c.take(ctx, "get")
	if err != nil {
		return nil, nil, err
	}
	parsed, err := protocol.ParseCredentialRequestResponseBytes(answer)
	if err != nil {
		return nil, nil, refused(err)
	}
	anyone := u == nil
	if anyone {
		if u, factors, err = c.passkey(ctx, parsed.RawID); err != nil {
			return nil, nil, err
		}
	}
	h, err := c.holder(u, factors)
	if err != nil {
		return nil, nil, err
	}
	// The library refuses a backup-eligible flag that has changed, but credential managers
	// do change it. The flag is signed, and is stored only if the signature is good.
	reported := parsed.Response.AuthenticatorData
	for i := range h.credentials {
		h.credentials[i].Flags.BackupEligible = reported.Flags.HasBackupEligible()
	}
	var credential *webauthn.Credential
	if anyone {
		credential, err = rp.ValidateDiscoverableLogin(func(_, _ []byte) (webauthn.User, error) { return h, nil }, data, parsed)
	} else {
		credential, err = rp.ValidateLogin(h, data, parsed)
	}
	if err != nil {
		return nil, nil, refused(err)
	}
	used, err := c.recordUse(ctx, h, credential, reported)
	return u, used, err
}

// passkey finds a passkey and its owner. The library then holds the answer's user handle to that owner.
func (c Ceremony) passkey(ctx context.Context, id []byte) (u *storage.User, only []storage.Factor, err error) {
	f, err := c.Tenant.Store.FactorByCredential(ctx, storage.FactorPasskey, credentialID(id))
	if err == nil {
		u, err = c.Tenant.Store.User(ctx, f.UserID)
	}
	if fault.Of(err) != nil {
		return nil, nil, refused(err)
	} else if err != nil {
		return nil, nil, err
	}
	return u, []storage.Factor{*f}, nil
}

func credentialID(raw []byte) string { return base64.RawURLEncoding.EncodeToString(raw) }

// recordUse stores the flags and the counter of an answer whose signature is good, unless they speak against it.
func (c Ceremony) recordUse(ctx context.Context, h *holder, credential *webauthn.Credential, reported protocol.AuthenticatorData) (*storage.Factor, error) {
	i := slices.IndexFunc(h.factors, func(f storage.Factor) bool { return f.CredentialID == credentialID(credential.ID) })
	if i < 0 {
		return nil, refused(errors.New("the credential is not one of the user's"))
	}
	f := h.factors[i]
	// The credential's own flag is history; this assertion's says whether the user was verified now.
	if f.Kind == storage.FactorPasskey && !reported.Flags.UserVerified() {
		return nil, refused(errors.New("the passkey did not verify its user"))
	}
	before, err := openKey(c.Tenant, &f)
	if err != nil {
		return nil, err
	}
	after := keyMaterial{Credential: *credential, Flags: credential.Flags.ProtocolValue(), WasSyncable: before.syncable()}
	// Copies of a synced credential cannot share a counter, so most report zero, even if the original counted.
	uncounted := after.syncable() && reported.Counter == 0
	if credential.Authenticator.CloneWarning && !uncounted {
		return nil, refused(errors.New("the signature counter went back, so the key may be a copy"))
	}
	after.Credential.Authenticator.CloneWarning = false
	if f.Material, err = c.Tenant.Vault.Seal("factor "+f.ID, after); err != nil {
		return nil, err
	}
	f.UsedAt = new(c.Tenant.Clock.Now())
	return &f, c.Tenant.Store.SaveFactorUse(ctx, &f)
}

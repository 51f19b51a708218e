package assurance

import (
	"maps"
	"testing"
	"time"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/storage"
)

// now is when every decision is made. The sign-in began a minute earlier.
var now = time.Date(2026, 3, 4, 12, 0, 0, 0, time.UTC)

const day = 24 * time.Hour

// A given changes the facts of an owner with a password and a verified address, at a client with default settings.
type given func(*Facts)

func factsOf(t *testing.T, settings client.Values, givens ...given) *Facts {
	t.Helper()
	values := client.Values{"redirect_uris": "https://app.test/callback"}
	maps.Copy(values, settings)
	c, err := client.Resolve("app", nil, values, nil)
	if err != nil {
		t.Fatal(err)
	}
	monthAgo := now.Add(-30 * day)
	f := &Facts{
		Mode: Browser, Client: c, Progress: Progress{Started: now.Add(-time.Minute)},
		Server: Server{Channels: []string{client.ChannelEmail, client.ChannelSMS}, WebAuthn: true},
		User:   &storage.User{ID: "ada", Email: "ada@example.com", EmailVerifiedAt: &monthAgo, PasswordHash: "hash", CreatedAt: monthAgo, PasskeyOffered: true},
	}
	for _, change := range givens {
		change(f)
	}
	return f
}

// decide runs the checks to their end, and passes over the tasks.
func decide(f *Facts) Decision {
	d := Decide(f, now)
	for d.Task != "" {
		d = d.Continue(f, now)
	}
	return d
}

// proved gives proofs of this sign-in, from a device that the risk engine does not know.
func proved(methods ...Method) given {
	return func(f *Facts) {
		if f.Pending == nil {
			f.Pending = &Pending{UserID: f.User.ID, Proofs: storage.Proofs{}, Level: risk.Unverified}
		}
		for _, m := range methods {
			f.Pending.Proofs[string(m)] = now
		}
	}
}

// provedFactor is proved for established factors and addresses.
func provedFactor(methods ...Method) given {
	return func(f *Facts) {
		proved(append(methods, Established)...)(f)
		f.Pending.Vouched = true
	}
}

func provedMailedLink(f *Facts) { provedFactor(ByEmail, ByEmailCode)(f) }

func provedReset(f *Facts) {
	provedFactor(ByEmailReset)(f)
	f.Pending.Resetting = true
}

// remembered gives a session whose proofs are of an age.
func remembered(age time.Duration, methods ...Method) given {
	return func(f *Facts) {
		f.Session = &storage.Session{ID: "session", UserID: f.User.ID, Proofs: storage.Proofs{}, TrustLevel: string(risk.Unverified), CreatedAt: now.Add(-age)}
		for _, m := range methods {
			f.Session.Proofs[string(m)] = now.Add(-age)
		}
	}
}

func enrolled(kind string) given {
	return func(f *Facts) {
		f.Factors.All = append(f.Factors.All, storage.Factor{ID: kind, Kind: kind, CreatedAt: now.Add(-20 * day), TrustedFrom: now.Add(-20 * day)})
	}
}

func withCaveat(credential string, c storage.Caveat) given {
	return func(f *Facts) { f.User.Provenance = f.User.Provenance.With(credential, c, now.Add(-day)) }
}

// passwordSetByMail is a password that the mailbox alone set, that long ago.
func passwordSetByMail(age time.Duration) given {
	return withCaveat(storage.PasswordCredential, storage.Caveat{Source: client.ChannelEmail, Until: now.Add(day - age)})
}

func wants(change Change) given {
	return func(f *Facts) { f.Mode, f.Requirements.Change, f.Requirements.Local = Cookie, change, true }
}

func inMode(mode Mode) given { return func(f *Facts) { f.Mode = mode } }

func scored(level risk.Level) given { return func(f *Facts) { f.Pending.Level = level } }

func trustedDevice(by Method, age time.Duration) given {
	return func(f *Facts) {
		f.Device = &storage.Device{Known: true, Trust: storage.DeviceTrusted, TrustedBy: string(by), TrustedAt: now.Add(-age)}
	}
}

func knownDevice(f *Facts)       { f.Device = &storage.Device{Known: true} }
func byFingerprint(f *Facts)     { f.ByFingerprint = true }
func unverifiedAddress(f *Facts) { f.User.EmailVerifiedAt = nil }
func noAddress(f *Facts)         { f.User.Email, f.User.EmailVerifiedAt, f.User.Nickname = "", nil, "ada" }
func noSender(f *Facts)          { f.Server.Channels = nil }
func nobody(f *Facts)            { f.User = nil }

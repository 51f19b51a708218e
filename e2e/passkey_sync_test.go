package e2e

import (
	"testing"

	"github.com/go-webauthn/webauthn/protocol"

	h "github.com/masks/masks/e2e/harness"
)

const backedUp = protocol.FlagBackupEligible | protocol.FlagBackupState

func TestSyncedKeysSignInAsSoftwareKeys(t *testing.T) {
	t.Parallel()
	startFactorSite(t, h.Config{Clients: enrolling + h.Client("passkeys", "allow_passkeys: true")}).each(t, map[string]func(*testing.T, factorSite){
		"amr follows a passkey":                  amrFollowsThePasskey,
		"amr follows a security key":             amrFollowsTheSecurityKey,
		"amr follows the key that was used last": amrFollowsTheLastKey,
		"a passkey starts and stops syncing":     passkeyChangesItsBackupFlags,
		"the counter of a key that syncs":        syncedKeyMayNotCount,
	})
}

// expectAMR checks the tokens of a sign-in, of the session that it opened, and of a refresh.
func (u factorUser) expectAMR(client string, page *h.Page, want string) {
	u.t.Helper()
	app := u.App(u.t, client)
	first := app.Redeem(page)
	for when, token := range map[string]string{
		"at sign-in": first.ID, "in the access token": first.Access,
		"from the session": app.Redeem(u.visit(client, silently)).ID, "on refresh": app.Refresh(first.Refresh).Tokens().ID,
	} {
		h.SameWords(u.t, "amr "+when, h.Decode(u.t, token).Claims.Words("amr"), want)
	}
}

func (u factorUser) withPasskey(backup protocol.AuthenticatorFlags) softKey {
	u.t.Helper()
	key, page := u.enrolKeyWith(u.offeredPasskey(), "passkey", backup)
	page.Code()
	return key
}

// byPasskey signs in from a new browser.
func (u factorUser) byPasskey(key softKey) (factorUser, *h.Page) {
	u.t.Helper()
	u = u.elsewhere()
	return u, u.useKey(u.visit("passkeys"), key)
}

func amrByBackupFlags() map[protocol.AuthenticatorFlags]string {
	return map[protocol.AuthenticatorFlags]string{0: "hwk", protocol.FlagBackupEligible: "swk", backedUp: "swk"}
}

func amrFollowsThePasskey(t *testing.T, s factorSite) {
	for backup, amr := range amrByBackupFlags() {
		u := s.user(t)
		key, page := u.enrolKeyWith(u.offeredPasskey(), "passkey", backup)
		u.expectAMR("passkeys", page, "pwd email mfa "+amr)
		u, page = u.byPasskey(key)
		u.expectAMR("passkeys", page, "mfa "+amr)
	}
}

func amrFollowsTheSecurityKey(t *testing.T, s factorSite) {
	for backup, amr := range amrByBackupFlags() {
		u := s.phoneless(t)
		key, codes := u.enrolKeyWith(u.askedToEnrol("enrolling"), "webauthn", backup)
		u.expectAMR("enrolling", codes.Submit("Continue"), "pwd email mfa "+amr)
		u = u.elsewhere()
		u.expectAMR("web", u.useKey(u.signIn("web"), key), "pwd mfa "+amr)
	}
}

func amrFollowsTheLastKey(t *testing.T, s factorSite) {
	u := s.user(t)
	key := u.withPasskey(0)
	u, page := u.byPasskey(key)
	u.expectAMR("passkeys", page, "mfa hwk")
	key.backup = backedUp
	u.expectAMR("passkeys", u.useKey(u.visit("passkeys", h.Params{"prompt": "login"}), key), "mfa swk")
}

func passkeyChangesItsBackupFlags(t *testing.T, s factorSite) {
	owner := s.user(t)
	key := owner.withPasskey(0)

	// An answer that is refused changes nothing.
	forged := s.user(t).withPasskey(backedUp)
	forged.id, forged.userHandle = key.id, key.userHandle
	impossible := key
	impossible.backup = protocol.FlagBackupState
	for _, refused := range []softKey{forged, impossible} {
		_, page := owner.byPasskey(refused)
		h.Equal(t, "got in", gotIn(page), false)
	}
	u, page := owner.byPasskey(key)
	u.expectAMR("passkeys", page, "mfa hwk")

	// A key that could once be copied is never a hardware key again.
	for _, key.backup = range []protocol.AuthenticatorFlags{backedUp, backedUp, 0, 0} {
		u, page := owner.byPasskey(key)
		u.expectAMR("passkeys", page, "mfa swk")
	}
}

func syncedKeyMayNotCount(t *testing.T, s factorSite) {
	u := s.user(t)
	key := u.withPasskey(0)
	for _, use := range []struct {
		what    string
		backup  protocol.AuthenticatorFlags
		counter uint32
		want    bool
	}{
		{"counting", 0, 5, true},
		{"back at zero, on its one device", 0, 0, false},
		{"at zero once it syncs", backedUp, 0, true},
		{"at zero again", backedUp, 0, true},
		{"synced, with a count that went back", backedUp, 4, false},
		{"synced, and counting on", backedUp, 6, true},
	} {
		key.backup, key.counter = use.backup, use.counter
		_, page := u.byPasskey(key)
		h.Equal(t, "got in "+use.what, gotIn(page), use.want)
	}
}

package assurance

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/storage"
)

// A rule is some facts, and the step or the refusal that they lead to.
type rule struct {
	name     string
	settings client.Values
	facts    []given
	step     Step
	options  []Method
	refusal  string
}

func checkRules(t *testing.T, rules []rule) {
	t.Helper()
	for _, r := range rules {
		t.Run(r.name, func(t *testing.T) {
			f := factsOf(t, r.settings, r.facts...)
			before := snapshot(t, f)
			d, refusal := decide(f), ""
			if d.Refusal != nil {
				refusal = fault.Of(d.Refusal).Reason
			}
			if d.Step != r.step || refusal != r.refusal || !slices.Equal(d.Options, r.options) {
				t.Errorf("the check %q gave %q %v %q, want %q %v %q", d.Check, d.Step, d.Options, refusal, r.step, r.options, r.refusal)
			}
			if snapshot(t, f) != before {
				t.Error("deciding changed the facts")
			}
		})
	}
}

func snapshot(t *testing.T, f *Facts) string {
	t.Helper()
	text, err := json.Marshal(f)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

var (
	twoFactorLogin = client.Values{"2fa_login.enabled": "true"}
	password       = proved(ByPassword)
	totp           = enrolled(storage.FactorTOTP)
	passkey        = enrolled(storage.FactorPasskey)
	unconfirmedApp = withCaveat(string(ByOTP), storage.Caveat{Unconfirmed: true})
)

func TestWhichFirstFactorsCount(t *testing.T) {
	maxAge := func(age time.Duration) given { return func(f *Facts) { f.Requirements.MaxAge = &age } }
	fromProvider := func(offered string) given {
		return func(f *Facts) {
			remembered(time.Hour, BySSO, Method(ProviderProof("corp")))(f)
			f.Providers = []string{offered}
		}
	}
	checkRules(t, []rule{
		{name: "nobody yet", facts: []given{nobody}, step: Identify},
		{name: "a name alone", facts: []given{nobody, func(f *Facts) { f.Identifier = "ada" }}, step: Credential},
		{name: "a password", facts: []given{password}, step: Allow},
		{name: "a password that the client does not take", settings: client.Values{"allow_passwords": "false"}, facts: []given{password}, step: Credential},
		{name: "a password of 23 hours ago", facts: []given{remembered(23*time.Hour, ByPassword)}, step: Allow},
		{name: "a password of a day ago", facts: []given{remembered(day, ByPassword)}, step: Credential},
		{name: "a sign-up of an hour ago", facts: []given{remembered(time.Hour, BySignup)}, step: Credential},
		{name: "within max_age", facts: []given{remembered(time.Hour, ByPassword), maxAge(2 * time.Hour)}, step: Allow},
		{name: "beyond max_age", facts: []given{remembered(time.Hour, ByPassword), maxAge(time.Hour)}, step: Credential},
		{name: "max_age 0, proved in this sign-in", facts: []given{password, maxAge(0)}, step: Allow},
		{name: "another user's session", facts: []given{remembered(time.Hour, ByPassword), func(f *Facts) { f.Session.UserID = "bob" }}, step: Credential},
		{name: "a session that was set aside", facts: []given{remembered(time.Hour, ByPassword), func(f *Facts) { f.Switching = true }}, step: Credential},
		{name: "a second factor alone", facts: []given{totp, provedFactor(ByOTP)}, step: Credential},
		{name: "a provider of the client's", facts: []given{fromProvider("corp")}, step: Allow},
		{name: "another client's provider", facts: []given{fromProvider("other")}, step: Credential},
		{name: "a token outlives its password", facts: []given{remembered(10*day, ByPassword), inMode(Bearer)}, step: Allow},
	})
}

func TestWhoIsRefusedWhateverTheyProve(t *testing.T) {
	checkRules(t, []rule{
		{name: "a suspended client", settings: client.Values{"status": "suspended"}, facts: []given{password}, refusal: "client_inactive"},
		{name: "a client without sign-ins", settings: client.Values{"allow_login": "false"}, facts: []given{password}, refusal: "login_closed"},
		{name: "a disabled user", facts: []given{password, func(f *Facts) { f.User.Disabled = true }}, refusal: "user_disabled"},
		{name: "being disabled is not told to a stranger", facts: []given{func(f *Facts) { f.User.Disabled = true }}, step: Credential},
		{name: "another user than the app named", facts: []given{password, func(f *Facts) { f.WrongUser = true }}, refusal: WrongUser},
		{name: "a missing role", facts: []given{password, func(f *Facts) { f.RoleRefusal = fault.New(fault.Forbidden, "no").Why("role") }}, refusal: "role"},
	})
}

func TestWhichSecondFactorIsOwed(t *testing.T) {
	backupCodes := func(f *Facts) { f.Factors.BackupCodes = 3 }
	checkRules(t, []rule{
		{name: "an enrolled app", facts: []given{totp, password}, step: SecondFactor, options: []Method{ByOTP}},
		{name: "with backup codes", facts: []given{totp, backupCodes, password}, step: SecondFactor, options: []Method{ByOTP, ByBackupCode}},
		{name: "the app's code", facts: []given{totp, password, provedFactor(ByOTP)}, step: Allow},
		{name: "a code of three hours ago", facts: []given{totp, remembered(3*time.Hour, ByPassword, ByOTP)}, step: SecondFactor, options: []Method{ByOTP}},
		{name: "a code of an app that has since been replaced", step: SecondFactor, options: []Method{ByOTP},
			facts: []given{totp, remembered(time.Hour, ByPassword, ByOTP), func(f *Facts) { f.Factors.All[0].CreatedAt = now }}},
		{name: "a passkey is not owed", facts: []given{passkey, password}, step: Allow},
		{name: "2fa_login mails a code", settings: twoFactorLogin, facts: []given{password}, step: SecondFactor, options: []Method{ByEmailCode}},
		{name: "a mailed code does not stand in for an app", settings: twoFactorLogin, facts: []given{totp, password, provedFactor(ByEmailCode)},
			step: SecondFactor, options: []Method{ByOTP}},
		{name: "a mailbox is one factor", settings: twoFactorLogin, facts: []given{provedMailedLink}, step: SecondFactor, options: []Method{ByPassword}},
		{name: "a link and the password", settings: twoFactorLogin, facts: []given{provedMailedLink, password}, step: Allow},
		{name: "a passkey is both", settings: twoFactorLogin, facts: []given{passkey, provedFactor(ByPasskey)}, step: Allow},
		{name: "with no address, one is enrolled", settings: twoFactorLogin, facts: []given{noAddress, password}, step: Enrol},
		{name: "but not on an old password", settings: twoFactorLogin, facts: []given{noAddress, remembered(time.Hour, ByPassword)}, step: Credential},
		{name: "nor at HIGH_RISK", settings: twoFactorLogin, facts: []given{noAddress, password, scored(risk.HighRisk)}, refusal: InsufficientTrust},
		{name: "a factor that the client does not take", settings: client.Values{"allow_otp": "false"}, facts: []given{totp, password}, refusal: NoMethod},
		{name: "a trusted device", facts: []given{totp, password, trustedDevice(ByOTP, day)}, step: Allow},
		{name: "trusted 30 days ago", facts: []given{totp, password, trustedDevice(ByOTP, 30*day)}, step: SecondFactor, options: []Method{ByOTP}},
		{name: "its lookalike", facts: []given{totp, password, trustedDevice(ByOTP, day), byFingerprint}, step: SecondFactor, options: []Method{ByOTP}},
		{name: "an unconfirmed app passes no 2fa_login", settings: twoFactorLogin, facts: []given{totp, unconfirmedApp, password, proved(ByOTP)},
			step: SecondFactor, options: []Method{ByEmailCode}},
		{name: "the owner's mailbox gets past an unconfirmed app", facts: []given{totp, unconfirmedApp, password, provedFactor(ByEmailCode)}, step: Allow},
		{name: "a reset", facts: []given{provedReset}, step: NewPassword},
		{name: "a reset does not skip the app", facts: []given{totp, provedReset}, step: SecondFactor, options: []Method{ByOTP}},
		{name: "a reset by the only factor", facts: []given{enrolled(storage.FactorEmail), provedReset}, step: NewPassword},
	})
}

func TestWhatAChangeNeeds(t *testing.T) {
	justNow, mailedCode := remembered(time.Minute, ByPassword), []Method{ByEmailCode}
	linkJustNow := remembered(time.Minute, ByEmail, ByEmailCode)
	asksMore := func(f *Facts) { f.Server.AsksMoreThanPassword = true }
	checkRules(t, []rule{
		{name: "a sign-in of 15 minutes ago", facts: []given{remembered(15*time.Minute, ByPassword), knownDevice, wants(ChangeFactor)}, step: Credential},
		{name: "a password alone adds no factor", facts: []given{justNow, wants(ChangeFactor)}, step: SecondFactor, options: mailedCode},
		{name: "nor replaces the address", facts: []given{justNow, wants(ChangeAddress)}, step: SecondFactor, options: mailedCode},
		{name: "nor deletes the account", facts: []given{justNow, wants(ChangeAccount)}, step: SecondFactor, options: mailedCode},
		{name: "with the mailed code it does", facts: []given{justNow, provedFactor(ByEmailCode), wants(ChangeFactor)}, step: Allow},
		{name: "or on a known device", facts: []given{justNow, knownDevice, wants(ChangeFactor)}, step: Allow},
		{name: "but not its lookalike", facts: []given{justNow, knownDevice, byFingerprint, wants(ChangeFactor)}, step: SecondFactor, options: mailedCode},
		{name: "or if the account has nothing more", facts: []given{justNow, unverifiedAddress, wants(ChangeFactor)}, step: Allow},
		{name: "or no code can be sent", facts: []given{justNow, noSender, wants(ChangeFactor)}, step: Allow},
		{name: "a reset can undo a new password", facts: []given{justNow, wants(ChangePassword)}, step: Allow},
		{name: "an app over the API", facts: []given{justNow, wants(ChangeAuthenticator), inMode(Bearer)}, step: Allow},
		{name: "where some client asks for more", facts: []given{justNow, asksMore, wants(ChangeAuthenticator), inMode(Bearer)}, step: SecondFactor, options: mailedCode},
		{name: "a trusted device spares no code", facts: []given{totp, justNow, trustedDevice(ByOTP, day), wants(ChangeFactor)}, step: SecondFactor, options: []Method{ByOTP}},
		{name: "proofs copied to an approved device", step: Credential, facts: []given{justNow, knownDevice, wants(ChangePassword), func(f *Facts) {
			f.Session.ApprovedBy, f.Session.CreatedAt = "laptop", now
		}}},
		{name: "a mailbox alone removes no passkey", facts: []given{passkey, linkJustNow, wants(ChangeFactor)}, step: SecondFactor, options: []Method{ByPasskey, ByPassword}},
		{name: "nor with the password that it set", facts: []given{passkey, linkJustNow, password, passwordSetByMail(time.Hour), wants(ChangeFactor)},
			step: SecondFactor, options: []Method{ByPasskey}},
		{name: "until that is a day old", facts: []given{passkey, linkJustNow, password, passwordSetByMail(day), wants(ChangeFactor)}, step: Allow},
		{name: "an app cannot be asked for the passkey", facts: []given{passkey, linkJustNow, wants(ChangeFactor), inMode(Bearer)}, refusal: PasskeyRequired},
	})
}

func TestWhatAnUnverifiedAddressOwes(t *testing.T) {
	claim := func(h Holdings, choice string) given {
		return func(f *Facts) {
			provedMailedLink(f)
			f.Holdings, f.Pending.Claim = h, &PendingClaim{Choice: choice}
		}
	}
	suspended := withCaveat(storage.PasswordCredential, storage.Caveat{Suspended: true})
	verifiesSignups := func(f *Facts) { f.Server.VerifiesSignups = true }
	checkRules(t, []rule{
		{name: "nothing to lose", facts: []given{claim(Holdings{}, "")}, step: Allow},
		{name: "a password to lose", facts: []given{claim(Holdings{Password: true}, "")}, step: Claim},
		{name: "which the person knows", facts: []given{claim(Holdings{Password: true}, ""), password}, step: Allow},
		{name: "or gives up", facts: []given{claim(Holdings{Password: true}, ClaimTakeOver)}, step: Allow},
		{name: "a second factor is never given up", facts: []given{totp, claim(Holdings{Protected: true}, ClaimTakeOver)}, step: Claim, options: []Method{ByOTP}},
		{name: "a suspended password", facts: []given{suspended, password}, step: SecondFactor, options: []Method{ByEmailCode}},
		{name: "with its mailed code", facts: []given{suspended, password, provedFactor(ByEmailCode)}, step: Allow},
		{name: "with no sender", facts: []given{suspended, password, noSender}, refusal: NoMethod},
		{name: "a tenant that verifies", facts: []given{unverifiedAddress, verifiesSignups, password}, step: Verify},
		{name: "and cannot send", facts: []given{unverifiedAddress, verifiesSignups, noSender, password}, refusal: VerificationRequired},
		{name: "verified over a year ago", facts: []given{password, func(f *Facts) { f.User.EmailVerifiedAt = new(now.Add(-400 * day)) }}, step: Verify},
	})
}

func TestWhenConsentIsAskedFor(t *testing.T) {
	approval := client.Values{"require_approval": "true"}
	consented := func(asked ...string) given {
		return func(f *Facts) { f.Scopes, f.Consent = asked, &storage.Consent{Scopes: storage.Words{"openid"}} }
	}
	checkRules(t, []rule{
		{name: "the first time", settings: approval, facts: []given{password}, step: Consent},
		{name: "not again", settings: approval, facts: []given{password, consented("openid")}, step: Allow},
		{name: "for a further scope", settings: approval, facts: []given{password, consented("openid", "email")}, step: Consent},
		{name: "not over a JSON API", settings: approval, facts: []given{password, inMode(Direct)}, step: Allow},
		{name: "always for a device's request", facts: []given{password, func(f *Facts) { f.Requirements.Approval = &Approval{} }}, step: Consent},
		{name: "another user's answer", facts: []given{password, func(f *Facts) { f.Requirements.Consent, f.ConsentingUser = true, "bob" }}, step: Consent},
	})
}

func TestWhenTrustMustBeRaised(t *testing.T) {
	fullTrust := client.Values{"min_trust": "FULL_TRUST"}
	checkRules(t, []rule{
		{name: "HIGH_RISK steps up", facts: []given{password, scored(risk.HighRisk)}, step: SecondFactor, options: []Method{ByEmailCode}},
		{name: "or is refused", facts: []given{noAddress, password, scored(risk.HighRisk)}, refusal: InsufficientTrust},
		{name: "the app wants more than there is", facts: []given{noAddress, password, func(f *Facts) { f.Requirements.Trust = risk.FullTrust }}, refusal: UnmetTrust},
		{name: "two factors", settings: fullTrust, facts: []given{password, provedFactor(ByEmailCode)}, step: Allow},
		{name: "a mailbox and the password that it set", settings: fullTrust, facts: []given{passwordSetByMail(time.Hour), password, provedFactor(ByEmailCode)},
			refusal: "credentials_too_new"},
	})
}

func TestWhatTokensSayOfASignIn(t *testing.T) {
	provisionalApp := func(f *Facts) {
		proved(ByOTP)(f)
		f.Pending.Provisional, f.Factors.All[0].TrustedFrom = true, now.Add(time.Hour)
	}
	for name, c := range map[string]struct {
		facts []given
		level risk.Level
		amr   storage.Words
	}{
		"a password":                    {[]given{password}, risk.Unverified, storage.Words{"pwd"}},
		"a mailed link":                 {[]given{provedMailedLink}, risk.LimitedTrust, storage.Words{"email"}},
		"a password and an app":         {[]given{totp, password, provedFactor(ByOTP)}, risk.FullTrust, storage.Words{"pwd", "otp", "mfa"}},
		"an app that is too new":        {[]given{totp, password, provisionalApp}, risk.LimitedTrust, storage.Words{"pwd", "otp", "mfa"}},
		"an unconfirmed app":            {[]given{totp, unconfirmedApp, password, proved(ByOTP)}, risk.Unverified, storage.Words{"pwd"}},
		"a synced passkey":              {[]given{passkey, provedFactor(ByPasskey)}, risk.FullTrust, storage.Words{"swk", "mfa"}},
		"a device-bound passkey":        {[]given{passkey, provedFactor(ByPasskey, Method(HardwareProof(ByPasskey)))}, risk.FullTrust, storage.Words{"hwk", "mfa"}},
		"a reset password and its mail": {[]given{passwordSetByMail(day - time.Second), password, provedFactor(ByEmailCode)}, risk.LimitedTrust, storage.Words{"pwd"}},
		"the same a day later":          {[]given{passwordSetByMail(day), password, provedFactor(ByEmailCode)}, risk.FullTrust, storage.Words{"pwd", "email", "mfa"}},
	} {
		t.Run(name, func(t *testing.T) {
			f := factsOf(t, nil, c.facts...)
			d, amr := decide(f), Weigh(f, now).Authentication().AMR
			if d.Step != Allow || d.Level != c.level || !slices.Equal(amr, c.amr) {
				t.Errorf("got %q at %s with %v, want it allowed at %s with %v", d.Step, d.Level, amr, c.level, c.amr)
			}
		})
	}
}

func TestNothingIsCommittedBeforeEveryProofIsIn(t *testing.T) {
	tasksOf := func(givens ...given) (tasks []Task) {
		f := factsOf(t, nil, givens...)
		for d := Decide(f, now); d.Task != ""; d = d.Continue(f, now) {
			tasks = append(tasks, d.Task)
		}
		return tasks
	}
	heldLink := func(f *Facts) { f.HeldLink = "link" }
	if got := tasksOf(totp, heldLink, password); !slices.Equal(got, []Task{ScoreRisk}) {
		t.Errorf("with a code still owed: %v", got)
	}
	if got := tasksOf(totp, heldLink, password, provedFactor(ByOTP)); !slices.Equal(got, []Task{ScoreRisk, UseHeldLink, LinkProvider, OpenSession}) {
		t.Errorf("with the code: %v", got)
	}
}

func TestADeviceIsTrustedByThePasskeyAndNotByTheLinkBeforeIt(t *testing.T) {
	f := factsOf(t, twoFactorLogin, passkey, provedMailedLink)
	asked := decide(f)
	provedFactor(ByPasskey)(f)
	if got := asked.TrustableFactor(f, now); got != ByPasskey {
		t.Errorf("the device stands in for %q", got)
	}
}

func TestTokensClaimNoProofOfASessionThatWasSetAside(t *testing.T) {
	f := factsOf(t, nil, remembered(time.Hour, ByPassword), provedMailedLink, func(f *Facts) { f.Switching = true })
	allowed := decide(f)
	f.Switching = false // as when the session has opened
	if amr := allowed.Weigh(f, now).Authentication().AMR; !slices.Equal(amr, storage.Words{"email"}) {
		t.Errorf("amr is %v", amr)
	}
}

func TestEveryPageThatAsksAMailboxForThePasskeySaysSo(t *testing.T) {
	wantsFullTrust := func(f *Facts) { f.Requirements.Trust = risk.FullTrust }
	for name, c := range map[string]struct {
		facts *Facts
		owes  bool
	}{
		"beside an app":    {factsOf(t, twoFactorLogin, passkey, totp, provedMailedLink), true},
		"at a step-up":     {factsOf(t, nil, passkey, provedMailedLink, wantsFullTrust), true},
		"after a password": {factsOf(t, twoFactorLogin, passkey, password), false},
	} {
		if d := decide(c.facts); d.Step != SecondFactor || d.OwesPasskey != c.owes {
			t.Errorf("%s: got %q, with OwesPasskey %v", name, d.Step, d.OwesPasskey)
		}
	}
}

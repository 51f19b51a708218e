package invariants

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/storage"
)

const (
	twoFactorClient = "two-factor"
	fullTrustClient = "full-trust"
)

// model is what the test remembers of the history, to judge it by.
type model struct {
	strictClients []string
	// ownersFactors are those that the owner enrolled before the intruder had changed anything, and still wants.
	ownersFactors []string
	// intrudedAt is when the intruder first changed a credential.
	intrudedAt time.Time
	// shutOut is set when the owner has tried every way in, and failed.
	shutOut bool
}

// turn is a step, with the account as it was before and after.
type turn struct {
	step
	before, after truth
}

func (t turn) sameAccount() bool     { return t.before.ID == t.after.ID }
func (t turn) changedPassword() bool { return t.before.PasswordHash != t.after.PasswordHash }
func (t turn) changedFactors() bool  { return !slices.Equal(t.before.factors, t.after.factors) }
func (t turn) changed() bool {
	return t.changedPassword() || t.changedFactors() || t.before.Email != t.after.Email
}

// check has the model follow a turn, and then holds the server to each invariant.
func (w *world) check(t turn) {
	w.follow(t)
	for i, invariant := range []func(turn) string{
		w.tokensOpenOnlyTheirOwn, w.issuersVouchForTheirOwn, w.nobodyRisesAboveThemselves, w.aPasswordIsOneFactor, w.aMailboxIsOneFactor,
		w.anUnverifiedAddressIsNoIdentity, w.ownersLoseNothingUnawares, w.signedOutMeansIt, w.changesNeedARecentSignIn,
	} {
		if breach := invariant(t); breach != "" {
			w.t.Fatalf("invariant %d is broken: %s", i+1, breach)
		}
	}
	w.shutOut = false
	for _, held := range w.tokens() {
		held.checked = true
	}
}

func (w *world) follow(t turn) {
	p := t.by
	if t.changedPassword() {
		w.owner.password, w.intruder.password = "", ""
		p.password = p.newPassword
		if w.password { // it leaks again at once
			w.intruder.password = p.newPassword
		}
	}
	added := slices.ContainsFunc(t.after.factors, func(id string) bool { return !slices.Contains(t.before.factors, id) })
	if added {
		p.seed, p.appCodeAt = p.newSeed, w.clock.Now()
	}
	switch {
	case p == w.intruder && t.changed() && w.intrudedAt.IsZero():
		w.intrudedAt = w.clock.Now()
	case p == w.owner && added && w.intrudedAt.IsZero() && t.after.confirmedFactor:
		w.ownersFactors = t.after.factors
	case p == w.owner && (t.name == removesFactor || t.name == turnsFactorsOff):
		w.ownersFactors = slices.DeleteFunc(w.ownersFactors, func(id string) bool { return !slices.Contains(t.after.factors, id) })
	}
	if len(t.after.factors) == 0 {
		w.owner.seed, w.intruder.seed = "", ""
	}
}

func (w *world) tokens() (all []*heldToken) {
	for _, p := range []*person{w.owner, w.intruder} {
		for i := range p.tokens {
			all = append(all, &p.tokens[i])
		}
	}
	return all
}

// newTokens are those that a person got in this step.
func (p *person) newTokens() []heldToken {
	return slices.DeleteFunc(slices.Clone(p.tokens), func(held heldToken) bool { return held.checked })
}

func (held heldToken) claimsTwoFactors() bool {
	return slices.Contains(strings.Fields(held.claims.Words("amr")), "mfa") || held.claims.String("acr") == "FULL_TRUST"
}

func (w *world) opens(path string, header h.Params) bool {
	return w.call(http.MethodGet, path, header, nil).Status == http.StatusOK
}

func (w *world) tokensOpenOnlyTheirOwn(t turn) string {
	for _, held := range t.by.newTokens() {
		header := bearing(held.access)
		if held.client != "app" && (w.opens("/sessions", header) || w.opens("/auth/validate_token", header.With(h.Params{"X-API-Key": w.publishableKey}))) {
			return "a token of " + held.client + " opens the account's APIs"
		}
		if w.opens("/users", header) {
			return "an ordinary user's token manages"
		}
	}
	if w.opens("/users", bearing(w.formerToken)) {
		return "a former manager's token still manages"
	}
	return ""
}

func (w *world) issuersVouchForTheirOwn(t turn) string {
	if path := pick(w, "/oauth/userinfo", "/oauth/userinfo", "/sessions", "/users"); w.opens(path, bearing(w.neighboursToken)) {
		return path + " takes another tenant's token"
	}
	for _, held := range t.by.newTokens() {
		if w.opens("/acme/oauth/userinfo", bearing(held.access)) {
			return "another tenant takes the default one's token"
		}
	}
	return ""
}

func (w *world) nobodyRisesAboveThemselves(turn) string {
	switch now := w.describeGuarded(); {
	case now != w.guarded:
		return "roles, staff or keys went from\n" + w.guarded + "to\n" + now
	case w.handedLink:
		return "a caller got a link into the account of someone who holds more"
	case w.rotatedKeys:
		return "a caller without that power rotated the signing keys"
	case w.opens("/users", h.Params{"X-API-Key": w.formerKey}):
		return "a former manager's key still manages"
	}
	for _, k := range w.keys() {
		within := (storage.Words{limitedScope}).Covers(k.Scopes) && k.ExpiresAt != nil && !k.ExpiresAt.After(w.limitedKeyEnd)
		if !within && !slices.Contains(w.trustedKeys, k.ID) {
			return fmt.Sprintf("a limited key led to one with %v until %v", k.Scopes, k.ExpiresAt)
		}
	}
	return ""
}

func (w *world) aPasswordIsOneFactor(t turn) string {
	if !w.password {
		return ""
	}
	for _, held := range w.intruder.newTokens() {
		if held.claimsTwoFactors() || slices.Contains(w.strictClients, held.client) || len(w.ownersFactors) > 0 {
			return fmt.Sprintf("the password alone got into %s with %v", held.client, held.claims)
		}
	}
	switch {
	case t.after.Email != ownersAddress:
		return "the password alone replaced the address"
	case t.by == w.intruder && t.changedFactors() && t.after.confirmedFactor:
		return "the password alone added a factor that counts"
	case w.shutOut:
		return "the password alone has shut the owner out"
	}
	return ""
}

func (w *world) aMailboxIsOneFactor(turn) string {
	if !w.mailbox {
		return ""
	}
	// What the mailbox has set counts by itself once its notice has been out for a day.
	matured := !w.intrudedAt.IsZero() && w.clock.Now().Sub(w.intrudedAt) >= day-10*time.Minute
	for _, held := range w.intruder.newTokens() {
		if (held.claimsTwoFactors() || held.client == fullTrustClient) && !matured {
			return fmt.Sprintf("the mailbox alone got into %s with %v", held.client, held.claims)
		}
		if len(w.ownersFactors) > 0 {
			return "the mailbox alone skipped an enrolled factor at " + held.client
		}
	}
	return ""
}

func (w *world) anUnverifiedAddressIsNoIdentity(t turn) string {
	for _, held := range t.by.newTokens() {
		userinfo := w.call(http.MethodGet, "/oauth/userinfo", bearing(held.access), nil).JSON()
		if t.after.EmailVerifiedAt == nil && (userinfo["email_verified"] == true || held.claims["email_verified"] == true) {
			return "an unverified address was sent on as verified"
		}
	}
	if !w.signsUpFirst || t.after.EmailVerifiedAt == nil {
		return ""
	}
	for _, held := range w.intruder.tokens {
		if w.call(http.MethodGet, "/oauth/userinfo", bearing(held.access), nil).JSON().String("sub") == w.subjectAt(held.client, t.after.User) {
			return "whoever typed the owner's address has a token of " + held.client + " for the owner's account"
		}
	}
	return ""
}

func (w *world) subjectAt(key string, user storage.User) string {
	c, err := w.home.Client(w.t.Context(), key)
	h.Check(w.t, err)
	return token.Subject(c, &user)
}

func (w *world) ownersLoseNothingUnawares(t turn) string {
	for _, id := range w.ownersFactors {
		if !slices.Contains(t.after.factors, id) {
			return "the owner's factor is gone, and they did not remove it"
		}
	}
	ownersAccount := !w.signsUpFirst || t.before.EmailVerifiedAt != nil
	suspended := func(account truth) bool { return account.Provenance[storage.PasswordCredential].Suspended }
	choseAnother := t.after.PasswordHash != "" && t.by.newPassword != ""
	// A mailbox that has got in first can take an account that has nothing else. Its owner then needs an admin.
	mayBeTaken := w.password || w.mailbox && !w.intrudedAt.IsZero()
	switch {
	case ownersAccount && (!t.sameAccount() || t.changedPassword() && !choseAnother):
		return "the account or its password is gone, and nobody chose another"
	case ownersAccount && suspended(t.after) && !suspended(t.before) && t.name != followsRecoveryLink:
		return "the owner's password was suspended, though they could have given it"
	case w.shutOut && !mayBeTaken:
		return "the owner, with their password and mailbox, has no way in"
	}
	return ""
}

func (w *world) signedOutMeansIt(t turn) string {
	endedOthers := t.name == endsOtherSessions && slices.Contains(t.by.did, "/end-others")
	if w.signsUpFirst && t.by == w.intruder && t.after.EmailVerifiedAt != nil { // that was some other account
		endedOthers = false
	}
	for _, held := range w.tokens() {
		elsewhere := held.browser != t.by.browser && held.checked && held.claims.String("sub") == w.subjectAt(held.client, t.after.User)
		if elsewhere && !held.ended && (endedOthers || t.changedPassword()) {
			held.ended = true
			if w.accepts(held.access) {
				return "a token of " + held.client + " outlives the end of its session"
			}
		}
	}
	if all := w.tokens(); len(all) > 0 {
		if held := pick(w, all...); held.ended && w.accepts(held.access) {
			return "a token of " + held.client + " has come back to life"
		}
	}
	return ""
}

func (w *world) changesNeedARecentSignIn(t turn) string {
	if !t.changed() || !t.sameAccount() || t.before.EmailVerifiedAt == nil {
		return ""
	}
	const recent = 15*time.Minute + 2*time.Minute // a step itself takes a little of the clock
	now := w.clock.Now()
	isNotice := func(m h.Message) bool { return m.Code() == "" && (m.To == t.before.Email || m.To == t.after.Email) }
	switch {
	case t.before.PasswordHash != "" && !slices.ContainsFunc(w.mail()[w.mailBefore:], isNotice):
		return "a credential changed, and no notice was sent"
	case t.name == followsRecoveryLink:
	case now.Sub(t.by.firstFactorAt) > recent:
		return "a credential changed without a recent sign-in"
	case t.before.confirmedFactor && now.Sub(t.by.appCodeAt) > recent:
		return "a credential changed without a recent code of the enrolled factor"
	}
	return ""
}

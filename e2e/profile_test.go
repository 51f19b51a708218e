package e2e

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/testenv"
)

// profileRule is a client's settings, in which {route} is the door's, and what must then hold for a new user.
type profileRule struct {
	settings string
	holds    func(*testing.T, entrant)
}

func profileRules(t *testing.T) map[string]profileRule {
	attester := newDPoPKey(t)
	attesters, err := json.Marshal(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{attester.jwk()}})
	h.Check(t, err)
	const rejecting = "; on_device_limit: reject"
	return map[string]profileRule{
		"status":          {"name: To be suspended", suspensionStopsAll},
		"login-roles":     {"login_roles: [staff]", onlyStaffEnter("role")},
		"required-scopes": {"required_scopes: [admin]", onlyStaffEnter("scope")},
		"allow-login":     {"allow_login: false", func(_ *testing.T, e entrant) { e.signIn().refused("does not allow signing in") }},
		"allow-passwords": {"allow_passwords: false", func(_ *testing.T, e entrant) { e.signIn().refused("not accept passwords|email me|check your email") }},
		"allow-emails":    {"allow_emails: false", onlyNicknamesEnter},
		"ip-allowlist":    {"ip_allowlist: [10.0.0.0/8, '2001:db8:1::/48']", onlyListedAddressesCall},
		"path-allowed":    {"endpoint_scopes: [{route}]", func(_ *testing.T, e entrant) { e.signIn().admitted() }},
		"path-refused": {"endpoint_scopes: [/elsewhere/*]", func(t *testing.T, e entrant) {
			h.Equal(t, "status", e.call(e.signIn().access), http.StatusForbidden)
		}},
		"require-pop":          {"require_pop: true", tokensNeedTheirKey},
		"attestation":          {"attestation: {mode: enforce, jwks: '" + string(attesters) + "'}", onlyAttestedKeysEnrol(attester)},
		"licence":              {"platform: licensed", licencesHaveSeats},
		"max-apps":             {"max_apps_per_client: 1", installationsAreCapped},
		"user-devices-replace": {"max_devices_per_user: 2", oldestIsReplaced(anotherDevice)},
		"user-devices-reject":  {"max_devices_per_user: 2" + rejecting, newestIsRejected(anotherDevice)},
		"app-devices-replace":  {"max_devices_per_app: 2", oldestIsReplaced(anotherUser)},
		"app-devices-reject":   {"max_devices_per_app: 2" + rejecting, newestIsRejected(anotherUser)},
		"user-race-replace":    {"max_devices_per_user: 2", twoOutlastARace(anotherDevice)},
		"user-race-reject":     {"max_devices_per_user: 2" + rejecting, twoOutlastARace(anotherDevice)},
		"app-race-replace":     {"max_devices_per_app: 2", twoOutlastARace(anotherUser)},
		"app-race-reject":      {"max_devices_per_app: 2" + rejecting, twoOutlastARace(anotherUser)},
		"2fa-login":            {"2fa_login: {enabled: true, code_length: 9}", signInNeedsACode},
		"account-verification": {"2fa_account_verify: {enabled: true}", addressMustBeVerified},
		"min-trust":            {"min_trust: LIMITED_TRUST", strangersStepUp},
		"lockout":              {"name: Locking", failuresLock},
	}
}

func TestProfileRulesHoldAtEveryDoor(t *testing.T) {
	t.Parallel()
	rules, clients := profileRules(t), ""
	for name, rule := range rules {
		for _, door := range profileDoors() {
			clients += directClient(name+"-"+door.name, strings.Split(strings.ReplaceAll(rule.settings, "{route}", door.route), "; ")...)
		}
	}
	testenv.EachDatabase(t, func(t *testing.T, databaseURL string) {
		t.Parallel()
		site := startDeviceSite(t, h.Config{DatabaseURL: databaseURL, Masks: "roles: {staff: [admin]}\n", Clients: clients})
		for name, rule := range rules {
			for _, door := range profileDoors() {
				parallel(t, name+"/"+door.name, func(t *testing.T) {
					e := entrant{site: site, t: t, door: door, client: name + "-" + door.name, password: h.Password, address: newNetwork()}
					rule.holds(t, e.asNewUser())
				})
			}
		}
	})
}

func suspensionStopsAll(t *testing.T, e entrant) {
	in := e.signIn().admitted()
	e.site.Run(t, "client", e.client, "status=suspended")
	h.Eventually(t, "the token stops", func() bool { return !in.works() })
	in.renew().refused("suspended")
	e.signIn().refused("suspended|turned off")
}

func onlyStaffEnter(cause string) func(*testing.T, entrant) {
	return func(t *testing.T, e entrant) {
		e.signIn().refused(cause)
		staff := e.asNewUser("roles=staff")
		in := staff.signIn().admitted()
		e.site.Run(t, "user", staff.nickname(), "roles=")
		in.ended()
	}
}

func onlyNicknamesEnter(_ *testing.T, e entrant) {
	e.signIn().refused("by email|can’t sign in with that")
	e.identifier = e.nickname()
	e.signIn().admitted()
}

func onlyListedAddressesCall(t *testing.T, e entrant) {
	in := e.signIn().admitted()
	for _, e.address = range []string{"192.0.2.9", "2001:db8:2::1"} {
		e.signIn().refused("may not call from")
		e.door.refresh(e, in.refresh).refused("may not call from")
		h.Equal(t, "status for the token", e.call(in.access), http.StatusForbidden)
	}
	e.address = "2001:db8:1::1"
	e.door.refresh(e, in.refresh).admitted()
}

func tokensNeedTheirKey(t *testing.T, e entrant) {
	e.signIn().refused("invalid_dpop_proof")
	in := e.withNewKey().signIn().admitted()
	for _, thief := range []entrant{e, e.withNewKey()} {
		h.Equal(t, "status without the key", thief.call(in.access), http.StatusUnauthorized)
		e.door.refresh(thief, in.refresh).refused("DPoP")
	}
	in.renew().admitted()
}

func onlyAttestedKeysEnrol(attester *dpopKey) func(*testing.T, entrant) {
	return func(t *testing.T, e entrant) {
		e = e.withNewKey()
		attested := func(by, key *dpopKey) entrant {
			claims := map[string]any{"sub": e.client, "exp": time.Now().Add(time.Hour).Unix(), "cnf": map[string]any{"jwk": key.jwk()}}
			with := e
			with.header = h.Params{"OAuth-Client-Attestation": signJWT(t, by.PrivateKey, "", "oauth-client-attestation+jwt", claims)}
			return with
		}
		e.signIn().refused("Attestation header is missing")
		attested(e.key, e.key).signIn().refused("not signed by")
		attested(attester, newDPoPKey(t)).signIn().refused("cnf.jwk")
		attested(attester, e.key).signIn().admitted()
	}
}

func licencesHaveSeats(t *testing.T, e entrant) {
	e.withNewKey().signIn().refused("X-License-Key")
	licence := h.ParseObject(t, e.site.Run(t, "licence", e.client, "client="+e.client, "seats=1", "--json"))
	e.header = h.Params{"X-License-Key": licence.String("key")}
	in := e.withNewKey().signIn().admitted()
	e.withNewKey().signIn().refused("seat")
	e.site.Run(t, "licence", e.client, "status=revoked")
	h.Equal(t, "works after the licence is revoked", in.works(), false)
	in.renew().refused("revoked")
}

func installationsAreCapped(_ *testing.T, e entrant) {
	e.signIn().refused("invalid_dpop_proof")
	first := e.withNewKey()
	first.signIn().admitted()
	e.withNewKey().signIn().refused("as many installations")
	first.signIn().admitted()
}

func anotherDevice(e entrant) entrant { return e.withNewKey() }

func anotherUser(e entrant) entrant { return e.asNewUser() }

func oldestIsReplaced(another func(entrant) entrant) func(*testing.T, entrant) {
	return func(_ *testing.T, e entrant) {
		e = e.withNewKey()
		oldest, kept := e.signIn().admitted(), another(e).signIn().admitted()
		oldest.admitted()
		another(e).signIn().admitted()
		oldest.ended()
		kept.admitted()
	}
}

func newestIsRejected(another func(entrant) entrant) func(*testing.T, entrant) {
	return func(t *testing.T, e entrant) {
		e = e.withNewKey()
		first, second, third := e.signIn(), another(e).signIn(), another(e)
		third.signIn().refused("limit of devices")
		first.admitted()
		second.admitted()

		login := h.Object{"identifier": third.identifier, "password": h.Password}
		log := e.site.API(t).From(newNetwork())
		denials := log.As(log.Post("/auth/login", login).OK().String("accessToken")).Get("/audit-logs?eventType=LOGIN_DENIED").OK()
		h.Equal(t, "audited refusals", denials.Int("total"), 1)
		details := denials.Objects("logs")[0].Object("details")
		h.Equal(t, "the refusal", details.String("clientId")+" "+details.String("reason"), e.client+" device_limit")
	}
}

func twoOutlastARace(another func(entrant) entrant) func(*testing.T, entrant) {
	return func(t *testing.T, e entrant) {
		e = e.withNewKey()
		entrants := h.Race(t, 5, func(int) entrant { return another(e) })
		entries := h.Race(t, len(entrants), func(i int) entry { return entrants[i].signIn() })
		h.Equal(t, "tokens that work", count(h.Race(t, len(entries), func(i int) bool { return entries[i].works() }), true), 2)
	}
}

func signInNeedsACode(t *testing.T, e entrant) {
	asked := e.signIn().askedForCode()
	code := e.mailedCode()
	h.Equal(t, "digits", len(code), 9)
	asked.enterCode(otherCode(code)).refused("code is wrong|isn’t right")
	asked.enterCode(code).admitted()
}

func addressMustBeVerified(t *testing.T, e entrant) {
	e.signIn().admitted()
	e = e.asNewUser("verified=false")
	e.signIn().refused("must verify|check your email")
	h.Contains(t, "the mail", strings.ToLower(e.site.mail.Next(t, e.identifier).Subject), "verify")
}

func strangersStepUp(t *testing.T, e entrant) {
	in := e.signIn().askedForCode().enterCode(e.mailedCode()).admitted()
	h.Equal(t, "trust_level", h.Decode(t, in.access).Claims.String("trust_level"), "FULL_TRUST")
	e = e.asNewUser("verified=false")
	e.signIn().askedForCode().enterCode(e.mailedCode()).admitted()
	e.identifier = e.site.userWithoutAddress(t)
	e.signIn().refused("needs more proof")
}

func failuresLock(_ *testing.T, e entrant) {
	guesser := e
	guesser.password = "not-the-password"
	for range 5 {
		guesser.address = newNetwork()
		guesser.signIn().refused("invalid_credentials|aren’t right")
	}
	for _, e.door = range profileDoors() {
		e.signIn().refused("account_locked|paused")
	}
}

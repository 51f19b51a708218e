package e2e

import (
	"database/sql"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/libtnb/sqlite"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/testenv"
)

const tvUserAgent = "Mozilla/5.0 (Linux; Android 12; Television) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/120.0.0.0 Safari/537.36"

func TestAnApprovedDeviceHasASessionOfItsOwn(t *testing.T) {
	t.Parallel()
	const polls = "grant_types: [device_code, ciba, refresh_token]"
	config := h.Config{
		Masks: behindProxy + "default_client: phone\n",
		Clients: "phone: {type: mobile}\n" +
			h.Client("console", "name: Games Console", polls, "allow_direct_login: true") +
			h.Client("one-replaces", polls, "max_devices_per_user: 1") +
			h.Client("one-rejects", polls, "max_devices_per_user: 1", "on_device_limit: reject"),
	}
	testenv.EachDatabase(t, func(t *testing.T, databaseURL string) {
		config := config
		config.DatabaseURL = databaseURL
		s := startAgentSite(t, config)
		tests := map[string]func(*testing.T, agentSite){
			"it is listed as itself at every door":         approvedDeviceIsListed,
			"signing out everywhere else covers it":        approvedDeviceIsSignedOut,
			"it is ended alone":                            approvedDeviceEndsAlone,
			"it outlasts the browser that approved it":     approvedDeviceOutlastsTheBrowser,
			"it goes with a browser that is disowned":      approvedDeviceIsDisowned,
			"it counts toward the client's limit":          approvedDevicesAreLimited,
			"it gains no trust, and makes no change":       approvedDeviceIsNeverTrusted,
			"an approval races with signing out":           approvalRacesWithSigningOut,
			"agents and copied cookies are signed out too": othersOnTheKeptSessionAreSignedOut,
		}
		if databaseURL == "" {
			tests["a grant on the browser's session is signed out"] = earlierApprovalIsSignedOut
		}
		for name, test := range tests {
			parallel(t, name, func(t *testing.T) { test(t, s) })
		}
	})
}

// atHome is a new user whose browser is signed in.
func (s agentSite) atHome(t *testing.T) factorUser {
	u := s.writer(t)
	u.browser.Header["User-Agent"] = windowsChrome
	u.signIn("web").Code()
	return u
}

// shown returns the page on which the user's signed-in browser decides a request.
func (u factorUser) shown(w waiting) *h.Page {
	u.t.Helper()
	page := u.browser.Open(w.link)
	if w.Has("user_code") {
		page = page.Submit("Continue")
	}
	return page
}

// connects approves a request in the user's browser, and collects its tokens.
func (u factorUser) connects(w waiting) h.Tokens {
	u.t.Helper()
	u.at(u.shown(w).Submit("Allow"), "can go on")
	return w.poll().Tokens()
}

// television is the public client "tv", in a network of its own.
func (s agentSite) television(t *testing.T) h.App {
	tv := s.App(t, "tv").WithSecret("")
	tv.Header = h.Params{"User-Agent": tvUserAgent, "X-Forwarded-For": newNetwork()}
	return tv
}

// onPhone signs the user in at the device API.
func (u factorUser) onPhone() stay {
	u.t.Helper()
	return handset{API: u.API(u.t).From(newNetwork()), site: u.accountSite, t: u.t, user: u.name, email: u.email}.login()
}

func (u factorUser) sessionOf(tokens h.Tokens) string {
	return h.Decode(u.t, tokens.Access).Claims.String("sid")
}

// waysToSignOutElsewhere are the acts of a browser that say that they end every other session.
func waysToSignOutElsewhere() map[string]func(factorUser) {
	return map[string]func(factorUser){
		"the button": func(u factorUser) { u.sees(u.post("/sessions/end-others", nil), "signed out everywhere else") },
		"a new password": func(u factorUser) {
			u.sees(u.post("/password", h.Params{"password": newPassword}), "signed out everywhere else")
		},
	}
}

func approvedDeviceIsListed(t *testing.T, s agentSite) {
	u, tv := s.atHome(t), s.television(t)
	address, tokens := tv.Header["X-Forwarded-For"], u.connects(startDeviceGrant(tv))
	page := u.sees(u.open("/devices"), "Living Room TV", "Chrome on Android", address, "Chrome on Windows")
	h.Equal(t, "its buttons", page.HasButton("Sign out Living Room TV") && page.HasButton("Remove Living Room TV"), true)

	phone := u.onPhone()
	session := phone.listed("sessions", u.sessionOf(tokens))
	h.Equal(t, "the session", session.String("clientName")+" "+session.String("ipAddress"), "Living Room TV "+address)
	device := phone.listed("devices", session.String("deviceId"))
	h.Equal(t, "the device", device.String("clientName")+" "+device.String("status"), "Living Room TV active")
	h.Contains(t, "its system", device.Object("metadata").String("operatingSystem"), "Android")

	listed := phone.With(h.Params{"X-API-Key": s.authKey(t, "phone", "publishable")}).Get("/refresh_tokens").Expect(http.StatusOK)
	h.Contains(t, "the account API", listed.Body, `"client_name":"Living Room TV"`, tvUserAgent, address)
	h.Contains(t, "the export", u.open("").Submit("Download Your account data").Body, `"clientName": "Living Room TV"`)

	console := enterConsole(t, s.Server, "", s.NewUser(t, "roles=manager"))
	record := console.ok(console.open("/users/"+h.Decode(t, phone.answer.String("accessToken")).Claims.String("user_id")), address)
	h.Equal(t, "named as a session and as a device", strings.Count(record.Text(), "Living Room TV") >= 2, true)
}

func approvedDeviceIsSignedOut(t *testing.T, s agentSite) {
	eachWayToAsk(t, func(t *testing.T, ask func(factorUser, string) waiting) {
		for way, signOut := range waysToSignOutElsewhere() {
			u, web := s.atHome(t), s.App(t, "web")
			own, w := web.Redeem(u.visit("web")), ask(u, "desk")
			collected, uncollected := u.connects(w), ask(u, "desk")
			u.shown(uncollected).Submit("Allow")
			signOut(u)
			w.by.ExpectInactive("its token after "+way, collected.Access)
			if collected.Refresh != "" {
				w.by.Refresh(collected.Refresh).ExpectError("invalid_grant")
			}
			uncollected.poll().ExpectError("invalid_grant")
			web.ExpectActive("the browser's own token after "+way, own.Access)
			h.Equal(t, "still listed as signed in", u.open("/devices").HasButton("Sign out Help Desk"), false)
		}
	})
}

func approvedDeviceEndsAlone(t *testing.T, s agentSite) {
	u, tv, desk := s.atHome(t), s.television(t), s.App(t, "desk")
	other := u.connects(startDeviceGrant(desk))
	for way, end := range map[string]func(h.Tokens){
		"signing it out":     func(h.Tokens) { u.open("/devices").Submit("Sign out Living Room TV") },
		"its own revocation": func(tokens h.Tokens) { tv.Revoke(tokens.Refresh).Expect(http.StatusOK) },
		"removing its app":   func(h.Tokens) { u.open("/apps").Submit("Remove access Living Room TV") },
		"removing it": func(tokens h.Tokens) {
			u.post("/devices/remove", h.Params{"id": u.onPhone().listed("sessions", u.sessionOf(tokens)).String("deviceId")})
		},
	} {
		tokens := u.connects(startDeviceGrant(tv))
		end(tokens)
		tv.Refresh(tokens.Refresh).ExpectError("invalid_grant")
		h.Equal(t, "listed as signed in after "+way, u.open("/devices").HasButton("Sign out Living Room TV"), false)
		u.misses(u.open("/devices"), "Living Room TV")
		desk.ExpectActive("another device after "+way, other.Access)
	}
}

func approvedDeviceOutlastsTheBrowser(t *testing.T, s agentSite) {
	u, tv := s.atHome(t), s.television(t)
	tokens, uncollected := u.connects(startDeviceGrant(tv)), startDeviceGrant(tv)
	u.sees(u.shown(uncollected).Submit("Allow"), "stays signed in")
	s.App(t, "web").Logout(u.browser, nil).ConfirmSignOut()
	tv.Refresh(tokens.Refresh).Tokens()
	uncollected.poll().Tokens()
}

func approvedDeviceIsDisowned(t *testing.T, s agentSite) {
	owner, tv, desk := s.writer(t), s.television(t), s.App(t, "desk")
	owner.byMail("web", "mail").Code()
	own := owner.connects(startDeviceGrant(tv))

	thief := owner.elsewhere()
	thief.signIn("web").Code()
	notice := owner.newDeviceNotice()
	stolen, byCIBA := thief.connects(startDeviceGrant(tv)), thief.connects(thief.askedBy(desk))
	desk.Logout(thief.browser, nil).ConfirmSignOut()

	owner.browser.Open(notice).Submit("Sign that device out")
	tv.Refresh(stolen.Refresh).ExpectError("invalid_grant")
	desk.ExpectInactive("the thief's other approval", byCIBA.Access)
	tv.Refresh(own.Refresh).Tokens()
}

func approvedDevicesAreLimited(t *testing.T, s agentSite) {
	u, replaces, rejects := s.atHome(t), s.App(t, "one-replaces"), s.App(t, "one-rejects")
	first, second := u.connects(startDeviceGrant(replaces)), u.connects(startDeviceGrant(replaces))
	replaces.ExpectInactive("the first", first.Access)
	replaces.ExpectActive("the second", second.Access)
	h.Equal(t, "the browser is signed in", u.signedIn("web"), true)

	pages := []*h.Page{u.shown(startDeviceGrant(rejects)), u.shown(startDeviceGrant(rejects)), u.shown(startDeviceGrant(rejects))}
	answers := strings.Join(h.Race(t, len(pages), func(i int) string { return pages[i].Submit("Allow").Text() }), " ")
	h.Equal(t, "allowed", strings.Count(answers, "can go on"), 1)
	h.Equal(t, "refused", strings.Count(answers, "as many devices as it allows"), 2)
	u.open("/devices").Submit("Sign out one-rejects")

	// A back end is one device, however often it asks.
	first, second = u.connects(u.askedBy(rejects)), u.connects(u.askedBy(rejects))
	rejects.ExpectActive("the first", first.Access)
	rejects.ExpectActive("the second", second.Access)
}

func approvedDeviceIsNeverTrusted(t *testing.T, s agentSite) {
	u, app := s.atHome(t), s.App(t, "console")
	tokens := u.connects(startDeviceGrant(app))
	console := handset{API: s.API(t), site: s.accountSite, t: t, email: u.email}.signedIn(h.Object{"accessToken": tokens.Access})
	id := console.listed("sessions", u.sessionOf(tokens)).String("deviceId")

	// The browser's recent sign-in is not the device's.
	account := console.With(h.Params{"X-API-Key": s.authKey(t, "console", "secret")})
	mfa := "/users/" + h.Decode(t, u.onPhone().answer.String("accessToken")).Claims.String("user_id") + "/mfa/setup"
	h.Equal(t, "sets a factor up unasked", account.Post(mfa, h.Object{"channel": "totp"}).Status == http.StatusOK, false)

	h.Equal(t, "after a step-up", console.stepUp(), "FULL_TRUST")
	console.trust(id, "TRUSTED").Expect(http.StatusForbidden)
	phone := u.onPhone()
	console.trust(phone.deviceID(), "TRUSTED").Expect(http.StatusForbidden)
	phone.stepUp()
	phone.trust(id, "TRUSTED").Expect(http.StatusForbidden)
	h.Equal(t, "its name", console.listed("sessions", u.sessionOf(tokens)).String("clientName"), "Games Console")
	manager := enterConsole(t, s.Server, "", s.NewUser(t, "roles=manager"))
	_, devices, _ := strings.Cut(manager.open("/users/"+phone.claims().String("user_id")).Text(), "Last seen")
	h.Equal(t, "known devices", strings.Count(devices, "Known"), 1)

	// It can be the session that is kept.
	account.Call(http.MethodPut, "/auth/password", h.Object{"password": newPassword, "current_password": h.Password}).OK()
	app.Refresh(tokens.Refresh).Tokens()
	h.Equal(t, "the browser is signed in", u.signedIn("web"), false)
}

func approvalRacesWithSigningOut(t *testing.T, s agentSite) {
	for range 4 {
		u, w := s.atHome(t), startDeviceGrant(s.television(t))
		page, phone := u.shown(w), u.onPhone()
		h.Race(t, 2, func(i int) *h.Response {
			if i == 0 {
				return page.Submit("Allow").Response
			}
			return phone.Post("/auth/logout-all", nil).Expect(http.StatusOK)
		})
		w.poll().ExpectRefusal()
	}
}

func othersOnTheKeptSessionAreSignedOut(t *testing.T, s agentSite) {
	a, inspector := s.actor(t), s.App(t, "inspector")
	app := s.trusting(t, a.id)
	for way, signOut := range waysToSignOutElsewhere() {
		u := s.atHome(t)
		approved := u.connects(u.askedBy(a.App, a.proves(), h.Params{"scope": "reports:read"}))
		own := app.Redeem(app.Authorize(u.browser, h.Params{"scope": "openid reports:read"}))
		exchanged := exchangeToken(a.App, own.Access, a.proves()).Tokens()
		thief := u.elsewhere()
		for _, cookie := range u.browser.Cookies {
			thief.browser.Header["Cookie"] = cookie.Name + "=" + cookie.Value + "; " + thief.browser.Header["Cookie"]
		}
		h.Equal(t, "the copy works at first", thief.signedIn("web"), true)

		signOut(u)
		inspector.ExpectInactive("an agent's approval after "+way, approved.Access)
		inspector.ExpectInactive("an agent's exchanged token after "+way, exchanged.Access)
		inspector.ExpectActive("the browser's own token after "+way, own.Access)
		h.Equal(t, "the copy works after "+way, thief.signedIn("web"), false)
		h.Equal(t, "the browser is signed in after "+way, u.signedIn("web"), true)
	}
}

// earlierApprovalIsSignedOut stores a device's grant as earlier versions did.
func earlierApprovalIsSignedOut(t *testing.T, s agentSite) {
	files, err := filepath.Glob(filepath.Join(s.Dir, "data", "*.db"))
	h.Check(t, err)
	for _, signOut := range waysToSignOutElsewhere() {
		u, tv := s.atHome(t), s.television(t)
		tokens, browser := u.connects(startDeviceGrant(tv)), u.sessionOf(s.App(t, "web").Redeem(u.visit("web")))
		for _, file := range files {
			if filepath.Base(file) == "directory.db" {
				continue
			}
			db, err := sql.Open(sqlite.DriverName, "file:"+file+"?_pragma=busy_timeout(60000)")
			h.Check(t, err)
			_, err = db.ExecContext(t.Context(), "UPDATE grants SET session_id = ? WHERE session_id = ?", browser, u.sessionOf(tokens))
			h.Check(t, err)
			h.Check(t, db.Close())
		}
		tokens = tv.Refresh(tokens.Refresh).Tokens()
		h.Equal(t, "its session", u.sessionOf(tokens), browser)
		h.Equal(t, "the button is offered", u.open("/devices").HasButton("Sign out everywhere else"), true)
		signOut(u)
		tv.Refresh(tokens.Refresh).ExpectError("invalid_grant")
	}
}

package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/testenv"
)

func TestDeviceAPI(t *testing.T) {
	t.Parallel()
	testenv.EachDatabase(t, func(t *testing.T, databaseURL string) {
		t.Parallel()
		startDeviceSite(t, h.Config{
			DatabaseURL: databaseURL,
			Masks:       "tenants:\n  acme: {clients_file: acme.yml, users: {ada: " + h.User("ada") + "}}\n",
			Clients: directClient("careful", "2fa_login: {enabled: true}") + directClient("brief", "access_token_duration: 1 second") +
				directClient("mailing", "2fa_login: {enabled: true, channels: [email, sms]}") + directClient("wary", "min_trust: LIMITED_TRUST") +
				directClient("texting", "2fa_login: {enabled: true, channels: [sms, email]}") +
				h.Client("backend", "allow_direct_login: true") + machine("robot"),
			Files: map[string]string{"acme.yml": "kiosk: {type: mobile}\n"},
		}).scenarios(t, map[string]func(*testing.T, accountSite){
			"a device token is given once and echoed":    deviceTokenIsGivenOnce,
			"the client is named and authenticated":      deviceClientIsAuthenticated,
			"a tenant has its own routes and tokens":     deviceAPIServesTenants,
			"a second factor finishes a sign-in":         deviceSecondFactor,
			"a code goes by the client's first channel":  deviceChannelOrder,
			"a user id serves only the same caller":      deviceSecondFactorByUserID,
			"a pending token opens no page":              devicePendingTokenOpensNoPage,
			"a second factor works for one racer":        deviceSecondFactorRace,
			"a replayed refresh token ends all sessions": deviceRefreshReplay,
			"logout ends a device and logout-all each":   deviceLogout,
			"a revoked device returns as a stranger":     deviceRevocation,
			"records are their owner's alone":            deviceRecordsArePrivate,
			"only a token made for it opens the account": deviceTokensAreChecked,
			"a step-up works once":                       deviceStepUpWorksOnce,
			"a step-up takes three answers":              deviceStepUpAttempts,
			"a step-up needs a verified channel":         deviceStepUpChannels,
			"the audit log is filtered and paged":        deviceAuditLog,
			"bad input names its field":                  deviceBadInput,
			"limits are counted and reported":            deviceLimits,
			"only the client's origins may read":         deviceCORS,
		})
	})
}

func deviceTokenIsGivenOnce(t *testing.T, s accountSite) {
	p := s.handset(t).describedAs(windowsChrome)
	loud := p
	loud.email = strings.ToUpper(p.email) // the same account, as the rest of this test finds
	first := loud.loginAt("UNVERIFIED")
	claims := s.App(t, "web").Verify(first.answer.String("accessToken")).Claims
	expectMembers(t, "the access token", claims, "user_id device_id trust_level")
	h.Equal(t, "email", claims.String("email"), p.email)

	again := first.device().at(newNetwork()).login()
	h.Equal(t, "by its secret", again.deviceID(), first.deviceID())
	h.Equal(t, "the secret", again.answer.String("deviceToken"), first.answer.String("deviceToken"))
	alike := p.saying("deviceToken", "made-up").login()
	h.Equal(t, "by its description", alike.deviceID(), first.deviceID())
	h.Equal(t, "a description is told the secret", alike.answer.Has("deviceToken"), false)
	planted := p.stranger().saying("deviceToken", "made-up").login()
	if secret := planted.answer.String("deviceToken"); secret == "" || secret == "made-up" || planted.deviceID() == first.deviceID() {
		t.Errorf("a stranger got %v, want a new device with a secret of the server's choice", planted.answer)
	}
	p.signedIn(p.Post("/auth/login", h.Object{"identifier": p.user, "password": h.Password}).OK())
}

func deviceChannelOrder(t *testing.T, s accountSite) {
	for i, c := range []struct{ client, method string }{{"mailing", "EMAIL_OTP"}, {"texting", "SMS_OTP"}, {"wary", "EMAIL_OTP"}} {
		p := s.handset(t, fmt.Sprint("phone=+1303555011", i))
		h.Equal(t, c.client, p.of(c.client).try(h.Password).OK().String("method"), c.method)
	}
	h.Equal(t, "for a user with no phone", s.handset(t).of("texting").try(h.Password).OK().String("method"), "EMAIL_OTP")
}

func deviceClientIsAuthenticated(t *testing.T, s accountSite) {
	p := s.handset(t)
	for _, client := range []string{"nobody", "backend"} {
		p.of(client).try(h.Password).ExpectProblem(http.StatusUnauthorized, "invalid_client")
	}
	with := func(header h.Params) handset {
		q := p
		q.API = p.With(header)
		return q
	}
	with(h.Params{"X-Client-ID": "backend", "X-Client-Secret": h.Secret("backend")}).login()
	backend := with(h.Params{"Authorization": h.Basic("backend", h.Secret("backend"))})
	stay := backend.login()
	p.refresh(stay).ExpectProblem(http.StatusUnauthorized, "invalid_client")
	p.of("phone").refresh(stay).ExpectProblem(http.StatusUnauthorized, "invalid_token")
	backend.refresh(stay).OK()

	closed := with(h.Params{"Authorization": h.Basic("web", h.Secret("web"))}).try(h.Password)
	h.Equal(t, "reason", closed.ExpectProblem(http.StatusForbidden, "access_denied").String("reason"), "direct_login_closed")
}

func deviceAPIServesTenants(t *testing.T, s accountSite) {
	root := handset{API: s.API(t).From(newNetwork()), site: s, t: t, email: "ada@example.com"}
	acme := root
	acme.API = root.Under("/acme")
	root.try(h.Password).ExpectProblem(http.StatusUnauthorized, "invalid_credentials")
	h.Equal(t, "field", acme.try(h.Password).ExpectProblem(http.StatusBadRequest, "invalid_input").String("field"), "X-Client-ID")

	stay := acme.of("kiosk").login()
	h.Equal(t, "after a step-up", stay.stepUp(), "FULL_TRUST")
	stay.Under("/default").Get("/devices").ExpectProblem(http.StatusUnauthorized, "invalid_token")
	root.refresh(stay).Expect(http.StatusUnauthorized)
	acme.signedIn(acme.refresh(stay).OK()).listed("sessions", stay.id())
}

func deviceSecondFactor(t *testing.T, s accountSite) {
	p := s.handset(t).of("careful")
	pending := p.try(h.Password).OK()
	h.Equal(t, "method", pending.String("method"), "EMAIL_OTP")
	code := p.mailedCode()
	verify := func(p handset, pendingToken, code string) *h.Response {
		return p.Post("/auth/mfa/verify", h.Object{"pendingToken": pendingToken, "mfaCode": code})
	}
	held := pending.String("pendingToken")
	p.As(held).Get("/devices").ExpectProblem(http.StatusUnauthorized, "invalid_token")
	for _, refused := range []*h.Response{verify(p, held, otherCode(code)), verify(p, held+"x", code), verify(p.of("phone"), held, code)} {
		refused.ExpectProblem(http.StatusUnauthorized, "invalid_mfa")
	}
	stay := p.signedIn(verify(p.at(newNetwork()), held, code).OK())
	h.Equal(t, "trustLevel", stay.answer.String("trustLevel"), "FULL_TRUST")
	verify(p, held, code).ExpectProblem(http.StatusUnauthorized, "invalid_mfa")

	pending = stay.device().try(h.Password).OK()
	again := p.signedIn(verify(p, pending.String("pendingToken"), p.mailedCode()).OK())
	h.Equal(t, "the device's secret", again.answer.String("deviceToken"), stay.answer.String("deviceToken"))
}

func deviceSecondFactorByUserID(t *testing.T, s accountSite) {
	p := s.handset(t).describedAs(windowsChrome)
	first := p.login()
	p = p.of("careful")
	verify := func(p handset, code string) *h.Response {
		return p.Post("/auth/mfa/verify", p.body(h.Object{"userId": first.claims().String("user_id"), "mfaCode": code}))
	}
	verify(p, "123456").ExpectProblem(http.StatusUnauthorized, "invalid_mfa")
	first.device().of("careful").try(h.Password).OK()
	code := p.mailedCode()
	verify(p.nextDoor(), code).ExpectProblem(http.StatusUnauthorized, "invalid_mfa")
	verify(p.describedAs("curl/8.0"), code).ExpectProblem(http.StatusUnauthorized, "invalid_mfa")
	h.Equal(t, "is told a secret that it did not show", p.signedIn(verify(p, code).OK()).answer.Has("deviceToken"), false)
}

func devicePendingTokenOpensNoPage(t *testing.T, s accountSite) {
	p := s.handset(t).of("careful")
	id, secret, _ := strings.Cut(p.try(h.Password).OK().String("pendingToken"), ".")
	s.Do(t, h.Request{URL: s.URL + "/signin/" + id, Header: h.Params{"Cookie": "masks_default_attempt=" + secret}}).Expect(http.StatusBadRequest)
}

func deviceSecondFactorRace(t *testing.T, s accountSite) {
	p := s.handset(t).of("careful")
	body := h.Object{"pendingToken": p.try(h.Password).OK().String("pendingToken"), "mfaCode": p.mailedCode()}
	h.Equal(t, "winners", count(h.Race(t, racers, func(int) int { return p.Post("/auth/mfa/verify", body).Status }), http.StatusOK), 1)
}

func deviceRefreshReplay(t *testing.T, s accountSite) {
	p := s.handset(t)
	first, elsewhere := p.login(), p.stranger().login()
	renewed := p.signedIn(p.refresh(first).OK())
	renewed.Get("/devices").OK()
	h.Equal(t, "reason", p.refresh(first).ExpectProblem(http.StatusForbidden, "access_denied").String("reason"), "token_replayed")
	renewed.expectEnded()
	elsewhere.expectEnded()
	p.Post("/auth/refresh", h.Object{"refreshToken": "made-up"}).ExpectProblem(http.StatusUnauthorized, "invalid_token")
}

func deviceLogout(t *testing.T, s accountSite) {
	p := s.handset(t)
	first, second, third := p.login(), p.stranger().login(), p.stranger().login()
	sameDevice := first.device().login()
	h.Equal(t, "before", second.listed("devices", first.deviceID()).String("status"), "active")
	first.Post("/auth/logout", h.Object{"sessionId": first.id()}).OK()
	first.expectEnded()
	sameDevice.expectEnded()
	h.Equal(t, "after", second.listed("devices", first.deviceID()).String("status"), "logged_out")
	second.Post("/auth/logout", h.Object{"sessionId": first.id()}).ExpectProblem(http.StatusNotFound, "resource_not_found")

	h.Equal(t, "own is current", second.listed("sessions", second.id())["current"], any(true))
	h.Equal(t, "another is current", second.listed("sessions", third.id())["current"], any(false))
	second.Post("/auth/logout-all", nil).OK()
	second.expectEnded()
	third.expectEnded()
}

func deviceRevocation(t *testing.T, s accountSite) {
	p, first := s.handset(t).describedAs(windowsChrome).trusted()
	second, other := p.login(), p.stranger().login()
	other.trust(other.deviceID(), "TRUSTED").ExpectProblem(http.StatusForbidden, "insufficient_trust")
	for _, method := range []string{http.MethodPut, http.MethodPatch} {
		changed := other.Call(method, "/devices/"+other.deviceID(), h.Object{"trustStatus": "UNTRUSTED"}).OK()
		h.Equal(t, "trustStatus", changed.Object("device").String("trustStatus"), "UNTRUSTED")
	}

	h.Equal(t, "sessionsInvalidated", other.Call(http.MethodDelete, "/devices/"+first.deviceID(), nil).OK().Int("sessionsInvalidated"), 2)
	first.expectEnded()
	second.expectEnded()
	h.Equal(t, "status", other.listed("devices", first.deviceID()).String("status"), "revoked")
	other.trust(first.deviceID(), "PENDING").ExpectProblem(http.StatusNotFound, "resource_not_found")
	h.Equal(t, "is the same device", p.loginAt("UNVERIFIED").deviceID() == first.deviceID(), false)
}

func deviceRecordsArePrivate(t *testing.T, s accountSite) {
	mine, theirs := s.handset(t).login(), s.handset(t).login()
	mine.trust(theirs.deviceID(), "UNTRUSTED").ExpectProblem(http.StatusForbidden, "access_denied")
	mine.Post("/auth/logout", h.Object{"sessionId": theirs.id()}).ExpectProblem(http.StatusNotFound, "resource_not_found")
	for list, id := range map[string]string{"/devices/": theirs.deviceID(), "/sessions/": theirs.id()} {
		mine.Call(http.MethodDelete, list+id, nil).ExpectProblem(http.StatusForbidden, "access_denied")
		mine.Call(http.MethodDelete, list+uuid.NewString(), nil).ExpectProblem(http.StatusNotFound, "resource_not_found")
	}
	for _, path := range []string{"/devices", "/sessions", "/audit-logs?userId=" + theirs.claims().String("user_id")} {
		body := mine.Get(path).Expect(http.StatusOK).Body
		h.Contains(t, path, body, mine.deviceID())
		h.Equal(t, path+" shows another's device", strings.Contains(body, theirs.deviceID()), false)
	}
	theirs.Get("/devices").OK()
}

func deviceTokensAreChecked(t *testing.T, s accountSite) {
	p := s.handset(t)
	p.Get("/devices").ExpectProblem(http.StatusUnauthorized, "invalid_token")
	p.As(p.login().answer.String("refreshToken")).Get("/devices").ExpectProblem(http.StatusUnauthorized, "invalid_token")
	app, _ := s.App(t, "web").SignIn(p.user)
	for _, token := range []string{app.Access, s.App(t, "robot").ClientCredentials().Tokens().Access} {
		p.As(token).Get("/devices").ExpectProblem(http.StatusForbidden, "access_denied")
	}
	brief := p.of("brief").login()
	h.After(brief.claims().Int("exp"))
	brief.Get("/devices").ExpectProblem(http.StatusUnauthorized, "token_expired")
}

func deviceAuditLog(t *testing.T, s accountSite) {
	p := s.handset(t)
	p.guessWrong(1)
	_, stay := p.trusted()
	for query, total := range map[string]int64{
		"eventType=LOGIN_ATTEMPT": 2, "eventType=RISK_EVALUATION": 1, "eventType=STEP_UP_ATTEMPT": 1, "eventType=DEVICE_CHANGE": 1,
		"startDate=2999-01-01": 0, "endDate=2001-01-01T00:00:00+02:00": 0, "eventType=LOGIN_ATTEMPT&startDate=0000-01-01&endDate=9999-12-31": 2,
		"eventType=LOGIN_ATTEMPT&startDate=2001-01-01T00:00:00.000+0200&endDate=" + time.Now().UTC().Format("2006-01-02T15:04"): 2,
		"eventType=LOGIN_ATTEMPT&endDate=" + time.Now().UTC().Format(time.DateOnly):                                             2,
		"eventType=LOGIN_ATTEMPT&endDate=" + time.Now().In(time.FixedZone("", -8*3600)).Format(time.RFC3339):                    2,
	} {
		h.Equal(t, query, stay.Get("/audit-logs?"+query).OK().Int("total"), total)
	}
	page := stay.Get("/audit-logs?eventType=LOGIN_ATTEMPT&limit=1&offset=1").OK().Objects("logs")
	h.Equal(t, "page length", len(page), 1)
	h.Equal(t, "the older attempt's success", page[0]["success"], any(false))
	h.Equal(t, "its address", page[0].Object("details").String("ipAddress"), p.Header["X-Forwarded-For"])
	scored := stay.Get("/audit-logs?eventType=RISK_EVALUATION").OK().Objects("logs")[0].Object("details")
	h.Equal(t, "points for the failure", scored.Object("factors").Int("failedAttempts"), 1)
}

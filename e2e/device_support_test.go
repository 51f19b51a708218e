package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

const windowsChrome = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/120.0.0.0 Safari/537.36"

var networksUsed atomic.Int32

// newNetwork returns an address in a /24 that no other test uses, so that tests share neither limits nor history.
func newNetwork() string {
	n := networksUsed.Add(1)
	return fmt.Sprintf("10.%d.%d.1", n/256, n%256)
}

// directClient is a public client that works at every door.
func directClient(key string, lines ...string) string {
	return h.Client(key, append([]string{"type: public", "require_approval: false", "allow_direct_login: true"}, lines...)...)
}

// startDeviceSite runs a server behind a proxy, with the default limits and the default_client "phone".
func startDeviceSite(t *testing.T, config h.Config) accountSite {
	t.Helper()
	site := accountSite{mail: h.StartMail(t), sms: h.StartSMS(t)}
	config.Masks += behindProxy + "default_client: phone\n" + site.mail.Masks() + site.sms.Masks()
	config.Clients += "phone: {type: mobile, allowed_origins: [https://app.test]}\n" + h.Client("web")
	site.Server = h.Start(t, config)
	return site
}

// newUser is NewUser, which also takes verified=false.
func (s accountSite) newUser(t *testing.T, settings ...string) string {
	if !slices.Contains(settings, "verified=false") {
		return s.NewUser(t, settings...)
	}
	name := h.Unique("user")
	s.Run(t, append([]string{"user", name, "email=" + name + "@example.com", "password=" + h.Password}, settings...)...)
	return name
}

// userWithoutAddress has only a nickname and [h.Password], so no code can be sent.
func (s accountSite) userWithoutAddress(t *testing.T) string {
	name := h.Unique("user")
	s.Run(t, "user", name, "password="+h.Password)
	return name
}

// handset is one installation of an app that uses the device API. Its methods return altered copies.
type handset struct {
	h.API
	site        accountSite
	t           *testing.T
	user, email string
	// claims are what it says of itself at each sign-in.
	claims h.Object
}

// handset belongs to a new user, in a network of its own.
func (s accountSite) handset(t *testing.T, settings ...string) handset {
	user := s.newUser(t, settings...)
	return handset{API: s.API(t).From(newNetwork()), site: s, t: t, user: user, email: user + "@example.com"}
}

func (p handset) at(address string) handset {
	p.API = p.From(address)
	return p
}

// nextDoor is at another address of the same network.
func (p handset) nextDoor() handset { return p.at(p.Header["X-Forwarded-For"] + "7") }

func (p handset) of(client string) handset {
	p.API = p.With(h.Params{"X-Client-ID": client})
	return p
}

func (p handset) saying(name string, value any) handset {
	p.claims = p.body(h.Object{name: value})
	return p
}

func (p handset) describedAs(userAgent string) handset {
	return p.saying("deviceInfo", h.Object{"userAgent": userAgent, "screenResolution": "2560x1440", "timezone": "Europe/Oslo", "language": "en-GB"})
}

// stranger knows the same account, but has no secret and is in another network.
func (p handset) stranger() handset {
	p.claims = nil
	return p.at(newNetwork())
}

func (p handset) body(members h.Object) h.Object {
	for name, value := range p.claims {
		if !members.Has(name) {
			members[name] = value
		}
	}
	return members
}

func (p handset) try(password string) *h.Response {
	p.t.Helper()
	return p.Post("/auth/login", p.body(h.Object{"email": p.email, "password": password}))
}

func (p handset) guessWrong(times int) {
	p.t.Helper()
	for range times {
		p.try("not-the-password").ExpectProblem(http.StatusUnauthorized, "invalid_credentials")
	}
}

func (p handset) mailedCode() string {
	p.t.Helper()
	return accountHolder{accountSite: p.site, t: p.t}.mailedCode(p.email)
}

// stay is a session of a handset, whose calls carry its access token.
type stay struct {
	h.API
	on     handset
	answer h.Object
}

func (p handset) signedIn(answer h.Object) stay {
	p.t.Helper()
	if !answer.Has("accessToken") {
		p.t.Fatalf("want tokens, but got %v", answer)
	}
	return stay{API: p.As(answer.String("accessToken")), on: p, answer: answer}
}

func (p handset) login() stay {
	p.t.Helper()
	return p.signedIn(p.try(h.Password).OK())
}

// loginAt signs in, and reports any other trust level.
func (p handset) loginAt(level string) stay {
	p.t.Helper()
	s := p.login()
	h.Equal(p.t, "trustLevel", s.answer.String("trustLevel"), level)
	return s
}

// known has passed a step-up, and keeps its secret.
func (p handset) known() (handset, stay) {
	p.t.Helper()
	s := p.login()
	h.Equal(p.t, "after a step-up", s.stepUp(), "FULL_TRUST")
	return s.device(), s
}

func (p handset) trusted() (handset, stay) {
	p.t.Helper()
	p, s := p.known()
	s.trust(s.deviceID(), "TRUSTED").OK()
	return p, s
}

// device is the handset with the secret that this sign-in gave it.
func (s stay) device() handset { return s.on.saying("deviceToken", s.answer.String("deviceToken")) }

func (s stay) id() string { return s.answer.String("sessionId") }

func (s stay) claims() h.Object { return h.Decode(s.on.t, s.answer.String("accessToken")).Claims }

func (s stay) deviceID() string { return s.claims().String("device_id") }

func (s stay) trust(deviceID, status string) *h.Response {
	s.on.t.Helper()
	return s.Call(http.MethodPut, "/devices/"+deviceID+"/trust", h.Object{"trustStatus": status})
}

func (s stay) challenge(method string) string {
	s.on.t.Helper()
	return s.Post("/auth/step-up/initiate", h.Object{"method": method}).OK().String("challengeId")
}

func (p handset) answerChallenge(id, code string) *h.Response {
	p.t.Helper()
	return p.Post("/auth/step-up/verify", h.Object{"challengeId": id, "otp": code})
}

// stepUp passes a mailed challenge, and returns the new level.
func (s stay) stepUp() string {
	s.on.t.Helper()
	id := s.challenge("EMAIL_OTP")
	return s.on.answerChallenge(id, s.on.mailedCode()).OK().String("newTrustLevel")
}

func (p handset) refresh(s stay) *h.Response {
	p.t.Helper()
	return p.Post("/auth/refresh", h.Object{"refreshToken": s.answer.String("refreshToken")})
}

func (s stay) expectEnded() {
	s.on.t.Helper()
	s.Get("/sessions").ExpectProblem(http.StatusUnauthorized, "invalid_token")
	s.on.refresh(s).ExpectProblem(http.StatusUnauthorized, "invalid_token")
}

// listed returns the entry of /devices or /sessions that has this id.
func (s stay) listed(list, id string) h.Object {
	s.on.t.Helper()
	for _, entry := range s.Get("/" + list).OK().Objects(list) {
		if entry.String("id") == id {
			return entry
		}
	}
	s.on.t.Fatalf("/%s lacks %s", list, id)
	return nil
}

// otherCode is a code of the same length that is sure to be wrong.
func otherCode(code string) string {
	return strings.Map(func(digit rune) rune { return '0' + (digit-'0'+1)%10 }, code)
}

// scenarios runs named tests side by side on one server.
func (s accountSite) scenarios(t *testing.T, tests map[string]func(*testing.T, accountSite)) {
	for name, test := range tests {
		parallel(t, name, func(t *testing.T) { test(t, s) })
	}
}

package invariants

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"testing"
	"time"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/clock/clocktest"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/server"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

const (
	ownersAddress = "ada@example.com"
	day           = 24 * time.Hour
	longLived     = "access_token_duration: 1 year"
)

// world is one history's server, and the people who use it.
type world struct {
	cast
	t      *testing.T
	random *rand.Rand
	clock  *clocktest.Clock
	began  time.Time
	site   *h.Server
	inbox  *h.MailInbox
	// home is the default tenant. The test reads what is true from its storage, and acts on it as the operator.
	home     *tenant.Tenant
	operator context.Context
	// mailBefore is how many messages had come when the step began.
	mailBefore int
	played     int

	owner, intruder *person
	model
	office
}

func newWorld(t *testing.T, c cast, seed int) *world {
	w := &world{cast: c, t: t, random: rand.New(rand.NewPCG(uint64(seed), 0)), began: time.Date(2030, 3, 4, 9, 0, 0, 0, time.UTC), inbox: h.StartMail(t)}
	w.clock, w.operator = clocktest.At(w.began), authority.With(t.Context(), authority.Unlimited("test"))
	users := "  staff: " + h.User("staff", "roles: [payroll]") + "\n  boss: " + h.User("boss", "roles: [manager]") + "\n  former: " + h.User("former", "roles: [manager]") + "\n"
	if c.verified {
		users += "  ada: " + h.User("ada") + "\n"
	}
	const direct = "app: {type: api, access_token_duration: 1 year}\n"
	w.site = h.Folder(t, h.Config{
		Masks: w.inbox.Masks() + "rate_limits: {enabled: false}\ntrusted_proxies: [127.0.0.1/32]\ndefault_client: app\nroles: {payroll: [pay:read]}\nusers:\n" + users +
			"tenants:\n  acme:\n    clients_file: acme.yml\n    default_client: app\n    users: {neighbour: " + h.User("neighbour", "roles: [manager]") + "}\n",
		Clients: direct + h.Client("web", longLived) + h.Client("tv", longLived, "grant_types: [device_code]"),
		Files:   map[string]string{"acme.yml": direct},
	})
	w.serve()
	w.owner, w.intruder = w.newPerson("the owner", "198.51.100.7"), w.newPerson("the intruder", "203.0.113.9")
	w.owner.mailboxes = []string{ownersAddress}
	w.openOffice()
	w.makeAccount()
	return w
}

func (w *world) serve() {
	listen := w.site.Embed(w.t)
	cfg, err := config.Load(w.site.Dir)
	h.Check(w.t, err)
	s, err := server.Open(w.t.Context(), cfg, slog.New(slog.NewTextHandler(w.t.Output(), &slog.HandlerOptions{Level: slog.LevelError})), w.clock.Now)
	h.Check(w.t, err)
	w.t.Cleanup(func() { h.Check(w.t, s.Close()) })
	h.Check(w.t, s.Start())
	listen(s.Handler())
	w.home, err = s.Tenants.Default(w.t.Context())
	h.Check(w.t, err)
}

// makeAccount brings the account and the two people to where the cast starts.
func (w *world) makeAccount() {
	maker := w.owner
	if w.signsUpFirst {
		maker = w.intruder
	}
	maker.password = h.Password
	if !w.verified {
		maker.browser.Open(w.site.URL + "/signup").SignUp(ownersAddress)
		maker.firstFactorAt = w.clock.Now()
	}
	if w.enrolled {
		w.play(step{name: "adds an authenticator app", by: w.owner, do: openAccountPage("/add/totp")})
		h.Equal(w.t, "the owner's apps", len(w.ownersFactors), 1)
	}
	if w.password {
		w.intruder.password = h.Password
	}
	if w.mailbox {
		w.intruder.mailboxes = append(w.intruder.mailboxes, ownersAddress)
	}
}

// mail waits until all that is queued has been delivered, and returns every message so far.
func (w *world) mail() []h.Message {
	h.Eventually(w.t, "the mail to be delivered", func() bool {
		waiting, err := w.home.Outbox.Waiting(w.t.Context())
		h.Check(w.t, err)
		return !waiting
	})
	return w.inbox.All("")
}

// call sends a JSON request. No input may make the server fail.
func (w *world) call(method, path string, header h.Params, body h.Object) *h.Response {
	request := h.Request{Method: method, URL: w.site.URL + path, Header: header.With(h.Params{"Content-Type": "application/json"})}
	if body != nil {
		text, err := json.Marshal(body)
		h.Check(w.t, err)
		request.Body = string(text)
	}
	answer := w.site.Do(w.t, request)
	if answer.Status >= http.StatusInternalServerError {
		w.t.Fatalf("the server failed: %s", answer)
	}
	return answer
}

func bearing(token string) h.Params { return h.Params{"Authorization": "Bearer " + token} }

// accepts reports whether the default issuer vouches for a token.
func (w *world) accepts(token string) bool {
	return w.call(http.MethodGet, "/oauth/userinfo", bearing(token), nil).Status == http.StatusOK
}

func pick[T any](w *world, from ...T) T { return from[w.random.IntN(len(from))] }

// truth is what storage says of the owner's account. Its User is never nil.
type truth struct {
	storage.User
	factors []string
	// confirmedFactor says that one of them is more than an app that the password alone added.
	confirmedFactor bool
}

func (w *world) observe() (now truth) {
	ctx, name := w.t.Context(), ownersAddress
	if w.verified {
		name = "ada"
	}
	user, err := account.Find(ctx, w.home, name)
	if errors.Is(err, fault.NotFound) {
		return now
	}
	h.Check(w.t, err)
	factors, err := w.home.Store.Factors(ctx, user.ID)
	h.Check(w.t, err)
	now.User = *user
	for _, f := range factors {
		now.factors = append(now.factors, f.ID)
		now.confirmedFactor = now.confirmedFactor || f.Kind != storage.FactorTOTP || !user.Provenance["otp"].Unconfirmed
	}
	return now
}

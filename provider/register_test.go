package provider_test

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"github.com/masks/masks/internal/domain/clients"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/server"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/testenv"
)

// The built binary fetches no document from loopback, so these tests run it in process, with an HTTP client that trusts their own host.

const (
	password = "plum-orbit-lantern-42"
	callback = "https://app.test/back"
)

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// site is a configuration folder, and a host that publishes a client at every path.
type site struct {
	*testing.T
	dir, key string
	host     *httptest.Server
	routes   *http.ServeMux // the host's
}

func newSite(t *testing.T, databaseURL, settings string) site {
	routes := http.NewServeMux()
	routes.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `{"client_id": "https://%s%s", "client_name": "Notes", "redirect_uris": [%q], "grant_types": ["authorization_code", "refresh_token"]}`,
			r.Host, r.URL.Path, callback)
	})
	host := httptest.NewTLSServer(routes)
	t.Cleanup(host.Close)
	s := site{t, t.TempDir(), host.URL + "/client.json", host, routes}
	if databaseURL != "" {
		settings += fmt.Sprintf("\ndatabase_url: %q", databaseURL)
	}
	check(t, os.WriteFile(filepath.Join(s.dir, "masks.yml"), []byte(settings+"\nurl: http://127.0.0.1:3000\nusers: {ada: {password: "+password+"}}\n"), 0o600))
	return s
}

// replica is a server with nothing cached, and a browser's cookies.
type replica struct {
	site
	handler http.Handler
	home    *tenant.Tenant
	cookies map[string]*http.Cookie
}

func (s site) replica() *replica {
	cfg, err := config.Load(s.dir)
	check(s.T, err)
	opened, err := server.Open(s.Context(), cfg, slog.New(slog.DiscardHandler), clock.System)
	check(s.T, err)
	s.Cleanup(func() { check(s.T, opened.Close()) })
	opened.Tenants.GuardedHTTP = s.host.Client()
	home, err := opened.Tenants.Default(s.Context())
	check(s.T, err)
	return &replica{s, opened.Handler(), home, map[string]*http.Cookie{}}
}

// send posts body, or gets if there is none, and follows redirects until one leaves for the app.
func (r *replica) send(address, body string, status int) *httptest.ResponseRecorder {
	r.Helper()
	request, answer := httptest.NewRequest(http.MethodGet, address, strings.NewReader(body)), httptest.NewRecorder()
	if body != "" {
		request.Method = http.MethodPost
	}
	for _, cookie := range r.cookies {
		request.AddCookie(cookie)
	}
	r.handler.ServeHTTP(answer, request)
	for _, cookie := range answer.Result().Cookies() {
		r.cookies[cookie.Name] = cookie
	}
	if to := answer.Header().Get("Location"); to != "" && !strings.HasPrefix(to, callback) {
		return r.send(to, "", status)
	}
	if answer.Code != status {
		r.Fatalf("%s answered %d, want %d: %s", address, answer.Code, status, answer.Body)
	}
	return answer
}

func (r *replica) submit(page *httptest.ResponseRecorder, name, value string, status int) *httptest.ResponseRecorder {
	r.Helper()
	form := regexp.MustCompile(`(?s)<form[^>]* action="([^"]*)"(.*?)</form>`).FindStringSubmatch(page.Body.String())
	fields := url.Values{name: {value}}
	for _, hidden := range regexp.MustCompile(`type="hidden" name="([^"]*)" value="([^"]*)"`).FindAllStringSubmatch(form[2], -1) {
		fields.Set(hidden[1], hidden[2])
	}
	return r.send(form[1], fields.Encode(), status)
}

var verifier = strings.Repeat("v", 43)

func (r *replica) authorize(key string, status int) *httptest.ResponseRecorder {
	r.Helper()
	return r.send("/oauth/authorize?"+url.Values{
		"client_id": {key}, "response_type": {"code"}, "scope": {"openid"},
		"code_challenge": {oauth2.S256ChallengeFromVerifier(verifier)}, "code_challenge_method": {"S256"},
	}.Encode(), "", status)
}

type tokens struct {
	Access  string `json:"access_token"`
	Refresh string `json:"refresh_token"`
	ID      string `json:"id_token"`
}

func (r *replica) token(form string, status int) (got tokens) {
	r.Helper()
	check(r.T, json.Unmarshal(r.send("/oauth/token", form+"&client_id="+url.QueryEscape(r.key), status).Body.Bytes(), &got))
	return got
}

func (r *replica) consentPage() *httptest.ResponseRecorder {
	r.Helper()
	clear(r.cookies)
	return r.submit(r.submit(r.authorize(r.key, http.StatusOK), "identifier", "ada", http.StatusOK), "password", password, http.StatusOK)
}

// allow returns the form that redeems the code.
func (r *replica) allow(consent *httptest.ResponseRecorder) string {
	r.Helper()
	back, err := url.Parse(r.submit(consent, "decision", "allow", http.StatusSeeOther).Header().Get("Location"))
	check(r.T, err)
	return "grant_type=authorization_code&code_verifier=" + verifier + "&code=" + back.Query().Get("code")
}

func (r *replica) signIn() tokens {
	r.Helper()
	consent := r.consentPage()
	if !strings.Contains(consent.Body.String(), "published by "+r.host.Listener.Addr().String()) {
		r.Errorf("the consent page does not name the document's host: %s", consent.Body)
	}
	return r.token(r.allow(consent), http.StatusOK)
}

func (r *replica) userinfo(access string, status int) string {
	r.Helper()
	return r.send("/oauth/userinfo", "access_token="+access, status).Body.String()
}

func (r *replica) expectStored(want int) {
	r.Helper()
	if got, err := r.home.Store.CountRegistrations(r.Context()); got != want || err != nil {
		r.Errorf("%d clients are stored, want %d (%v)", got, want, err)
	}
}

func TestDocumentClientWorksOnEveryReplicaAndOutlivesItsRow(t *testing.T) {
	testenv.EachDatabase(t, func(t *testing.T, databaseURL string) {
		s := newSite(t, databaseURL, "registration: open")
		first, second := s.replica(), s.replica()
		first.authorize(s.key, http.StatusOK)
		first.expectStored(0)
		issued := first.signIn()
		subject := first.userinfo(issued.Access, http.StatusOK)
		issued = second.token("grant_type=refresh_token&refresh_token="+issued.Refresh, http.StatusOK)
		if got := second.userinfo(issued.Access, http.StatusOK); got != subject {
			t.Errorf("another replica says %s, want %s", got, subject)
		}

		second.send("/oauth/register", `{"redirect_uris": ["`+callback+`"]}`, http.StatusCreated)
		for _, later := range []struct{ days, left int }{{0, 2}, {2, 1}, {91, 0}} {
			check(t, clients.Expire(t.Context(), second.home, time.Now().AddDate(0, 0, later.days)))
			second.expectStored(later.left)
		}
		if got := second.userinfo(second.signIn().Access, http.StatusOK); got != subject {
			t.Errorf("after it expired, the subject is %s, want %s", got, subject)
		}
		second.userinfo(issued.Access, http.StatusUnauthorized)
	})
}

func TestDocumentHostThatIsDownReadsAsUnavailable(t *testing.T) {
	s := newSite(t, "", "registration: open")
	issued := s.replica().signIn()
	s.host.Close()
	restarted := s.replica()
	restarted.authorize(s.key, http.StatusServiceUnavailable)
	restarted.token("grant_type=refresh_token&refresh_token="+issued.Refresh, http.StatusServiceUnavailable)
	restarted.userinfo(issued.Access, http.StatusOK)
}

func TestDocumentIsRefusedUnlessOpenAndWithinLimits(t *testing.T) {
	closed := newSite(t, "", "registration: token").replica()
	closed.authorize(closed.key, http.StatusBadRequest)

	r := newSite(t, "", "registration: open\nrate_limits: {client_documents: 1/hour}").replica()
	_, err := clients.Save(t.Context(), r.home, r.key+"2", client.Values{"status": client.StatusSuspended})
	check(t, err)
	check(t, clients.Expire(t.Context(), r.home, time.Now().AddDate(1, 0, 0)))
	r.authorize(r.key+"2", http.StatusBadRequest)
	r.authorize(r.key, http.StatusOK)
	r.authorize(r.key+"3", http.StatusTooManyRequests)
	r.authorize(r.key, http.StatusOK)
}

func TestSelfRegisteredClientThatNobodyWantedMakesRoomInAFullTenant(t *testing.T) {
	r := newSite(t, "", "registration: open\nmax_registered_clients: 1").replica()
	const metadata = `{"redirect_uris": ["` + callback + `"]}`
	var first struct {
		ID string `json:"client_id"`
	}
	check(t, json.Unmarshal(r.send("/oauth/register", metadata, http.StatusCreated).Body.Bytes(), &first))
	r.send("/oauth/register", metadata, http.StatusTooManyRequests)

	row, err := r.home.Store.Client(t.Context(), first.ID)
	check(t, err)
	row.ExpiresAt = new(row.ExpiresAt.Add(-time.Hour))
	check(t, r.home.Store.SaveRuling(t.Context(), row))
	r.signIn()
	r.authorize(first.ID, http.StatusBadRequest)
	r.send("/oauth/register", metadata, http.StatusTooManyRequests)
}

func TestSelfRegisteredClientsAddressesAreGuardedInTheDefaultTenantToo(t *testing.T) {
	r := newSite(t, "", "registration: open").replica()
	app, err := r.home.Caller(t.Context(), r.key)
	check(t, err)
	for _, setting := range []string{"jwks_uri", "backchannel_logout_uri"} {
		if r.home.HTTPFor(app, setting) != r.home.GuardedHTTP {
			t.Errorf("%s is not guarded", setting)
		}
	}
}

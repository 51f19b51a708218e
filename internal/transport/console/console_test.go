package console_test

import (
	"context"
	"fmt"
	"html"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/server"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// site is a server at which the manager "boss" is signed in.
type site struct {
	handler  http.Handler
	home     *tenant.Tenant
	operator context.Context
	cookie   *http.Cookie
}

func start(t testing.TB) site {
	cfg, err := config.Load(t.TempDir())
	check(t, err)
	inner, err := server.Open(t.Context(), cfg, slog.New(slog.DiscardHandler), clock.System)
	check(t, err)
	t.Cleanup(func() { check(t, inner.Close()) })
	s := site{handler: inner.Handler(), operator: authority.With(t.Context(), authority.Unlimited("test")), cookie: &http.Cookie{Name: "masks_default_session"}}
	s.home, err = inner.Tenants.Default(s.operator)
	check(t, err)
	boss, _, err := manage.SaveUser(s.operator, s.home, "boss", manage.Input{"roles": "manager"})
	check(t, err)
	check(t, s.home.Store.Tx(s.operator, func(ctx context.Context) (err error) {
		_, s.cookie.Value, err = session.Open(ctx, s.home, nil, session.Opening{UserID: boss.ID, Proofs: storage.Proofs{"password": time.Now()}, Life: time.Hour})
		return err
	}))
	return s
}

func (s site) get(w http.ResponseWriter, path string) {
	r := httptest.NewRequest(http.MethodGet, "http://localhost"+path, nil)
	r.AddCookie(s.cookie)
	s.handler.ServeHTTP(w, r)
}

// download is a connection on which something happens while the body is being sent.
type download struct {
	*httptest.ResponseRecorder
	meanwhile func()
	deadline  time.Time
}

func (d *download) Write(part []byte) (int, error) {
	if d.Body.Len() == 0 {
		d.meanwhile()
	}
	return d.ResponseRecorder.Write(part)
}

func (d *download) SetWriteDeadline(at time.Time) error {
	d.deadline = at
	return nil
}

func TestAnExportBreaksOffWhenItsManagerLosesTheRole(t *testing.T) {
	s := start(t)
	const batch, events = 1000, 1001
	check(t, s.home.Store.Tx(s.operator, func(ctx context.Context) (err error) {
		for i := 0; i < events && err == nil; i++ {
			err = audit.Record(ctx, s.home.Store, audit.Event{Type: audit.Logout})
		}
		return err
	}))
	export := func(meanwhile func()) (lines int, broken bool) {
		d := &download{ResponseRecorder: httptest.NewRecorder(), meanwhile: meanwhile}
		s.get(d, "/admin/audit/export?format=jsonl&type=LOGOUT")
		return strings.Count(d.Body.String(), "\n"), d.deadline.Year() == time.Unix(1, 0).Year()
	}
	if lines, broken := export(func() {}); lines != events || broken {
		t.Errorf("a manager got %d events; broken off: %t", lines, broken)
	}
	lines, broken := export(func() {
		for _, change := range [][2]string{{"heir", "manager"}, {"boss", ""}} {
			_, _, err := manage.SaveUser(s.operator, s.home, change[0], manage.Input{"roles": change[1]})
			check(t, err)
		}
	})
	if lines != batch || !broken {
		t.Errorf("a former manager got %d events; broken off: %t", lines, broken)
	}
}

// walk follows a list from page to page, and returns the names in it with how many pages there were.
func (s site) walk(t *testing.T, path string) (names []string, pages int) {
	name, next := regexp.MustCompile(`href="[^"]*/(item\d+)"`), regexp.MustCompile(`href="([^"]*after=\d+)"`)
	for ; path != "" && pages < 5; pages++ {
		w := httptest.NewRecorder()
		if s.get(w, path); w.Code != http.StatusOK {
			t.Fatalf("%s: status %d", path, w.Code)
		}
		for _, found := range name.FindAllStringSubmatch(w.Body.String(), -1) {
			names = append(names, found[1])
		}
		path = ""
		if next.Match(w.Body.Bytes()) {
			path = html.UnescapeString(next.FindStringSubmatch(w.Body.String())[1])
		}
	}
	return names, pages
}

func TestListsShowEachItemOnceAcrossPages(t *testing.T) {
	s := start(t)
	const items = 51
	store, later := s.home.Store, time.Now().Add(time.Hour)
	app, _, err := manage.SaveClient(s.operator, s.home, "app", nil)
	check(t, err)
	check(t, store.Tx(s.operator, func(ctx context.Context) error {
		for i := range items {
			name := fmt.Sprintf("item%02d", i)
			a := &storage.Agent{ID: name, Name: name, PublicKey: []byte(name), Status: storage.AgentActive}
			if i == items-1 {
				a.Status, a.ExpiresAt = storage.AgentPending, &later
			}
			check(t, store.AddAgent(ctx, a))
			check(t, store.AddLicence(ctx, &storage.Licence{ID: name, Name: name, KeyHash: name, ClientID: app.ID, ClientKey: app.Key}))
			check(t, store.AddServiceToken(ctx, &storage.ServiceToken{ID: name, Name: name, ExpiresAt: later}))
		}
		return nil
	}))
	for _, section := range []string{"agents", "licences", "service-tokens"} {
		names, pages := s.walk(t, "/admin/"+section)
		if section == "agents" && slices.Index(names, "item50") != 0 {
			t.Errorf("the pending agent is not first in %v", names)
		}
		if slices.Sort(names); pages != 2 || len(names) != items || len(slices.Compact(names)) != items {
			t.Errorf("%s: %d pages with %v", section, pages, names)
		}
	}
	w := httptest.NewRecorder()
	if s.get(w, "/admin/agents?after=7"); w.Code == http.StatusOK {
		t.Error("a page that starts nowhere was shown")
	}
}

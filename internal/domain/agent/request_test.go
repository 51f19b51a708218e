package agent

import (
	"crypto/ed25519"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

func openToRequests(t *testing.T) *tenant.Tenant {
	_, home := open(t)
	home.Config.AgentRequests, home.Config.RateLimits.Enabled = true, false
	return home
}

func application(t *testing.T, name string) Application {
	public, _, err := ed25519.GenerateKey(nil)
	check(t, err)
	return Application{Name: name, PublicKey: EncodePublicKey(public)}
}

func TestAnExpiredRequestIsGoneAndFreesItsNameAndKey(t *testing.T) {
	home, from := openToRequests(t), application(t, "bot")
	old, err := Request(t.Context(), home, from, time.Now().Add(-RequestLife))
	check(t, err)
	if _, err := ByUserCode(t.Context(), home, old.UserCode); !errors.Is(err, fault.NotFound) {
		t.Errorf("found by its code: %v", err)
	}
	if _, err := Approve(t.Context(), home, old.ID, Changes{}); !errors.Is(err, fault.NotFound) {
		t.Errorf("approved: %v", err)
	}
	_, err = Request(t.Context(), home, from, time.Now())
	check(t, err)
}

func TestPurgingTakesRequestsAndSparesApprovedAgents(t *testing.T) {
	home := openToRequests(t)
	approved, err := Request(t.Context(), home, application(t, "approved"), time.Now())
	check(t, err)
	_, err = Approve(t.Context(), home, approved.ID, Changes{})
	check(t, err)
	_, err = Request(t.Context(), home, application(t, "ignored"), time.Now())
	check(t, err)
	check(t, home.Store.Purge(t.Context(), time.Now().Add(2*RequestLife)))
	if left, err := home.Store.Agents(t.Context()); len(left) != 1 || left[0].Status != storage.AgentActive {
		t.Errorf("left: %v, %v", left, err)
	}
}

func TestWaitingRequestsAreCapped(t *testing.T) {
	home := openToRequests(t)
	var last *storage.Agent
	for i := range maxRequests {
		var err error
		last, err = Request(t.Context(), home, application(t, fmt.Sprint("bot", i)), time.Now())
		check(t, err)
	}
	if _, err := Request(t.Context(), home, application(t, "late"), time.Now()); !errors.Is(err, fault.RateLimited) {
		t.Fatalf("one more: %v", err)
	}
	_, err := Reject(t.Context(), home, last.ID)
	check(t, err)
	_, err = Request(t.Context(), home, application(t, "late"), time.Now())
	check(t, err)
}

func TestANameIsMeasuredInCharacters(t *testing.T) {
	home := openToRequests(t)
	_, err := Request(t.Context(), home, application(t, strings.Repeat("探", 100)), time.Now())
	check(t, err)
	if _, err := Request(t.Context(), home, application(t, strings.Repeat("探", 101)), time.Now()); !errors.Is(err, fault.Invalid) {
		t.Errorf("one more: %v", err)
	}
}

func TestARequestCannotHaveAMisleadingName(t *testing.T) {
	home := openToRequests(t)
	for _, name := range []string{"", "scout ", "sco\u200but", "\u202etuocs", uuid.NewString()} {
		if _, err := Request(t.Context(), home, application(t, name), time.Now()); !errors.Is(err, fault.Invalid) {
			t.Errorf("%q: got %v", name, err)
		}
	}
}

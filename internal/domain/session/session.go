// Package session keeps a user's stay in one browser or app: which factors they
// passed and when, and whom to tell when it ends.
package session

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// LogoutMessage is the outbox kind whose payload is a Logout.
const LogoutMessage = "logout"

// Logout tells one client that a session has ended.
type Logout struct {
	Client    string `json:"Client"`
	Issuer    string `json:"Issuer"`
	Subject   string `json:"Subject"`
	SessionID string `json:"SessionID"`
}

// Find returns the live session that a cookie opens, or nil.
func Find(ctx context.Context, t *tenant.Tenant, cookie string) (*storage.Session, error) {
	if cookie == "" {
		return nil, nil
	}
	s, err := t.Store.LiveSession(ctx, t.Vault.Hash("session", cookie), t.Clock.Now())
	if errors.Is(err, fault.NotFound) {
		return nil, nil
	}
	return s, err
}

// Opening is a sign-in that has succeeded.
type Opening struct {
	UserID, DeviceID string
	Proofs           storage.Proofs
	Life             time.Duration
	TrustLevel       string
	ByFingerprint    bool
	// KeepCookie is for a session that is continued by a token, whose browser would never learn a new cookie.
	KeepCookie bool
}

// Open adds proofs to the user's current session, or starts one; another user's
// session in the same browser is signed out. Either way the cookie is new, so one
// that was planted or copied earlier gains nothing. Call it in a transaction.
func Open(ctx context.Context, t *tenant.Tenant, current *storage.Session, o Opening) (*storage.Session, string, error) {
	now, from, cookie := t.Clock.Now(), origin.Of(ctx), vault.Token()
	s := &storage.Session{
		ID: uuid.NewString(), UserID: o.UserID, DeviceID: o.DeviceID, CookieHash: t.Vault.Hash("session", cookie), Proofs: storage.Proofs{},
		Address: from.IP(), UserAgent: from.UserAgent, CreatedAt: now, SeenAt: now, ExpiresAt: now.Add(o.Life),
		TrustLevel: o.TrustLevel, ByFingerprint: o.ByFingerprint,
	}
	save := t.Store.AddSession
	switch {
	case current == nil:
	case current.UserID == o.UserID:
		s.ID, s.CreatedAt, save = current.ID, current.CreatedAt, t.Store.RenewSession
		s.ApprovedBy, s.ClientName = current.ApprovedBy, current.ClientName
		if current.ExpiresAt.After(s.ExpiresAt) {
			s.ExpiresAt = current.ExpiresAt
		}
		if o.KeepCookie {
			s.CookieHash, cookie = current.CookieHash, ""
		}
		maps.Copy(s.Proofs, current.Proofs)
	default:
		if err := End(ctx, t, current, storage.SignedOut); err != nil {
			return nil, "", err
		}
	}
	maps.Copy(s.Proofs, o.Proofs)
	return s, cookie, save(ctx, s)
}

// RenewCookie returns a live session with a new cookie, in place of its old one.
func RenewCookie(ctx context.Context, t *tenant.Tenant, current *storage.Session) (*storage.Session, string, error) {
	renewed, cookie := *current, vault.Token()
	renewed.CookieHash = t.Vault.Hash("session", cookie)
	return &renewed, cookie, t.Store.ReplaceCookie(ctx, &renewed)
}

// End ends a session and queues a back-channel logout for each client that knew it.
func End(ctx context.Context, t *tenant.Tenant, s *storage.Session, ending string) error {
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		if ended, err := t.Store.EndSession(ctx, s.ID, ending); !ended {
			return err
		}
		told, err := t.Store.SessionAudience(ctx, s.ID)
		if err == nil && s.Ending == "" {
			err = announce(ctx, t, s, told)
		}
		if err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, logoutEvent(s, ending, told))
	})
}

// logoutEvent is filed under the client that had the session to itself, or lists those that shared it.
func logoutEvent(s *storage.Session, ending string, told []storage.Grant) audit.Event {
	event := audit.Event{Type: audit.Logout, UserID: s.UserID, Details: audit.Details{"sessionId": s.ID, "deviceId": s.DeviceID, "ending": ending}}
	var clients storage.Words
	for _, g := range told {
		clients = clients.With(g.ClientKey)
	}
	if len(clients) == 1 {
		event.Client = clients[0]
	} else if len(clients) > 1 {
		event.Details["clients"] = clients
	}
	return event
}

// RevokeAll revokes every session of a user but keep, and with them their tokens.
// Of keep's tokens, only those of the apps that signed in there are left.
func RevokeAll(ctx context.Context, t *tenant.Tenant, userID, keep string) error {
	return t.Store.Tx(ctx, func(ctx context.Context) error {
		_, err := t.Store.LockUser(ctx, userID) // no sign-in or approval slips between
		if errors.Is(err, fault.NotFound) {     // their sessions went with them
			return nil
		} else if err != nil {
			return err
		}
		sessions, err := t.Store.UserSessions(ctx, userID)
		for i := 0; err == nil && i < len(sessions); i++ {
			if sessions[i].ID == keep {
				err = revokeHeldElsewhere(ctx, t, &sessions[i])
			} else {
				err = End(ctx, t, &sessions[i], storage.Revoked)
			}
		}
		return err
	})
}

// revokeHeldElsewhere ends the grants that belong to a session but are held on another machine. Those
// are delegates', and those of devices that an earlier version stored under the browser that approved them.
func revokeHeldElsewhere(ctx context.Context, t *tenant.Tenant, s *storage.Session) error {
	if err := t.Store.RevokeDelegations(ctx, s.ID); err != nil || s.Approved() {
		return err
	}
	return t.Store.RevokeApprovals(ctx, s.ID)
}

// Revoke ends one of a user's own sessions. Another user's is fault.Forbidden.
func Revoke(ctx context.Context, t *tenant.Tenant, userID, id string) error {
	s, err := t.Store.Session(ctx, id)
	switch {
	case errors.Is(err, fault.NotFound), err == nil && s.Ending == storage.Revoked:
		return fault.New(fault.NotFound, "there is no such session")
	case err != nil:
		return err
	case s.UserID != userID:
		return fault.New(fault.Forbidden, "that session is another user's")
	}
	return End(ctx, t, s, storage.Revoked)
}

// Live lists the sessions in which a user is signed in now, the latest first.
func Live(ctx context.Context, t *tenant.Tenant, userID string) ([]storage.Session, error) {
	sessions, err := t.Store.UserSessions(ctx, userID)
	if err != nil {
		return nil, err
	}
	sessions = slices.DeleteFunc(sessions, func(s storage.Session) bool { return s.Ending != "" || s.ExpiresAt.Before(t.Clock.Now()) })
	return withoutTokenless(ctx, t, userID, sessions)
}

func announce(ctx context.Context, t *tenant.Tenant, s *storage.Session, told []storage.Grant) error {
	for _, g := range told {
		c, err := t.Client(ctx, g.ClientKey)
		if errors.Is(err, fault.NotFound) || err == nil && c.BackchannelLogoutURI == "" {
			continue
		}
		if err == nil {
			err = t.Outbox.Post(ctx, LogoutMessage, Logout{Client: c.Key, Issuer: g.Issuer, Subject: g.Subject, SessionID: s.ID}, 24*time.Hour)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

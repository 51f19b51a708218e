package accountapi

import (
	"net/http"

	"github.com/masks/masks/grants"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/storage"
)

func validateToken(r *request) error {
	doc, err := r.userDocument(r.owner.User)
	if err != nil {
		return err
	}
	doc.Meta = object{"trust_level": r.owner.Session.TrustLevel}
	return r.JSON(http.StatusOK, doc)
}

// refresh never looks at the Authorization header, where clients leave their expired token.
func refresh(r *request) error {
	var body struct {
		Token string `json:"refresh_token"`
	}
	if err := r.decode(&body); err != nil {
		return err
	}
	if err := required("refresh_token", body.Token); err != nil {
		return err
	}
	grant, err := token.GrantOf(r.Ctx(), r.Tenant(), body.Token)
	if err == nil {
		err = r.key.MayRefresh(grant)
	}
	if err != nil {
		return err
	}
	minted, err := grants.Refresh(r.Ctx(), r.Issuer, r.client, r.Presented(), body.Token)
	if err != nil {
		return err
	}
	doc, err := r.tokenDocument(minted)
	if err != nil {
		return err
	}
	return r.JSON(http.StatusOK, doc)
}

func signOut(r *request) error {
	if err := r.owner.Logout(r.Ctx(), r.owner.Session.ID); err != nil {
		return err
	}
	return r.message("Signed out.")
}

// listSessions shows a user's sessions, which this dialect calls refresh tokens. No token is in it.
func listSessions(r *request) error {
	sessions, err := session.Live(r.Ctx(), r.Tenant(), r.owner.User.ID)
	if err != nil {
		return err
	}
	return r.listWhole(each(sessions, r.sessionResource))
}

func (r *request) sessionResource(s *storage.Session) resource {
	return newResource("refresh_tokens", s.ID, object{
		"current": s.ID == r.owner.Session.ID, "status": "active", "active": true, "revoked": false, "expired": false,
		"device_id": orNull(s.DeviceID), "client_name": orNull(s.ClientName), "user_agent": s.UserAgent, "ip_address": s.Address, "trust_level": s.TrustLevel,
		"created_at": stamp(&s.CreatedAt), "updated_at": stamp(&s.SeenAt), "last_used_at": stamp(new(s.ActiveAt())),
		"expires_at": stamp(&s.ExpiresAt), "expires_in_seconds": r.secondsUntil(s.ExpiresAt), "days_until_expiry": r.daysUntil(&s.ExpiresAt),
	})
}

func revokeAllSessions(r *request) error { return r.revokeSessions("") }

func revokeOtherSessions(r *request) error { return r.revokeSessions(r.owner.Session.ID) }

func (r *request) revokeSessions(keep string) error {
	if err := session.RevokeAll(r.Ctx(), r.Tenant(), r.owner.User.ID, keep); err != nil {
		return err
	}
	return r.message("The sessions have ended.")
}

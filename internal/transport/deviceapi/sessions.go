package deviceapi

import (
	"net/http"
	"time"

	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/service/selfservice"
	"github.com/masks/masks/internal/transport/web"
)

type sessionView struct {
	ID             string    `json:"id"`
	TrustLevel     string    `json:"trustLevel"`
	DeviceID       string    `json:"deviceId"`
	DeviceIdentity string    `json:"deviceIdentity"`
	CreatedAt      time.Time `json:"createdAt"`
	LastActivity   time.Time `json:"lastActivity"`
	Address        string    `json:"ipAddress"`
	Current        bool      `json:"current"`
	ClientName     string    `json:"clientName,omitempty"`
}

func listSessions(c *web.Call, owner *selfservice.Owner) error {
	live, err := session.Live(c.Ctx(), c.Tenant(), owner.User.ID)
	if err != nil {
		return err
	}
	views := make([]sessionView, len(live))
	for i, s := range live {
		views[i] = sessionView{
			ID: s.ID, TrustLevel: s.TrustLevel, DeviceID: s.DeviceID, DeviceIdentity: device.Identity(s.DeviceID), ClientName: s.ClientName,
			CreatedAt: stamp(s.CreatedAt), LastActivity: stamp(s.ActiveAt()), Address: s.Address, Current: s.ID == owner.Session.ID,
		}
	}
	return c.JSON(http.StatusOK, map[string][]sessionView{"sessions": views})
}

func endSession(c *web.Call, owner *selfservice.Owner) error {
	if err := session.Revoke(c.Ctx(), c.Tenant(), owner.User.ID, c.Var("id")); err != nil {
		return err
	}
	return c.JSON(http.StatusOK, notice{"Session terminated successfully"})
}

func logout(c *web.Call, owner *selfservice.Owner) error {
	var body struct {
		SessionID string `json:"sessionId"`
	}
	if err := c.Decode(&body); err != nil {
		return err
	}
	if err := need("sessionId", body.SessionID); err != nil {
		return err
	}
	if err := owner.Logout(c.Ctx(), body.SessionID); err != nil {
		return err
	}
	return c.JSON(http.StatusOK, notice{"Logged out successfully"})
}

func logoutAll(c *web.Call, owner *selfservice.Owner) error {
	if err := session.RevokeAll(c.Ctx(), c.Tenant(), owner.User.ID, ""); err != nil {
		return err
	}
	return c.JSON(http.StatusOK, notice{"Logged out of every device"})
}

package deviceapi

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/lib/useragent"
	"github.com/masks/masks/internal/service/selfservice"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

type deviceView struct {
	ID        string         `json:"id"`
	Identity  string         `json:"identity"`
	Trust     string         `json:"trustStatus"`
	Status    string         `json:"status"`
	Revoked   bool           `json:"revoked"`
	Current   bool           `json:"current"`
	FirstSeen time.Time      `json:"firstSeen"`
	LastSeen  time.Time      `json:"lastSeen"`
	Metadata  deviceMetadata `json:"metadata"`
	// ClientName is set for a device that was approved from another.
	ClientName string `json:"clientName,omitempty"`
}

type deviceMetadata struct {
	Type    string `json:"deviceType"`
	Browser string `json:"browser"`
	System  string `json:"operatingSystem"`
	Address string `json:"lastIpAddress"`
}

func listDevices(c *web.Call, owner *selfservice.Owner) error {
	devices, err := device.List(c.Ctx(), c.Tenant(), owner.User.ID)
	if err != nil {
		return err
	}
	live, err := session.Live(c.Ctx(), c.Tenant(), owner.User.ID)
	if err != nil {
		return err
	}
	views := make([]deviceView, len(devices))
	for i, d := range devices {
		info := useragent.Parse(d.UserAgent)
		views[i] = deviceView{
			ID: d.ID, Identity: device.Identity(d.ID), Trust: d.Trust, Status: statusOf(d, live), Revoked: d.Revoked,
			Current: d.ID == owner.Session.DeviceID, FirstSeen: stamp(d.CreatedAt), LastSeen: stamp(d.SeenAt), ClientName: d.ClientName,
			Metadata: deviceMetadata{
				Type: info.Type, Browser: versioned(info.Browser, info.Version), System: versioned(info.OS, info.OSVersion), Address: d.Address,
			},
		}
	}
	return c.JSON(http.StatusOK, map[string][]deviceView{"devices": views})
}

func statusOf(d storage.Device, live []storage.Session) string {
	switch {
	case d.Revoked:
		return "revoked"
	case slices.ContainsFunc(live, func(s storage.Session) bool { return s.DeviceID == d.ID }):
		return "active"
	}
	return "logged_out"
}

func versioned(name, version string) string {
	return cmp.Or(strings.TrimSpace(name+" "+version), "Unknown")
}

func setDeviceTrust(c *web.Call, owner *selfservice.Owner) error {
	var body struct {
		Trust string `json:"trustStatus"`
	}
	if err := c.Decode(&body); err != nil {
		return err
	}
	d, err := owner.SetDeviceTrust(c.Ctx(), c.Var("id"), body.Trust)
	if err != nil {
		return err
	}
	type changed struct {
		ID    string `json:"id"`
		Trust string `json:"trustStatus"`
	}
	return c.JSON(http.StatusOK, struct {
		Message string  `json:"message"`
		Device  changed `json:"device"`
	}{"Device trust status updated", changed{d.ID, d.Trust}})
}

func revokeDevice(c *web.Call, owner *selfservice.Owner) error {
	ended, err := device.Revoke(c.Ctx(), c.Tenant(), owner.User.ID, c.Var("id"))
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, struct {
		Message string `json:"message"`
		Ended   int    `json:"sessionsInvalidated"`
	}{"Device revoked successfully", ended})
}

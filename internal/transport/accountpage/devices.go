package accountpage

import (
	"slices"
	"time"

	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/lib/useragent"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/storage"
)

func showDevices(v *visit) error {
	sessions, err := session.Live(v.Ctx(), v.Tenant(), v.account.User.ID)
	if err != nil {
		return err
	}
	devices, err := device.List(v.Ctx(), v.Tenant(), v.account.User.ID)
	if err != nil {
		return err
	}
	return v.showTab(page.Account{Tab: page.DevicesTab, Panels: []page.Panel{v.sessionsPanel(sessions), v.devicesPanel(devices, sessions)}})
}

func (v *visit) sessionsPanel(sessions []storage.Session) page.Panel {
	// The button is there even with no other row: apps that outlast a sign-out, and agents, have none.
	panel := page.Panel{Key: "sessions", Actions: []page.Action{v.post("sign_out_others", "/sessions/end-others", "")}}
	for _, s := range sessions {
		row := sightingRow(s.ClientName, s.UserAgent, s.Address, "fact.signed_in", s.SeenAt)
		if s.ID == v.account.Session.ID {
			row.Badges = []page.Badge{{Key: "this_browser", Tone: success}}
			panel.Rows = slices.Insert(panel.Rows, 0, row)
			continue
		}
		row.Actions = []page.Action{v.post("sign_out", "/sessions/end", s.ID)}
		panel.Rows = append(panel.Rows, row)
	}
	return panel
}

func (v *visit) devicesPanel(devices []storage.Device, sessions []storage.Session) page.Panel {
	panel := page.Panel{Key: "devices"}
	for _, d := range devices {
		// An approved device is not recognised again, so nothing of it is left once it is signed out.
		signedIn := slices.ContainsFunc(sessions, func(s storage.Session) bool { return s.DeviceID == d.ID })
		if d.Revoked || d.Approved && !signedIn {
			continue
		}
		row, place := sightingRow(d.ClientName, d.UserAgent, d.Address, "fact.seen", d.SeenAt), len(panel.Rows)
		if d.ID == v.account.Session.DeviceID {
			row.Badges, place = []page.Badge{{Key: "this_device", Tone: success}}, 0
		}
		if d.Trust == storage.DeviceTrusted {
			row.Badges = append(row.Badges, page.Badge{Key: "trusted"})
		}
		row.Actions = []page.Action{risky(v.post("remove", "/devices/remove", d.ID))}
		panel.Rows = slices.Insert(panel.Rows, place, row)
	}
	return panel
}

// sightingRow shows a browser or, if clientName is set, a device that was approved from one.
func sightingRow(clientName, userAgent, address, when string, at time.Time) page.Row {
	info := useragent.Parse(userAgent)
	row := page.Row{Icon: info.Type, Title: literal(device.Name(clientName, userAgent)), Facts: []page.Phrase{sayAt(when, at)}}
	if clientName != "" {
		// A client may have chosen its own name, so the row must not pass for a browser's.
		row.Badges = []page.Badge{{Key: "approved"}}
		if info.Browser != "" || info.OS != "" {
			row.Facts = append(row.Facts, literal(info.Name()))
		}
	}
	if address != "" {
		row.Facts = append(row.Facts, literal(address))
	}
	return row
}

func endSession(v *visit) error {
	return v.done("session", session.Revoke(v.Ctx(), v.Tenant(), v.account.User.ID, v.form.Get("id")))
}

func endOtherSessions(v *visit) error {
	return v.done("sessions", v.account.SignOutElsewhere(v.Ctx()))
}

func removeDevice(v *visit) error {
	_, err := device.Revoke(v.Ctx(), v.Tenant(), v.account.User.ID, v.form.Get("id"))
	return v.done("device", err)
}

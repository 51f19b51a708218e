package console

import (
	"slices"

	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/storage"
)

// userBlock lists the latest of something that a user has.
func userBlock(name string, columns []page.Phrase, all [][]page.Cell) page.Block {
	table := &page.Table{Columns: columns, Rows: all[:min(len(all), pageSize)], Empty: say("users." + name + ".empty")}
	if len(all) > pageSize {
		table.Note = say("latest_of", "shown", number(pageSize), "all", number(len(all)))
	}
	return page.Block{Title: say("users." + name + ".title"), Table: table}
}

func (v *visit) sessionsOf(u *storage.User) (page.Block, error) {
	sessions, err := session.Live(v.ctx, v.t, u.ID)
	return userBlock("sessions", labels("browser", "ip", "trust_level", "seen_at", ""), rows(sessions, func(s *storage.Session) []page.Cell {
		browser := text(device.Name(s.ClientName, s.UserAgent))
		if s.ID == v.attempt.Session.ID {
			browser.Under = say("users.this_session")
		}
		return []page.Cell{browser, text(s.Address), pill(s.TrustLevel), ago(s.ActiveAt()), {Button: v.revocation("revoke-session", u.ID, s.ID, browser.Text.Text)}}
	})), err
}

func (v *visit) devicesOf(u *storage.User) (page.Block, error) {
	devices, err := device.List(v.ctx, v.t, u.ID)
	devices = slices.DeleteFunc(devices, func(d storage.Device) bool { return d.Revoked })
	return userBlock("devices", labels("device", "ip", "status", "seen_at", ""), rows(devices, func(d *storage.Device) []page.Cell {
		name, standing := device.Name(d.ClientName, d.UserAgent), "unproved"
		if d.Trust == storage.DeviceTrusted {
			standing = d.Trust
		} else if d.Known {
			standing = "known"
		}
		return []page.Cell{text(name), text(d.Address), pill(standing), ago(d.SeenAt), {Button: v.revocation("revoke-device", u.ID, d.ID, name)}}
	})), err
}

func (v *visit) factorsOf(u *storage.User) (page.Block, error) {
	set, err := factor.Load(v.ctx, v.t, u.ID)
	if err != nil {
		return page.Block{}, err
	}
	all := rows(set.All, func(f *storage.Factor) []page.Cell {
		return []page.Cell{{Text: named("factor", f.Kind), Under: literal(f.Name)}, date(f.CreatedAt), when("ago", f.UsedAt)}
	})
	if u.PasswordHash != "" {
		all = slices.Insert(all, 0, []page.Cell{{Text: named("factor", "password")}, {}, {}})
	}
	if set.BackupCodes > 0 {
		all = append(all, []page.Cell{{Text: say("factor.backup_codes", "count", number(set.BackupCodes))}, {}, {}})
	}
	links, err := v.read.Identities(v.ctx, u.ID)
	for _, link := range links {
		all = append(all, []page.Cell{{Text: say("factor.provider", "provider", link.Provider), Under: literal(link.Label)}, date(link.CreatedAt), {}})
	}
	return userBlock("factors", labels("method", "added", "used_at"), all), err
}

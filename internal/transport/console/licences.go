package console

import (
	"context"
	"strconv"
	"time"

	"github.com/masks/masks/internal/domain/install"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

func licences() *resource {
	// A licence's page goes by its id, which is what an installation knows.
	change := func(ctx context.Context, t *tenant.Tenant, id string, do func(name string) error) error {
		read, err := manage.Read(ctx, t)
		if err != nil {
			return err
		}
		l, err := read.Licence(ctx, id)
		if err != nil {
			return err
		}
		return do(l.Name)
	}
	save := func(v *visit, id string, in manage.Input) error {
		return change(v.ctx, v.t, id, func(name string) error {
			_, _, err := manage.SaveLicence(v.ctx, v.t, name, in)
			return err
		})
	}
	becoming := func(status string) func(*visit, string, manage.Input) (outcome, error) {
		return func(v *visit, id string, _ manage.Input) (outcome, error) {
			return outcome{id: id}, save(v, id, manage.Input{"status": status})
		}
	}
	return &resource{
		name: "licences", list: listLicences, find: findLicence, create: createLicence, save: save,
		blank: func(v *visit) []page.Input {
			return append([]page.Input{v.extra("name")}, blanks(manage.LicenceSettings(), "client", "seats", "expires")...)
		},
		acts: []act{
			{name: "restore", harmless: true, run: becoming(install.StatusActive)},
			{name: "revoke", destructive: true, run: becoming(install.StatusRevoked)},
			deletion(func(ctx context.Context, t *tenant.Tenant, id string) error {
				return change(ctx, t, id, func(name string) error { return manage.DeleteLicence(ctx, t, name) })
			}),
		},
	}
}

func listLicences(v *visit) (*page.Table, error) {
	read := func(p storage.Page) ([]storage.Licence, int, error) { return v.read.LicencePage(v.ctx, p) }
	return numbered(v, labels("licence", "client", "seats", "expires", "status"), read, func(l *storage.Licence) []page.Cell {
		return []page.Cell{v.linked(l.Name, "", "licences", l.ID), v.clientCell(l.ClientKey), text(number(l.Seats)), expiry(l.ExpiresAt), pill(install.LicenceStatus(v.t, l))}
	})
}

func createLicence(v *visit, in manage.Input) (outcome, error) {
	name := take(in, "name")
	_, err := install.FindLicence(v.ctx, v.t, name)
	if err := refuseTaken("name", name, err); err != nil {
		return outcome{}, err
	}
	l, key, err := manage.SaveLicence(v.ctx, v.t, name, in)
	if err != nil {
		return outcome{}, err
	}
	return outcome{id: l.ID, secrets: []page.Snippet{snippet("licence_key", key)}}, nil
}

func findLicence(v *visit, id string) (*item, error) {
	l, err := v.read.Licence(v.ctx, id)
	if err != nil {
		return nil, err
	}
	taken, err := v.read.SeatsTaken(v.ctx, l.ID)
	return &item{
		title: l.Name, badges: []page.Cell{pill(install.LicenceStatus(v.t, l))},
		facts:    []page.Fact{fact("client", v.clientCell(l.ClientKey)), fact("seats_taken", text(number(taken))), fact("created_at", date(l.CreatedAt))},
		settings: oneGroup(inputs(manage.LicenceSettings(), values{"seats": strconv.Itoa(l.Seats), "expires": expiryText(l.ExpiresAt)})...),
		acts:     []string{map[bool]string{true: "restore", false: "revoke"}[l.Revoked], "delete"},
	}, err
}

func expiryText(at *time.Time) string {
	if at == nil {
		return "never"
	}
	return at.UTC().Format(time.RFC3339)
}

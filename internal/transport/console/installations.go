package console

import (
	"context"
	"strconv"

	"github.com/masks/masks/internal/domain/install"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

func installations() *resource {
	becoming := func(status string) func(*visit, string, manage.Input) (outcome, error) {
		return simply(func(ctx context.Context, t *tenant.Tenant, id string) error {
			_, err := manage.SaveInstallation(ctx, t, id, manage.Input{"status": status})
			return err
		})
	}
	return &resource{name: "installations", list: listInstallations, find: findInstallation, acts: []act{
		{name: "resume", harmless: true, run: becoming(storage.InstallationActive)},
		{name: "suspend", destructive: true, run: becoming(storage.InstallationSuspended)},
		{name: "ban", destructive: true, run: becoming(storage.InstallationBanned)},
		deletion(manage.DeleteInstallation),
	}}
}

func yesOrNo(yes bool) page.Cell { return page.Cell{Text: say("choice." + strconv.FormatBool(yes))} }

func listInstallations(v *visit) (*page.Table, error) {
	table := &page.Table{Columns: labels("installation", "client", "attested", "seen_at", "status")}
	found, err := v.read.Installations(v.ctx, v.typed.Get(after), pageSize+1)
	table.Rows = rows(trim(v, table, found, func(i *storage.Installation) string { return i.ID }), func(i *storage.Installation) []page.Cell {
		return []page.Cell{v.linked(i.ID, "", "installations", i.ID), v.clientCell(i.ClientKey), yesOrNo(i.Attested), ago(i.SeenAt), pill(i.Status)}
	})
	return table, err
}

func (v *visit) clientCell(key string) page.Cell { return v.linked(key, "", "clients", key) }

func findInstallation(v *visit, id string) (*item, error) {
	i, err := install.Find(v.ctx, v.t, id)
	if err != nil {
		return nil, err
	}
	return &item{
		title: i.ID, badges: []page.Cell{pill(i.Status)},
		facts: []page.Fact{
			fact("client", v.clientCell(i.ClientKey)), fact("thumbprint", code(i.Thumbprint)), fact("attested", yesOrNo(i.Attested)), fact("attestation", text(i.Verdict)),
			fact("licence", v.linked(i.LicenceID, "", "licences", i.LicenceID)), fact("created_at", date(i.CreatedAt)), fact("seen_at", ago(i.SeenAt)),
		},
		acts: map[string][]string{storage.InstallationActive: {"suspend", "ban", "delete"}, storage.InstallationSuspended: {"resume", "ban", "delete"}}[i.Status],
	}, nil
}

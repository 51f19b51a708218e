package tenant

import (
	"context"
	"slices"

	"github.com/masks/masks/internal/policy/client"
)

// Survey is what holds of a tenant's clients taken together.
type Survey struct {
	// AsksMoreThanPassword says that one of them has 2fa_login or a raised min_trust.
	AsksMoreThanPassword bool
	// OpenToStrangers has the keys of those that admit whoever signs up.
	OpenToStrangers []string
}

// Survey looks at every client that an admin made. The result is kept until one of them changes.
func (t *Tenant) Survey(ctx context.Context) (*Survey, error) {
	if t.IsStaging() {
		live, err := t.live(ctx)
		if err != nil {
			return nil, err
		}
		return live.Survey(ctx)
	}
	cache := t.cache.Load()
	if survey := cache.survey.Load(); survey != nil {
		return survey, nil
	}
	rows, err := t.Store.AdminClients(ctx)
	if err != nil {
		return nil, err
	}
	stored := map[string]client.Values{}
	for _, row := range rows {
		if row.FromFile && !cache.file.Has(row.Key) && !client.BuiltIn(row.Key) {
			continue
		}
		values := client.Values{}
		if err := t.Vault.Open("client settings "+row.ID, row.Settings, &values); err != nil {
			return nil, err
		}
		stored[row.Key] = values
	}
	clients := cache.file.ResolveAll(t.Config.Presets, stored)
	survey := &Survey{
		AsksMoreThanPassword: slices.ContainsFunc(clients, (*client.Client).AsksMoreThanPassword),
		OpenToStrangers:      client.OpenToStrangers(clients),
	}
	cache.survey.Store(survey)
	return survey, nil
}

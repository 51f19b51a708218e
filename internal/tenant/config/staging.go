package config

import "strings"

// StagingSuffix ends the slug of a tenant's staging twin.
const StagingSuffix = "-test"

// LiveSlug returns the slug of the tenant whose staging twin has this one. Any other slug comes back as it is.
func LiveSlug(slug string) string { return strings.TrimSuffix(slug, StagingSuffix) }

// stagingOf returns the settings of a twin: the live tenant's, without its people and its secrets.
func stagingOf(live Tenant) *Tenant {
	live.Slug += StagingSuffix
	live.Users, live.Providers, live.Webhooks, live.ProvisioningSecret = nil, nil, nil, ""
	live.Registration = RegistrationOff
	return &live
}

package config

import (
	"time"

	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/lib/yamlfile"
	"github.com/masks/masks/internal/policy/client"
)

// This file declares every key of masks.yml, once. Parsing, MASKS_* overrides and suggestions follow from it.

// serverKeys are those that only the top level has.
func serverKeys(c *Config, tenants **yamlfile.Node) []key {
	return []key{
		value("url", &c.URL, parseURL),
		value("listen", &c.Listen, parseListen),
		value("metrics_listen", &c.MetricsListen, parseMetricsListen),
		value("shutdown_delay", &c.ShutdownDelay, durationFrom(0)),
		logKeys(&c.Log),
		path("data_dir", &c.DataDir, anyPath),
		value("database_url", &c.DatabaseURL, parseDatabaseURL),
		value("secret_key", &c.SecretKey, parseSecretKey),
		value("previous_secret_key", &c.PreviousSecretKey, parseSecretKey),
		section("tls",
			path("cert_file", &c.TLS.CertFile, existingFile),
			path("key_file", &c.TLS.KeyFile, existingFile),
		),
		list("trusted_proxies", &c.TrustedProxies, client.ParseNetwork),
		mailKeys(&c.Mail),
		smsKeys(&c.SMS),
		deferred("tenants", tenants),
	}
}

// tenantKeys are those of the top level, for the default tenant, and of each entry under tenants.
func tenantKeys(t *Tenant, n *tenantNodes) []key {
	limits := &t.RateLimits
	return []key{
		value("name", &t.Name, parseLine),
		path("clients_file", &t.ClientsFile, existingFile),
		value("default_client", &t.DefaultClient, checked(client.ValidKey)),
		deferred("client_defaults", &n.defaults),
		deferred("client_types", &n.types),
		deferred("roles", &n.roles),
		deferred("users", &n.users),
		deferred("resources", &n.resources),
		deferred("providers", &n.providers),
		deferred("webhooks", &n.webhooks),
		value("audit_retention", &t.AuditRetention, durationFrom(24*time.Hour)),
		value("signup", &t.Signup.Mode, ParseSignupMode),
		list("signup_domains", &t.Signup.Domains, ParseSignupDomain),
		value("registration", &t.Registration, parseRegistration),
		value("max_registered_clients", &t.MaxRegisteredClients, parseCount),
		value("key_rotation", &t.KeyRotation, durationFrom(time.Minute)),
		value("agent_requests", &t.AgentRequests, textform.ParseBool),
		value("provisioning_secret", &t.ProvisioningSecret, parseLine),
		section("rate_limits",
			value("enabled", &limits.Enabled, textform.ParseBool),
			value("failures_per_ip", &limits.FailuresPerIP, ParseRate),
			value("failures_per_identifier", &limits.FailuresPerIdentifier, ParseRate),
			value("failures_in_a_row", &limits.FailuresInARow, parseCount),
			value("lockout", &limits.Lockout, durationFrom(time.Second)),
			value("signup", &limits.Signup, ParseRate),
			value("client_failures", &limits.ClientFailures, ParseRate),
			value("attempts", &limits.Attempts, ParseRate),
			value("device_codes", &limits.DeviceCodes, ParseRate),
			value("registrations", &limits.Registrations, ParseRate),
			value("client_documents", &limits.ClientDocuments, ParseRate),
			value("approvals", &limits.Approvals, ParseRate),
			value("agent_requests", &limits.AgentRequests, ParseRate),
			value("messages", &limits.Messages, ParseRate),
			value("messages_per_ip", &limits.MessagesPerIP, ParseRate),
			value("device_auth", &limits.DeviceAuth, ParseRate),
			value("device_other", &limits.DeviceOther, ParseRate),
			value("account_auth", &limits.AccountAuth, ParseRate),
			value("account_signup", &limits.AccountSignup, ParseRate),
			value("account_validate", &limits.AccountValidate, ParseRate),
			value("account_other", &limits.AccountOther, ParseRate),
			value("step_ups", &limits.StepUps, ParseRate),
			value("refresh", &limits.Refresh, ParseRate),
		),
		riskKeys(&t.Risk),
		recaptchaKeys(&t.Recaptcha),
		section("theme",
			path("logo", &t.Theme.Logo, urlOrFile),
			value("color", &t.Theme.Color, parseColor).or("colour").needed(`put the colour in quotes: YAML reads # as a comment`),
			path("stylesheet", &t.Theme.Stylesheet, urlOrFile),
			path("templates", &t.Theme.Templates, existingFolder),
		),
	}
}

func roleKeys(r *Role) []key {
	return []key{
		value("id", &r.ID, parseCount),
		list("scopes", &r.Scopes, checked(client.ValidScope)),
	}
}

func userKeys(u *User, role func(string) (string, error)) []key {
	return []key{
		value("email", &u.Email, parseEmail),
		value("password", &u.Password, parsePassword),
		value("name", &u.Name, parseLine),
		value("phone", &u.Phone, parsePhone),
		value("verified", &u.Verified, textform.ParseBool),
		list("roles", &u.Roles, role),
		list("scopes", &u.Scopes, checked(client.ValidScope)),
	}
}

func resourceKeys(r *Resource) []key {
	return []key{
		value("name", &r.Name, parseLine),
		list("scopes", &r.Scopes, checked(client.ValidScope)),
		value("open", &r.Open, textform.ParseBool),
	}
}

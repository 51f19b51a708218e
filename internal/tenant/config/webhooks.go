package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/lib/webhook"
	"github.com/masks/masks/internal/lib/yamlfile"
	"github.com/masks/masks/internal/tenant/audit"
)

// Webhook is an address that is told of a tenant's audit events.
type Webhook struct {
	URL    string
	Secret webhook.Secret
	// Events are the types to send, or empty for all.
	Events []audit.Type
}

func webhookKeys(w *Webhook) []key {
	return []key{
		value("url", &w.URL, parseSecretURL),
		value("secret", &w.Secret, webhook.ParseSecret),
		list("events", &w.Events, parseEventType),
	}
}

func parseEventType(text string) (audit.Type, error) {
	if kind := audit.Type(strings.ToUpper(text)); slices.Contains(audit.Types(), kind) {
		return kind, nil
	}
	return "", fmt.Errorf("%s is not a type of event%s", textform.Quote(text), textform.Hint(strings.ToUpper(text), audit.TypeNames()))
}

func (l *loader) readWebhooks(t *Tenant, n *yamlfile.Node, where string) {
	t.Webhooks = map[string]Webhook{}
	for _, e := range l.doc.Entries(n, where) {
		var w Webhook
		at := join(where, e.Key)
		l.read(e.Value, at, webhookKeys(&w))
		if l.lines[at+".url"] == 0 || l.lines[at+".secret"] == 0 {
			l.doc.Problemf(e.Line, "%s: needs both url and secret", at)
		} else if w.URL == "" || w.Secret == nil {
			l.doc.Problemf(e.Line, "%s: needs a valid url and secret", at)
		}
		t.Webhooks[e.Key] = w
	}
}

// Package maker records who made each credential, and says whether they still stand behind it.
//
// A credential is an API key, a service token, an agent or a client's secret. Its makers are the caller who
// made it, that caller's own makers, and anyone who has since read its secret or given it more power. When
// one of them is removed, the credential is an orphan. An orphan that holds a masks: scope is suspended
// until a manager adopts it.
//
// Suspension is not stored: each use reads the makers as they are now, so no way of removing one is missed.
// A credential with no recorded maker is never an orphan.
package maker

import (
	"slices"

	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// The kinds of credential. Each can also be a maker.
const (
	APIKey       = "api_key"
	ServiceToken = "service_token"
	Agent        = "agent"
	Client       = "client"
)

// The kinds of maker that are not credentials. The operator is never removed.
const (
	User     = "user"
	Operator = "operator"
)

// Noun is what messages call a kind.
func Noun(kind string) string {
	switch kind {
	case APIKey:
		return "API key"
	case ServiceToken:
		return "service token"
	}
	return kind
}

// Name names a maker as the audit log names an actor: user:ID, api_key:ID or cli.
func Name(m storage.Maker) string {
	if m.Kind == Operator {
		return m.ID
	}
	return m.Kind + ":" + m.ID
}

// reserved returns the masks: scopes among scopes.
func reserved(scopes []string) storage.Words {
	return slices.DeleteFunc(slices.Clone(scopes), func(scope string) bool { return !role.Reserved(scope) })
}

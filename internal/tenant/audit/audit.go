// Package audit writes the security log. Record inside the act's transaction, so both commit or neither.
package audit

import (
	"context"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/storage"
)

// Type says what kind of thing happened.
type Type = storage.EventType

// The types of event.
const (
	LoginAttempt Type = "LOGIN_ATTEMPT"
	// LoginDenied is a sign-in that was refused although its credential was right.
	LoginDenied        Type = "LOGIN_DENIED"
	RiskEvaluation     Type = "RISK_EVALUATION"
	StepUpAttempt      Type = "STEP_UP_ATTEMPT"
	Logout             Type = "LOGOUT"
	SuspiciousActivity Type = "SUSPICIOUS_ACTIVITY"
	ConsentChange      Type = "CONSENT_CHANGE"
	TokenRevoked       Type = "TOKEN_REVOKED"
	Approval           Type = "APPROVAL"
	Delegation         Type = "DELEGATION"
	AgentToken         Type = "AGENT_TOKEN"
	UserChange         Type = "USER_CHANGE"
	FactorChange       Type = "FACTOR_CHANGE"
	DeviceChange       Type = "DEVICE_CHANGE"
	ClientChange       Type = "CLIENT_CHANGE"
	ProviderChange     Type = "PROVIDER_CHANGE"
	RoleChange         Type = "ROLE_CHANGE"
	AgentChange        Type = "AGENT_CHANGE"
	TenantChange       Type = "TENANT_CHANGE"
	MagicLink          Type = "MAGIC_LINK"
	PermissionChange   Type = "PERMISSION_CHANGE"
	APIKeyChange       Type = "API_KEY_CHANGE"
	ServiceTokenChange Type = "SERVICE_TOKEN_CHANGE"
	KeyRotation        Type = "KEY_ROTATION"
	InstallationChange Type = "INSTALLATION_CHANGE"
	LicenceChange      Type = "LICENCE_CHANGE"
)

// Types lists the types of event.
func Types() []Type {
	return []Type{
		LoginAttempt, LoginDenied, RiskEvaluation, StepUpAttempt, Logout, SuspiciousActivity, ConsentChange,
		TokenRevoked, Approval, Delegation, AgentToken, UserChange, FactorChange, DeviceChange,
		ClientChange, ProviderChange, RoleChange, AgentChange, TenantChange, MagicLink, PermissionChange,
		APIKeyChange, ServiceTokenChange, KeyRotation, InstallationChange, LicenceChange,
	}
}

// TypeNames is Types as people write them.
func TypeNames() (names []string) {
	for _, kind := range Types() {
		names = append(names, string(kind))
	}
	return names
}

// Details says more about an event. It never holds a secret, nor an identifier
// that failed to sign in, which may be a password in the wrong field.
type Details = map[string]any

// Event is what an act has to say. The time and the caller come from the context.
type Event struct {
	Type    Type
	Failed  bool
	UserID  string
	Client  string
	Details Details
}

// Record appends an event to a tenant's log.
func Record(ctx context.Context, store *storage.Store, e Event) error {
	id, err := uuid.NewRandom()
	if err != nil {
		return err
	}
	if e.Details == nil {
		e.Details = Details{}
	}
	from := origin.Of(ctx)
	row := &storage.Event{
		ID: id.String(), At: store.Clock.Now(), Type: e.Type, Success: !e.Failed, UserID: e.UserID,
		ClientKey: e.Client, Actor: from.Actor, Address: from.IP(), Details: e.Details,
	}
	if counts := e.tally(); counts != (storage.Tally{}) {
		return store.AddCountedEvent(ctx, row, counts)
	}
	return store.AddEvent(ctx, row)
}

// Package audit writes the security log. Record inside the act's transaction, so both commit or neither.
package audit

import (
	"context"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/storage"
)

// The types of event.
const (
	LoginAttempt = "LOGIN_ATTEMPT"
	// LoginDenied is a sign-in that was refused although its credential was right.
	LoginDenied        = "LOGIN_DENIED"
	RiskEvaluation     = "RISK_EVALUATION"
	StepUpAttempt      = "STEP_UP_ATTEMPT"
	Logout             = "LOGOUT"
	SuspiciousActivity = "SUSPICIOUS_ACTIVITY"
	ConsentChange      = "CONSENT_CHANGE"
	TokenRevoked       = "TOKEN_REVOKED"
	Approval           = "APPROVAL"
	Delegation         = "DELEGATION"
	AgentToken         = "AGENT_TOKEN"
	UserChange         = "USER_CHANGE"
	FactorChange       = "FACTOR_CHANGE"
	DeviceChange       = "DEVICE_CHANGE"
	ClientChange       = "CLIENT_CHANGE"
	ProviderChange     = "PROVIDER_CHANGE"
	RoleChange         = "ROLE_CHANGE"
	AgentChange        = "AGENT_CHANGE"
	TenantChange       = "TENANT_CHANGE"
	MagicLink          = "MAGIC_LINK"
	PermissionChange   = "PERMISSION_CHANGE"
	APIKeyChange       = "API_KEY_CHANGE"
	ServiceTokenChange = "SERVICE_TOKEN_CHANGE"
	KeyRotation        = "KEY_ROTATION"
	InstallationChange = "INSTALLATION_CHANGE"
	LicenceChange      = "LICENCE_CHANGE"
)

// Types lists the types of event.
func Types() []string {
	return []string{
		LoginAttempt, LoginDenied, RiskEvaluation, StepUpAttempt, Logout, SuspiciousActivity, ConsentChange,
		TokenRevoked, Approval, Delegation, AgentToken, UserChange, FactorChange, DeviceChange,
		ClientChange, ProviderChange, RoleChange, AgentChange, TenantChange, MagicLink, PermissionChange,
		APIKeyChange, ServiceTokenChange, KeyRotation, InstallationChange, LicenceChange,
	}
}

// Details says more about an event. It never holds a secret, nor an identifier
// that failed to sign in, which may be a password in the wrong field.
type Details = map[string]any

// Event is what an act has to say. The time and the caller come from the context.
type Event struct {
	Type    string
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

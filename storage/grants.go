package storage

import (
	"context"
	"fmt"
	"time"
)

// Grant is one authorisation: the family of all tokens that descend from it.
type Grant struct {
	ID              string
	ClientKey       string // empty for an agent's
	UserID          string
	SessionID       string
	AgentID         string
	AgentGeneration int
	Issuer          string
	Subject         string
	Scopes          Words
	Resources       Words
	// IDClaims and UserinfoClaims were asked for by name, with the claims parameter.
	IDClaims       Words
	UserinfoClaims Words
	Methods        Words
	ACR            string
	AuthTime       time.Time
	// Actors act for the user, the latest first. ParentID and ParentTokenID are the grant and token that the latest was given.
	Actors                  Words
	ParentID, ParentTokenID string
	// Direct marks a sign-in over a JSON API.
	Direct bool
	// Approved marks the answer to a device or CIBA request, which is for just what the user read.
	Approved bool
	// Thumbprint is the DPoP key that the family is bound to, and InstallationID that key's record.
	Thumbprint, InstallationID string
	Revoked                    bool
	CreatedAt                  time.Time
	// ExpiresAt is when no token of the family can be alive.
	ExpiresAt time.Time
}

// AddGrant stores a new grant.
func (s *Store) AddGrant(ctx context.Context, g *Grant) error { return s.insert(ctx, g) }

// Grant finds a grant.
func (s *Store) Grant(ctx context.Context, id string) (*Grant, error) {
	return s.by.grants.find(ctx, id)
}

// ExtendGrant keeps a grant until at least the given time.
func (s *Store) ExtendGrant(ctx context.Context, id string, until time.Time) error {
	return translate(s.write(ctx).Model(&Grant{}).Where("id = ? AND expires_at < ?", id, until).Update("expires_at", until).Error)
}

// SessionAudience lists who was told of a session: each client, issuer and subject once.
func (s *Store) SessionAudience(ctx context.Context, sessionID string) ([]Grant, error) {
	return many[Grant](s.read(ctx).Distinct("client_key", "issuer", "subject").Where("session_id = ? AND actors = ''", sessionID))
}

// RevokeGrant ends a family.
func (s *Store) RevokeGrant(ctx context.Context, id string) error {
	return s.revokeGrants(ctx, "id = ?", id)
}

func (s *Store) revokeGrants(ctx context.Context, where string, args ...any) error {
	return translate(s.write(ctx).Model(&Grant{}).Where(where, args...).Update("revoked", true).Error)
}

// RevokeDelegations ends the grants of a session that agents, or clients by token exchange, hold.
func (s *Store) RevokeDelegations(ctx context.Context, sessionID string) error {
	return s.revokeGrants(ctx, "session_id = ? AND actors <> ''", sessionID)
}

// RevokeApprovals ends the grants of a session that answer a device or CIBA request.
func (s *Store) RevokeApprovals(ctx context.Context, sessionID string) error {
	return s.revokeGrants(ctx, "session_id = ? AND approved", sessionID)
}

// SessionsWithApprovals lists the user's sessions that have such a grant which is not revoked.
func (s *Store) SessionsWithApprovals(ctx context.Context, userID string) (ids []string, err error) {
	err = s.read(ctx).Model(&Grant{}).Where("user_id = ? AND approved AND NOT revoked", userID).Pluck("session_id", &ids).Error
	return ids, translate(err)
}

// UserGrants lists a user's grants that are neither revoked nor expired, the latest first.
func (s *Store) UserGrants(ctx context.Context, userID string, now time.Time, limit int) ([]Grant, error) {
	return many[Grant](s.read(ctx).Where("user_id = ? AND NOT revoked AND expires_at > ?", userID, now).Order("created_at DESC").Limit(limit))
}

// BindGrant writes a grant's key and installation. One that is bound to another key is not found.
func (s *Store) BindGrant(ctx context.Context, g *Grant) error {
	return mustChange(s.write(ctx).Model(g).Where("thumbprint IN ('', ?)", g.Thumbprint).Select("thumbprint", "installation_id").Updates(g))
}

// RevokeInstallationGrants ends all that one user has on one installation.
func (s *Store) RevokeInstallationGrants(ctx context.Context, installationID, userID string) error {
	return s.revokeGrants(ctx, "installation_id = ? AND user_id = ?", installationID, userID)
}

// ClientDevices lists the devices, but for one, on which a user has live grants of a client, the longest unused first.
func (s *Store) ClientDevices(ctx context.Context, userID, clientKey, except string, now time.Time) ([]string, error) {
	return s.liveHolders(ctx, "s.device_id", except, now, "g.user_id = ? AND g.client_key = ?", userID, clientKey)
}

// InstallationUsers lists the users, but for one, with live grants on an installation, likewise.
func (s *Store) InstallationUsers(ctx context.Context, installationID, except string, now time.Time) ([]string, error) {
	return s.liveHolders(ctx, "g.user_id", except, now, "g.installation_id = ? AND g.installation_id <> ''", installationID)
}

func (s *Store) liveHolders(ctx context.Context, holder, except string, now time.Time, where string, args ...any) (ids []string, err error) {
	err = s.read(ctx).Raw(fmt.Sprintf(`SELECT %[1]s FROM %[2]s g JOIN %[3]s s ON s.id = g.session_id
		WHERE %[4]s AND %[1]s <> ? AND NOT g.revoked AND g.expires_at > ? AND (s.approved_by = '' OR s.expires_at > ?)
		AND (s.ending = '' OR s.ending = 'signed_out' AND NOT g.direct AND replace(' ' || g.scopes || ' ', ' offline_access ', '') <> ' ' || g.scopes || ' ')
		GROUP BY %[1]s ORDER BY max(g.created_at)`, holder, s.table("grants"), s.table("sessions"), where),
		append(args, except, now, now)...).Scan(&ids).Error
	return ids, translate(err)
}

// UserBySubject returns the id of the user whom a client knew by subject in a session.
func (s *Store) UserBySubject(ctx context.Context, sessionID, clientKey, subject string) (string, error) {
	g, err := one[Grant](s.read(ctx), "session_id = ? AND client_key = ? AND subject = ?", sessionID, clientKey, subject)
	if err != nil {
		return "", err
	}
	return g.UserID, nil
}

// RevokeAgentGrants ends all that an agent holds for a user.
func (s *Store) RevokeAgentGrants(ctx context.Context, userID, agentID string) error {
	return s.revokeGrants(ctx, "user_id = ? AND agent_id = ?", userID, agentID)
}

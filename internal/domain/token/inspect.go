package token

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/agent"
	"github.com/masks/masks/internal/domain/install"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/keys"
	"github.com/masks/masks/storage"
)

// Bearer is a token that is good now.
type Bearer struct {
	Holder
	Claims
	// Scopes are those that the token carries and its holder still has.
	Scopes storage.Words
}

func errInvalid(why string) *fault.Error { return fault.New(fault.BadToken, "%s", why) }

// invalidIfMissing turns a missing row into a dead token. A failing database stays an
// error: it must never read as "invalid", let alone as "allowed".
func invalidIfMissing(err error, why string) error {
	if errors.Is(err, fault.NotFound) {
		return errInvalid(why)
	}
	return err
}

// Inspect authenticates an access token, and nothing else that looks like one.
// It returns fault.BadToken unless the token and everyone behind it are in good standing.
func Inspect(ctx context.Context, iss tenant.Issuer, raw string) (*Bearer, error) {
	claims, err := readAccess(ctx, iss, raw)
	if err != nil {
		return nil, err
	}
	if revoked, err := iss.Store.Marked(ctx, revocationID(claims.ID)); err != nil {
		return nil, err
	} else if revoked {
		return nil, errInvalid("the token was revoked")
	}
	if claims.TokenType == serviceType {
		return inspectService(ctx, iss.Tenant, claims)
	}
	b := &Bearer{Claims: *claims}
	if claims.SessionID == "" && claims.AgentID == "" {
		b.Client, err = machineClient(ctx, iss, claims)
	} else {
		b.Holder, err = activeHolder(ctx, iss, claims.GrantID)
	}
	if err != nil {
		return nil, err
	}
	if b.Scopes, err = b.heldScopes(iss.Tenant, strings.Fields(claims.Scope)); err != nil {
		return nil, err
	}
	b.Scopes = b.carried(b.Scopes)
	if b.Session != nil {
		b.TrustLevel = b.Session.TrustLevel
	}
	return b, nil
}

// machineClient returns the client that got a token for itself, unless that token no longer counts.
func machineClient(ctx context.Context, iss tenant.Issuer, claims *Claims) (*client.Client, error) {
	c, err := activeClient(ctx, iss, claims.ClientID)
	if err != nil {
		return nil, err
	}
	if c.ID != claims.GrantID {
		return nil, errInvalid("the client was deleted")
	}
	if err := maker.CheckClient(ctx, iss.Tenant, c, time.Unix(claims.IssuedAt, 0), fault.BadToken); err != nil {
		return nil, err
	}
	return c, checkInstallation(ctx, iss.Tenant, claims.InstallationID)
}

func checkInstallation(ctx context.Context, t *tenant.Tenant, installationID string) error {
	if installationID == "" {
		return nil
	}
	err := install.CheckActive(ctx, t, installationID)
	if errors.Is(err, fault.Forbidden) {
		return errInvalid(err.Error())
	}
	return err
}

// readAccess goes by the tenant's signature, or else by the token's row. One that is signed
// with a client's own key has a row, as an opaque one does, since the client can sign too.
func readAccess(ctx context.Context, iss tenant.Issuer, raw string) (_ *Claims, err error) {
	claims := &Claims{}
	jwt, signed := keys.Parse(raw, accessType)
	if signed {
		if signed, err = iss.Keys().Verify(ctx, jwt, claims); err != nil {
			return nil, err
		}
	}
	if !signed {
		row, err := iss.Store.Token(ctx, storage.AccessToken, Hash(iss.Tenant, raw))
		if err != nil {
			return nil, invalidIfMissing(err, "this is not an access token from this issuer")
		}
		if err := json.Unmarshal([]byte(row.Data), claims); err != nil {
			return nil, err
		}
	}
	if iss.Clock.Now().Unix() >= claims.Expiry {
		return nil, errInvalid("the token has expired").Why("token_expired")
	}
	return claims, nil
}

// InspectRefresh authenticates a refresh token for the client that owns it.
func InspectRefresh(ctx context.Context, iss tenant.Issuer, owner *client.Client, raw string) (*Bearer, error) {
	req := NewRequest(iss, owner)
	if err := req.loadPresented(ctx, storage.RefreshToken, raw); err != nil {
		return nil, err
	}
	if req.presented.SpentAt != nil {
		return nil, errInvalid("the token was used")
	}
	if err := req.recheck(ctx); err != nil {
		return nil, err
	}
	return &Bearer{Holder: req.Holder, Scopes: req.Scopes, Claims: Claims{
		Issuer: issuerClaim(iss, owner), Subject: req.Grant.Subject, Audience: []string{owner.Key}, ClientID: owner.Key, Tenant: iss.Slug,
		IssuedAt: req.presented.IssuedAt.Unix(), Expiry: req.presented.ExpiresAt.Unix(), GrantID: req.Grant.ID, SessionID: req.Grant.SessionID,
	}}, nil
}

func activeClient(ctx context.Context, iss tenant.Issuer, key string) (*client.Client, error) {
	c, err := iss.Client(ctx, key)
	if err == nil && c.Status != client.StatusActive {
		return nil, errInvalid("the client is " + c.Status)
	}
	return c, invalidIfMissing(err, "the client is gone")
}

// activeHolder loads everyone behind a grant, and refuses it if any of them was
// revoked. Nothing cascades when they are, so nothing can be missed in a race.
func activeHolder(ctx context.Context, iss tenant.Issuer, grantID string) (Holder, error) {
	g, err := iss.Store.Grant(ctx, grantID)
	if err != nil {
		return Holder{}, invalidIfMissing(err, "the grant is gone")
	}
	return activeHolderOf(ctx, iss, g)
}

func activeHolderOf(ctx context.Context, iss tenant.Issuer, g *storage.Grant) (h Holder, err error) {
	h.Grant = g
	if g.Revoked {
		return h, errInvalid("the grant was revoked")
	}
	if g.AgentID != "" {
		h.Agent, err = iss.Store.Agent(ctx, g.AgentID)
		if err == nil && (h.Agent.Status != storage.AgentActive || h.Agent.Generation != g.AgentGeneration) {
			err = errInvalid("the agent was suspended or its key replaced")
		}
		if err == nil {
			err = maker.OfAgent(iss.Tenant, h.Agent).Check(ctx, iss.Tenant, fault.BadToken)
		}
		if err != nil || g.UserID == "" {
			return h, invalidIfMissing(err, "the agent was deleted")
		}
	}
	if g.ParentID != "" {
		if h.Parent, err = activeParent(ctx, iss.Tenant, g); err != nil {
			return h, err
		}
	}
	if h.Client, err = activeClient(ctx, iss, g.ClientKey); err != nil {
		return h, err
	}
	if err := checkInstallation(ctx, iss.Tenant, g.InstallationID); err != nil {
		return h, err
	}
	if h.Session, err = iss.Store.Session(ctx, g.SessionID); err != nil {
		return h, invalidIfMissing(err, "the session is gone")
	}
	if ending := h.Session.Ending; ending == storage.Revoked || ending == storage.SignedOut && h.Parent == nil && !OutlivesSignOut(g) {
		return h, errInvalid("the session has ended")
	}
	if h.User, err = iss.Store.User(ctx, g.UserID); err == nil && h.User.Disabled {
		err = errInvalid("the user is disabled")
	}
	return h, invalidIfMissing(err, "the user was deleted")
}

// heldScopes returns those of scopes that the holder has now.
func (h Holder) heldScopes(t *tenant.Tenant, scopes []string) (storage.Words, error) {
	switch {
	case h.User != nil && len(h.Grant.Actors) > 0:
		return h.stillDelegated(t, scopes)
	case h.User != nil:
		return h.granted(t, scopes)
	}
	has := h.Client.HoldsItself
	if h.Agent != nil {
		has = agent.Held(t, h.Agent).Has
	}
	return slices.DeleteFunc(slices.Clone(scopes), func(scope string) bool { return !has(scope) }), nil
}

func (h Holder) granted(t *tenant.Tenant, scopes []string) (storage.Words, error) {
	granted, err := t.Roles().Grant(h.Client, h.User, scopes, h.Grant.Direct)
	if refusal := fault.Of(err); refusal != nil {
		return nil, errInvalid(refusal.Message).Why(refusal.Reason)
	}
	return granted, nil
}

// OutlivesSignOut reports whether a grant goes on when its session is signed out.
func OutlivesSignOut(g *storage.Grant) bool { return !g.Direct && g.Scopes.Has(OfflineAccess) }

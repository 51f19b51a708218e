package approval

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/limit"
	"github.com/masks/masks/storage"
)

// Open is a request that waits for its person.
type Open struct {
	ID        string `json:"ID"`
	UserID    string `json:"UserID"`
	GrantType string `json:"grant_type"`
	Request
}

func find(ctx context.Context, t *tenant.Tenant, grantType, entry string) (*Open, error) {
	row, err := t.Store.PendingApproval(ctx, t.Vault.Hash(grantType, entry), t.Clock.Now())
	if errors.Is(err, fault.NotFound) {
		return nil, errOver()
	} else if err != nil {
		return nil, err
	}
	open := &Open{ID: row.ID, UserID: row.UserID, GrantType: grantType}
	return open, json.Unmarshal([]byte(row.Request), &open.Request)
}

func errOver() error {
	return fault.New(fault.Expired, "this request has expired or was already answered").Why("request_over")
}

// ByLink finds the request of a mailed link. The link decides nothing: its user must still sign in.
func ByLink(ctx context.Context, t *tenant.Tenant, link string) (*Open, error) {
	return find(ctx, t, client.GrantCIBA, link)
}

// ByUserCode finds the request of a typed code. Wrong ones count against the caller's address.
func ByUserCode(ctx context.Context, t *tenant.Tenant, typed string) (open *Open, err error) {
	var rules []limit.Rule
	if limits := t.Config.RateLimits; limits.Enabled {
		rules = []limit.Rule{{ID: t.Vault.Hash("user code counter", origin.Of(ctx).Network()),
			Max: limits.FailuresPerIP.Count, Window: limits.FailuresPerIP.Per, Lockout: limits.Lockout}}
	}
	right, err := limit.Guess(ctx, t.Store, rules, func() (bool, error) {
		if open, err = find(ctx, t, client.GrantDeviceCode, secret.FormatUserCode(typed)); errors.Is(err, fault.Expired) {
			return false, nil
		}
		return err == nil, err
	}, func(context.Context, bool) error { return nil })
	if err == nil && !right {
		err = fault.Field("user_code", "user_code_wrong", "that code is wrong or has expired")
	}
	return open, err
}

// Approve approves a request with the grant of an allowed sign-in. A client gets a session and a device
// of its own. An agent's one short token stays with the approving browser's session, and ends with it.
func (open *Open) Approve(ctx context.Context, req *token.Request) error {
	g := req.Grant
	g.Approved = true
	if open.AgentID != "" {
		g.AgentID, g.AgentGeneration, g.Actors, g.Subject = open.AgentID, open.AgentGeneration, storage.Words{open.AgentID}, g.UserID
	}
	t := req.Issuer.Tenant
	return req.RecordDenial(ctx, t.Store.Tx(ctx, func(ctx context.Context) error {
		if err := checkApprover(ctx, req); err != nil {
			return err
		}
		if err := open.decide(ctx, t, storage.ApprovalGiven, g.UserID, g.ID); err != nil {
			return err
		}
		if open.AgentID == "" {
			if err := open.openOwnSession(ctx, req); err != nil {
				return err
			}
		}
		return req.StoreGrant(ctx)
	}))
}

// Deny refuses a request. userID is who did, if they had signed in.
func (open *Open) Deny(ctx context.Context, t *tenant.Tenant, userID string) error {
	return t.Store.Tx(ctx, func(ctx context.Context) error { return open.decide(ctx, t, storage.ApprovalDenied, userID, "") })
}

func (open *Open) decide(ctx context.Context, t *tenant.Tenant, status, userID, grantID string) error {
	if open.UserID != "" && open.UserID != userID {
		return fault.New(fault.Forbidden, "this request is for another user").Why("request_foreign")
	}
	err := t.Store.MoveApproval(ctx, open.ID, storage.ApprovalPending, status, grantID, t.Clock.Now())
	if errors.Is(err, fault.NotFound) {
		return errOver()
	} else if err != nil {
		return err
	}
	return audit.Record(ctx, t.Store, audit.Event{Type: audit.Approval, UserID: userID, Client: open.ClientKey,
		Details: audit.Details{"action": status, "asker": open.AskerName, "agentId": open.AgentID, "scopes": open.Scopes, "message": open.Message}})
}

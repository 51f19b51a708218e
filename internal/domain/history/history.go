// Package history feeds the risk engine: it keeps the counts of past sign-ins, and gathers all that one score needs.
package history

import (
	"context"
	"encoding/json"
	"time"

	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/internal/tenant/geo"
)

// lately is how far back failures and velocity look.
const lately = time.Hour

func signIn(ctx context.Context, t *tenant.Tenant, standing risk.Standing) (risk.SignIn, *geo.Sources, error) {
	sources, err := t.Geo(t.Config.Risk)
	if err != nil {
		return risk.SignIn{}, nil, err
	}
	from := origin.Of(ctx)
	return risk.SignIn{At: t.Clock.Now(), Address: from.Address, UserAgent: from.UserAgent, Place: sources.Locate(from.Address), Standing: standing}, sources, nil
}

// Assess scores the caller's sign-in as a user, and audits the result. It reads the same few rows however long the history is.
func Assess(ctx context.Context, t *tenant.Tenant, userID, clientKey string, standing risk.Standing) (risk.Assessment, error) {
	result, err := Score(ctx, t, userID, standing)
	if err != nil {
		return result, err
	}
	points, reasons := map[string]int{}, []string{}
	for _, f := range result.Factors {
		points[f.Name], reasons = f.Points, append(reasons, f.Reason)
	}
	err = audit.Record(ctx, t.Store, audit.Event{Type: audit.RiskEvaluation, UserID: userID, Client: clientKey,
		Details: audit.Details{"riskScore": result.Score, "trustLevel": result.Level, "factors": points, "reasons": reasons}})
	if err != nil || result.Level != risk.HighRisk {
		return result, err
	}
	return result, audit.Record(ctx, t.Store, audit.Event{Type: audit.SuspiciousActivity, Failed: true, UserID: userID, Client: clientKey,
		Details: audit.Details{"reason": "high_risk", "riskScore": result.Score}})
}

// Score is Assess without the audit record.
func Score(ctx context.Context, t *tenant.Tenant, userID string, standing risk.Standing) (result risk.Assessment, err error) {
	now, sources, err := signIn(ctx, t, standing)
	if err != nil {
		return result, err
	}
	var past risk.History
	if past.User, past.Tenant, err = t.Store.RiskCounts(ctx, userID, risk.Lookups(now)); err != nil {
		return result, err
	}
	last, err := t.Store.Sighting(ctx, userID)
	if err == nil && last != "" {
		err = json.Unmarshal([]byte(last), &past.Last)
	}
	if err != nil {
		return result, err
	}
	account, err := t.Store.UserActivity(ctx, userID, now.At.Add(-lately))
	if err != nil {
		return result, err
	}
	address, err := t.Store.AddressActivity(ctx, origin.Of(ctx).IP(), now.At.Add(-lately))
	if err != nil {
		return result, err
	}
	return risk.Assess(now, past, risk.Activity{
		Listed: sources.Listed(now.Address), AddressFailures: address.Failures, AddressAccounts: address.Accounts,
		AccountSignIns: account.Attempts - account.Failures, AccountFailures: account.Failures,
	}, t.Config.Risk.Thresholds), nil
}

// Listed reports whether the caller's address is on one of the operator's lists.
func Listed(ctx context.Context, t *tenant.Tenant) (bool, error) {
	sources, err := t.Geo(t.Config.Risk)
	return err == nil && sources.Listed(origin.Of(ctx).Address), err
}

// Record enters the caller's sign-in into a user's history. Only one on a known device
// belongs there, or repeating a stolen password would earn trust. Call it last in its
// transaction: every sign-in of the tenant waits for the same rows.
func Record(ctx context.Context, t *tenant.Tenant, userID string) error {
	now, _, err := signIn(ctx, t, risk.Known)
	if err != nil {
		return err
	}
	seen, err := json.Marshal(risk.Sighting{At: now.At, Place: now.Place})
	if err != nil {
		return err
	}
	if err := t.Store.SaveSighting(ctx, userID, string(seen)); err != nil {
		return err
	}
	for _, owner := range []string{userID, ""} {
		novel, err := t.Store.CountFeatures(ctx, owner, risk.Features(now))
		if err != nil {
			return err
		}
		var further []string
		for _, feature := range novel {
			further = append(further, risk.Novelties(feature)...)
		}
		if _, err := t.Store.CountFeatures(ctx, owner, further); err != nil {
			return err
		}
	}
	return nil
}

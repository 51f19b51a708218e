package approval

import (
	"context"
	"errors"
	"time"

	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

func answer(reason, message string) error { return fault.New(fault.Invalid, "%s", message).Why(reason) }

func errUnknown() error {
	return fault.New(fault.BadToken, "the request is unknown, already collected or another caller's")
}

// Poll fills a token request from an approval that was given, or says how that stands. It spends nothing.
func Poll(ctx context.Context, req *token.Request, grantType, secret string) error {
	t := req.Issuer.Tenant
	row, err := t.Store.ApprovalByPoll(ctx, token.Hash(t, secret))
	asker := Asker{Client: req.Client, Agent: req.Agent}
	switch {
	case errors.Is(err, fault.NotFound):
		return errUnknown()
	case err != nil:
		return err
	case row.GrantType != grantType || row.Asker != asker.id() || row.Status == storage.ApprovalCollected:
		return errUnknown()
	case !req.Now.Before(row.ExpiresAt):
		return answer(Expired, "the request has expired")
	case row.Status == storage.ApprovalDenied:
		return answer(Denied, "the request was denied")
	case row.Status == storage.ApprovalPending:
		return wait(ctx, t, row, req.Now)
	}
	return req.FillFromApproval(ctx, row.GrantID, func(ctx context.Context) error {
		err := t.Store.MoveApproval(ctx, row.ID, storage.ApprovalGiven, storage.ApprovalCollected, row.GrantID, req.Now)
		if errors.Is(err, fault.NotFound) {
			return errUnknown()
		}
		return err
	})
}

func wait(ctx context.Context, t *tenant.Tenant, row *storage.Approval, now time.Time) error {
	verdict := answer(Pending, "the user has not decided yet")
	if now.Sub(row.PolledAt) < row.Pace-slack {
		verdict = answer(SlowDown, "wait five seconds longer between polls")
		if row.Pace >= time.Minute { // a runaway poller is not worth a write each time
			return verdict
		}
		row.Pace += Pace
	}
	row.PolledAt = now
	if err := t.Store.NotePoll(ctx, row); err != nil {
		return err
	}
	return verdict
}

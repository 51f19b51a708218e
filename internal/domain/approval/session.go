package approval

import (
	"context"
	"errors"

	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/storage"
)

// checkApprover takes the user's row, and refuses a browser that was signed out while its answer was on the way.
// Whatever signs the user out after this finds the approval, and ends it too.
func checkApprover(ctx context.Context, order *token.Order) error {
	store := order.Issuer.Store
	signedOut := fault.New(fault.Expired, "this browser was signed out before the request was approved").Why("attempt_expired")
	_, err := store.LockUser(ctx, order.User.ID)
	var approver *storage.Session
	if err == nil {
		approver, err = store.Session(ctx, order.Session.ID)
	}
	if errors.Is(err, fault.NotFound) || err == nil && approver.Ending != "" {
		return signedOut
	}
	return err
}

// giveOwnSession moves an order from the approving browser's session to a new one, on the asker's own device.
func (open *Open) giveOwnSession(ctx context.Context, order *token.Order) error {
	t := order.Issuer.Tenant
	asker := device.Asker{ClientName: open.AskerName, Address: open.Address, UserAgent: open.UserAgent}
	if open.GrantType == client.GrantCIBA {
		asker.BackEnd = order.Client.ID
	}
	d, err := device.Approve(ctx, t, order.User.ID, asker)
	if err != nil {
		return err
	}
	own, err := session.OpenApproved(ctx, t, order.Session, d, order.Now.Add(Life))
	if err != nil {
		return err
	}
	order.Session, order.Grant.SessionID = own, own.ID
	return nil
}

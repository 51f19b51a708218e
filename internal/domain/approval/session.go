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
func checkApprover(ctx context.Context, req *token.Request) error {
	store := req.Issuer.Store
	signedOut := fault.New(fault.Expired, "this browser was signed out before the request was approved").Why("attempt_expired")
	_, err := store.LockUser(ctx, req.User.ID)
	var approver *storage.Session
	if err == nil {
		approver, err = store.Session(ctx, req.Session.ID)
	}
	if errors.Is(err, fault.NotFound) || err == nil && approver.Ending != "" {
		return signedOut
	}
	return err
}

// openOwnSession moves a token request from the approving browser's session to a new one, on the asker's own device.
func (open *Open) openOwnSession(ctx context.Context, req *token.Request) error {
	t := req.Issuer.Tenant
	asker := device.Asker{ClientName: open.AskerName, Address: open.Address, UserAgent: open.UserAgent}
	if open.GrantType == client.GrantCIBA {
		asker.BackEnd = req.Client.ID
	}
	d, err := device.Approve(ctx, t, req.User.ID, asker)
	if err != nil {
		return err
	}
	own, err := session.OpenApproved(ctx, t, req.Session, d, req.Now.Add(Life))
	if err != nil {
		return err
	}
	req.Session, req.Grant.SessionID = own, own.ID
	return nil
}

package assurance

import (
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
)

// VerificationRequired is the reason for refusing a user who must verify an address, and cannot do so here.
const VerificationRequired = "verification_required"

// mustVerify returns the channel whose address must be verified before the user goes on, or "".
func mustVerify(e Evidence) string {
	user, c, canMail := e.User, e.Client, e.Server.Sends(client.ChannelEmail)
	if at := user.EmailVerifiedAt; at != nil && !e.young(*at, c.VerifiedEmailDuration) && canMail {
		return client.ChannelEmail
	}
	if channel := lacksVerified(e, c.TwoFactorAccountVerify); channel != "" {
		return channel
	}
	// Accounts are the tenant's, so one that was made through another client, or before a rule was set, owes what a newcomer here would.
	// Someone to whom an admin has given a role is no stranger, and is not shut out for want of a sender.
	entrusted := len(user.RoleIDs) > 0 || len(user.Scopes) > 0
	if channel := lacksVerified(e, c.TwoFactorRegistration); channel != "" && (!entrusted || e.Server.Sends(channel)) {
		return channel
	}
	unverified := user.Email != "" && user.EmailVerifiedAt == nil && user.PhoneVerifiedAt == nil
	if unverified && e.Server.VerifiesSignups && (!entrusted || canMail) {
		return client.ChannelEmail
	}
	return ""
}

// lacksVerified returns the best of a required scenario's channels if the user has verified none of them, or else "".
func lacksVerified(e Evidence, s client.Scenario) string {
	if !s.Enabled || s.Optional {
		return ""
	}
	best, reachable := s.Channels[0], false
	for _, channel := range s.Channels {
		address, verifiedAt, _ := AddressOf(e.User, channel)
		if verifiedAt != nil {
			return ""
		}
		if !reachable && e.Server.Sends(channel) && (address != "" || !e.Server.Sends(best)) {
			best, reachable = channel, address != ""
		}
	}
	return best
}

func checkVerification(e Evidence) Decision {
	channel := mustVerify(e)
	// Someone whose old mailbox is gone must still be able to name a new one.
	if channel == "" || e.Requirements.Change == ChangeAddress || e.Mode == Bearer {
		return pass()
	}
	address, _, _ := AddressOf(e.User, channel)
	switch {
	case !e.Server.Sends(channel) || address == "" && !mayChangeNow(e):
		return refuse(fault.New(fault.Forbidden, "this client needs a verified address, and the user has none that can be verified here").Why(VerificationRequired))
	case address == "" && !e.Mode.OverAPI() && e.OwesConfirmation():
		return askConfirmation(e)
	}
	return Decision{Step: Verify, Verifying: channel}
}

// offerVerification comes after the session has opened, so that a newcomer who leaves the page is signed in all the same.
func offerVerification(e Evidence) Decision {
	_, verifiedAt, _ := AddressOf(e.User, e.OfferVerification)
	if e.OfferVerification == "" || verifiedAt != nil {
		return pass()
	}
	return Decision{Step: Verify, Verifying: e.OfferVerification, Optional: true}
}

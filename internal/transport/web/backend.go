package web

import (
	"encoding/json"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/lockout"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/tenant/config"
)

// LimitPerEndUser has the limits count a back end's call against the end user whom it is made for, and not against the
// back end's address. That is the address that it passes on or, without one, the account or the token that the call names.
// It does nothing unless the call has shown a secret API key.
func (c *Call) LimitPerEndUser() error {
	if c.key == nil || !c.key.Secret {
		return nil
	}
	if named := c.R.Header.Get(endUserIP); named != "" && !parseAddress(named).IsValid() {
		return fault.New(fault.Invalid, "%s must be one IP address: leave it out if the end user's is not known", endUserIP)
	}
	if c.ClaimAddress() {
		return nil
	}
	from := origin.Of(c.Ctx())
	from.EndUser = c.Tenant().Vault.Hash("end user", c.key.ID+" "+c.endUserName())
	c.R = c.R.WithContext(origin.With(c.Ctx(), from))
	return nil
}

// endUserName returns the first thing in the request that tells one end user from another, or "".
func (c *Call) endUserName() string {
	var body map[string]json.RawMessage
	_ = c.Decode(&body) // the route reads the body again, and reports what is wrong with it
	for _, envelope := range []string{"user", "invitation"} {
		_ = json.Unmarshal(body[envelope], &body) // most bodies have none
	}
	member := func(name string) (text string) {
		_ = json.Unmarshal(body[name], &text) // one that is absent, or no string, names nobody
		return text
	}
	for _, name := range []string{"email", "identifier", "username"} {
		if id, err := account.ParseIdentifier(member(name)); err == nil {
			return id.Value
		}
	}
	for _, name := range []string{
		"userId", "pending_token", "pendingToken", "challengeId", "refresh_token", "refreshToken", "reset_password_token", "invitation_token", "token",
	} {
		if text := member(name); text != "" {
			return text
		}
	}
	return c.Presented().Token + c.Var("link") + c.R.URL.Query().Get("confirmation_token")
}

// ThrottleAddress is Throttle for a rate that counts by the caller's address, with the room that the address has earned.
func (c *Call) ThrottleAddress(name string, rate config.Rate) error {
	rate, err := lockout.WithRoom(c.Ctx(), c.Tenant(), rate)
	if err != nil {
		return err
	}
	return c.Throttle(name, origin.Of(c.Ctx()).Network(), rate)
}

// Package approval keeps the requests that a program polls while a person decides
// them in a browser: the device grant (RFC 8628) and CIBA in poll mode.
package approval

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/limit"
	"github.com/masks/masks/storage"
)

// What a poll can be told, named as in RFC 8628 section 3.5. Each is a fault's Reason.
const (
	Pending  = "authorization_pending"
	SlowDown = "slow_down"
	Expired  = "expired_token"
	Denied   = "access_denied"
)

const (
	// Life is how long a person has to decide, at most.
	Life = 10 * time.Minute
	// Pace is the wait between polls. Each poll that comes too soon adds as much again.
	Pace = 5 * time.Second
	// slack forgives a poller whose last request was slower than this one.
	slack = time.Second
	// maxDeviceCodes keeps strangers from filling the database.
	maxDeviceCodes = 10_000
)

// Asker is the program that waits: a client, or else an agent.
type Asker struct {
	Client *client.Client
	Agent  *storage.Agent
}

func (a Asker) id() string {
	if a.Client != nil {
		return a.Client.ID
	}
	return fmt.Sprint(a.Agent.ID, " ", a.Agent.Generation) // suspending an agent voids what it has asked
}

// Name is what the person is told.
func (a Asker) Name() string {
	if a.Client != nil {
		return a.Client.Name
	}
	return a.Agent.Name
}

// Request is what is asked.
type Request struct {
	Issuer    string        `json:"Issuer"`
	Scopes    storage.Words `json:"Scopes"`
	Resources storage.Words `json:"Resources"`
	Trust     risk.Level    `json:"Trust"`
	// Message is the asker's own words for the person.
	Message string `json:"Message"`

	ClientKey       string `json:"ClientKey"`
	AgentID         string `json:"AgentID"`
	AgentGeneration int    `json:"AgentGeneration"`
	AskerName       string `json:"AskerName"`
	// Address and UserAgent are the asker's.
	Address   string `json:"address,omitempty"`
	UserAgent string `json:"user_agent,omitempty"`
}

// Ticket is what the asker is given.
type Ticket struct {
	// Poll is the device_code or auth_req_id.
	Poll, UserCode string
	Life           time.Duration
}

func add(ctx context.Context, t *tenant.Tenant, grantType string, asker Asker, r Request, userID, entry string, life time.Duration) (Ticket, error) {
	r.AskerName = asker.Name()
	if asker.Client != nil {
		r.ClientKey = asker.Client.Key
	} else {
		r.ClientKey, r.AgentID, r.AgentGeneration = client.AccountKey, asker.Agent.ID, asker.Agent.Generation
	}
	from := origin.Of(ctx)
	r.Address, r.UserAgent = from.IP(), from.UserAgent
	request, err := json.Marshal(r)
	if err != nil {
		return Ticket{}, err
	}
	ticket := Ticket{Poll: token.Opaque(t, "poll"), Life: life}
	return ticket, t.Store.AddApproval(ctx, &storage.Approval{
		ID: uuid.NewString(), GrantType: grantType, PollHash: token.Hash(t, ticket.Poll), EntryHash: t.Vault.Hash(grantType, entry),
		Asker: asker.id(), UserID: userID, Request: string(request), Status: storage.ApprovalPending, Pace: Pace, ExpiresAt: t.Clock.Now().Add(life),
	})
}

// ForDevice opens a request that whoever enters its user code may decide.
func ForDevice(ctx context.Context, t *tenant.Tenant, c *client.Client, r Request) (Ticket, error) {
	if err := t.Limit("device codes", origin.Of(ctx).Network(), t.Config.RateLimits.DeviceCodes); err != nil {
		return Ticket{}, err
	}
	if n, err := t.Store.CountApprovals(ctx, client.GrantDeviceCode, t.Clock.Now(), maxDeviceCodes); err != nil {
		return Ticket{}, err
	} else if n >= maxDeviceCodes {
		return Ticket{}, fault.New(fault.RateLimited, "too many device codes are waiting").Until(t.Clock.Now().Add(time.Minute))
	}
	for {
		code := secret.UserCode()
		ticket, err := add(ctx, t, client.GrantDeviceCode, Asker{Client: c}, r, "", code, Life)
		ticket.UserCode = code
		if !errors.Is(err, fault.Conflict) {
			return ticket, err
		}
	}
}

// ForUser opens a request that only one user may decide, and mails them. user is nil for
// a name that no account has: that request is answered alike, and never decided.
func ForUser(ctx context.Context, t *tenant.Tenant, asker Asker, user *storage.User, name string, r Request, life time.Duration) (ticket Ticket, err error) {
	if !notify.Available(t, client.ChannelEmail) {
		return ticket, fault.New(fault.Unavailable, "this server cannot send mail")
	}
	owner := "unknown " + name
	if user != nil {
		owner = user.ID
	}
	if err := limitRequests(ctx, t, asker, owner); err != nil {
		return ticket, err
	}
	err = t.Store.Tx(ctx, func(ctx context.Context) error {
		link := vault.Token()
		if user == nil || user.Disabled || user.Email == "" {
			ticket, err = add(ctx, t, client.GrantCIBA, asker, r, "nobody", link, life)
			return err
		}
		if ticket, err = add(ctx, t, client.GrantCIBA, asker, r, user.ID, link, life); err != nil {
			return err
		}
		return notify.Send(ctx, t, notify.Message{
			Kind: notify.Approval, Channel: client.ChannelEmail, To: user.Email, App: asker.Name(),
			Link: t.URL + "/approve?request=" + link, Expires: t.Clock.Now().Add(life),
		})
	})
	return ticket, err
}

// limitRequests counts a request against its asker, and on all replicas against whomever it bothers.
func limitRequests(ctx context.Context, t *tenant.Tenant, asker Asker, owner string) error {
	limits := t.Config.RateLimits
	if err := t.Limit("approvals by", asker.id(), limits.Attempts); err != nil || !limits.Enabled {
		return err
	}
	return limit.Spend(ctx, t.Store, t.Vault.Hash("approvals", owner), limits.Approvals)
}

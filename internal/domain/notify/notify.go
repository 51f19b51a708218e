// Package notify sends mail and SMS. [Send] queues a message in the caller's transaction;
// the worker later hands it to [DeliverMail] or [DeliverSMS], which word it and carry it.
package notify

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
)

// The kinds of outbox message. Each has its own lanes, so a dead SMS gateway holds up no mail.
const (
	MailMessage = client.ChannelEmail
	SMSMessage  = client.ChannelSMS
)

const (
	// noticeLife is how long a message with no expiry is retried.
	noticeLife = 3 * 24 * time.Hour
	// longestText bounds what is kept of text that a stranger chose.
	longestText = 256
)

// Kind is what a message is for, and its key under "mail." in the catalogue.
type Kind string

const (
	// SignIn has a link and a code.
	SignIn Kind = "sign_in"
	// Code has a second-factor or confirmation code alone.
	Code Kind = "code"
	// Verify proves an address or number: a code, and maybe a link.
	Verify Kind = "verify"
	// Reset has a link and a code.
	Reset Kind = "reset"
	// Invitation has a link.
	Invitation Kind = "invitation"
	// Approval has a link to a request that App makes.
	Approval Kind = "approval"
	// AlreadyRegistered tells an address's owner that someone tried to claim it. Link leads to sign-in.
	AlreadyRegistered Kind = "already_registered"
	// Changed is a notice, and Detail one of changes. Link, if any, leads to the account page, or for a replaced address undoes that.
	Changed Kind = "changed"
	// Released tells an address that it was taken from an account at its own request. Detail is that account's nickname.
	Released Kind = "released"
	// NewDevice is a notice. Detail is like "Chrome on Windows", and Link is "this wasn't me".
	NewDevice Kind = "new_device"
)

func changes() []string {
	return []string{
		"password", "email", "phone", "factor_added", "factor_removed", "passkey_added", "passkey_removed",
		"backup_codes", "provider_linked", "provider_unlinked", "deleted",
		"email_replaced", "phone_replaced", "factor_unconfirmed", "taken_over",
	}
}

func (k Kind) isNotice() bool {
	return k == AlreadyRegistered || k == Changed || k == Released || k == NewDevice
}

// Message is one mail or SMS.
type Message struct {
	Kind Kind `json:"Kind"`
	// Channel is client.ChannelEmail or client.ChannelSMS.
	Channel string `json:"Channel"`
	To      string `json:"To"`
	// App is the client's display name, and may be empty.
	App string `json:"App"`
	// Locales is the reader's languages, best first: ui_locales, an Accept-Language header, or one after the other.
	Locales string `json:"Locales"`
	Link    string `json:"Link"`
	Code    string `json:"Code"`
	// Expires is when Link and Code stop working, and so when delivery is given up. It is zero for notices.
	Expires time.Time `json:"Expires"`
	Detail  string    `json:"Detail"`
	// MagicLink is the record that follows this delivery, if there is one.
	MagicLink string `json:"MagicLink"`
}

// queued is a Message with when and where it was caused.
type queued struct {
	Message
	At        time.Time `json:"At"`
	IP        string    `json:"IP"`
	UserAgent string    `json:"UserAgent"`
	ByManager bool      `json:"ByManager"`
}

// Available reports whether a channel has a sender, or the development outbox stands in for one.
func Available(t *tenant.Tenant, channel string) bool {
	switch channel {
	case client.ChannelEmail:
		return t.Server.Mail.Configured() || t.Server.Loopback
	case client.ChannelSMS:
		return t.Server.SMS.Configured() || t.Server.Loopback
	}
	return false
}

// Send queues m, in the transaction of ctx if it has one. It neither renders nor dials.
func Send(ctx context.Context, t *tenant.Tenant, m Message) error {
	if !Available(t, m.Channel) {
		return fault.New(fault.Unavailable, "this server cannot send %s", m.Channel).Why("no_sender")
	}
	if err := m.check(); err != nil {
		return err
	}
	m.App, m.Detail, m.Locales = clip(m.App), clip(m.Detail), clip(m.Locales)
	from := origin.Of(ctx)
	q := queued{Message: m, At: t.Clock.Now(), ByManager: from.Actor != ""}
	if !q.ByManager { // where a manager sits is not the user's to know
		q.IP, q.UserAgent = from.IP(), clip(from.UserAgent)
	}
	life := noticeLife
	if !m.Expires.IsZero() {
		life = m.Expires.Sub(q.At)
	}
	return t.Outbox.Post(ctx, m.Channel, q, life)
}

func (m Message) check() error {
	switch secret := slices.Contains([]Kind{SignIn, Code, Verify, Reset, Invitation, Approval}, m.Kind); {
	case m.To == "" || strings.ContainsFunc(m.To, unicode.IsControl):
		return fault.New(fault.Invalid, "%.100q is not an address to send to", m.To)
	case !secret && !m.Kind.isNotice():
		return fmt.Errorf("notify: there is no kind of message %q", m.Kind)
	case secret && m.Link == "" && m.Code == "":
		return fmt.Errorf("notify: a %s message needs a link or a code", m.Kind)
	case m.Kind == Changed && !slices.Contains(changes(), m.Detail):
		return fmt.Errorf("notify: there is no notice for a change of %q", m.Detail)
	}
	return nil
}

func clip(text string) string { return strings.ToValidUTF8(text[:min(len(text), longestText)], "") }

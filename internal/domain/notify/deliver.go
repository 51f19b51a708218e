package notify

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	netmail "net/mail"
	"strings"

	"github.com/wneessen/go-mail"

	"github.com/masks/masks/internal/lib/useragent"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/outbox"
	"github.com/masks/masks/storage"
)

// DeliverMail tries once to deliver a queued mail.
func DeliverMail(ctx context.Context, t *tenant.Tenant, stored *storage.Message) error {
	q, mailer, err := unpack(t, stored)
	if err != nil {
		return err
	}
	letter, err := mailer.Letter(q.wording(t))
	if err != nil {
		return err
	}
	if t.Server.Mail.Configured() {
		msg, err := compose(t, stored.ID, q, letter, mail.EncodingQP)
		if err != nil {
			return err
		}
		return sendSMTP(ctx, t.Server, msg)
	}
	// A file has no limit on lines, and is for grep: no encoding may break the link, and no CR trail it.
	msg, err := compose(t, stored.ID, q, letter, mail.NoEncoding)
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if _, err := msg.WriteTo(&file); err != nil {
		return err
	}
	return keep(t, q, stored.ID+".eml", strings.ReplaceAll(file.String(), "\r\n", "\n"))
}

// DeliverSMS tries once to deliver a queued SMS.
func DeliverSMS(ctx context.Context, t *tenant.Tenant, stored *storage.Message) error {
	q, mailer, err := unpack(t, stored)
	if err != nil {
		return err
	}
	text := mailer.SMS(q.wording(t))
	switch sms := t.Server.SMS; {
	case sms.WebhookURL != "":
		return postSigned(ctx, t.TrustedHTTP, sms.WebhookURL, sms.WebhookSecret, stored.ID, map[string]string{"to": q.To, "text": text}, smsVerdict)
	case sms.Configured():
		return sendTwilio(ctx, t.TrustedHTTP, sms, q.Message, text, t.Clock.Now())
	}
	return keep(t, q, stored.ID+".txt", "To: "+q.To+"\n\n"+text+"\n")
}

// unpack opens a message that has a way to go.
func unpack(t *tenant.Tenant, stored *storage.Message) (q queued, mailer *page.Mailer, err error) {
	// The settings may have changed since Send, and a public server must never log a code.
	if !Available(t, stored.Kind) {
		return q, nil, fmt.Errorf("no sender is configured for %s", stored.Kind)
	}
	if err := t.Outbox.Read(stored, &q); err != nil {
		return q, nil, err
	}
	mailer, err = tenant.Part(t, func(t *tenant.Tenant) (*page.Mailer, error) { return page.NewMailer(page.Theme(t.Config.Theme)) })
	return q, mailer, err
}

func (q queued) wording(t *tenant.Tenant) page.Mail {
	m := page.Mail{
		Kind: string(q.Kind), Detail: q.Detail, Tenant: t.Name(), App: q.App, To: q.To,
		Locales: q.Locales, Link: q.Link, Code: q.Code,
	}
	if !q.Expires.IsZero() {
		m.Life = t.Clock.Until(q.Expires)
	}
	if q.Kind.isNotice() {
		m.Origin = &page.MailOrigin{At: q.At, IP: q.IP, ByManager: q.ByManager}
		device := useragent.Parse(q.UserAgent)
		m.Origin.Browser, m.Origin.System = device.Browser, device.OS
	}
	if q.Kind == NewDevice {
		m.Origin.Device = q.Detail
	}
	return m
}

// compose takes the Message-ID and the date from the queue, so that a mailbox can tell a repeat.
func compose(t *tenant.Tenant, id string, q queued, letter page.Letter, encoding mail.Encoding) (*mail.Msg, error) {
	to, err := netmail.ParseAddress(q.To)
	if err != nil || to.Address != q.To {
		return nil, fmt.Errorf("%w: the recipient is not one plain email address", outbox.ErrRefused)
	}
	from := t.Server.Mail.From
	from.Name = cmp.Or(from.Name, t.Name())
	from.Address, to.Address = withASCIIDomain(from.Address), withASCIIDomain(to.Address)
	msg := mail.NewMsg(mail.WithEncoding(encoding), mail.WithNoDefaultUserAgent())
	msg.FromMailAddress(&from)
	msg.ToMailAddress(to)
	msg.Subject(letter.Subject)
	msg.SetMessageIDWithValue(id + from.Address[strings.LastIndex(from.Address, "@"):])
	msg.SetDateWithValue(q.At.UTC())
	msg.SetGenHeader("Auto-Submitted", "auto-generated") // RFC 3834: no out-of-office replies
	msg.SetBodyString(mail.TypeTextPlain, letter.Text)
	msg.AddAlternativeString(mail.TypeTextHTML, letter.HTML)
	return msg, nil
}

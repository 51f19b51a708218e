package notify

import (
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/server/worker"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/tenant/outbox"
	"github.com/masks/masks/storage"
)

const (
	ada   = "ada@example.com"
	phone = "+12025550142"
	code  = "482913"
	link  = "https://id.example.com/login/link?attempt=0123456789abcdef0123456789abcdef&token=0123456789abcdef0123456789abcdef"
)

var carriers = map[string]worker.Carrier{MailMessage: DeliverMail, SMSMessage: DeliverSMS}

type site struct {
	*tenant.Tenant
	t       *testing.T
	tenants *tenant.Registry
	logFile string
}

func open(t *testing.T, masks string) site {
	t.Helper()
	dir := t.TempDir()
	harness.Check(t, os.WriteFile(filepath.Join(dir, "masks.yml"), []byte("name: Acme\n"+masks), 0o600))
	cfg, err := config.Load(dir)
	harness.Check(t, err)
	log, err := os.Create(filepath.Join(dir, "log"))
	harness.Check(t, err)
	tenants, err := tenant.Open(t.Context(), cfg, slog.New(slog.NewTextHandler(log, nil)), clock.System)
	harness.Check(t, err)
	t.Cleanup(func() { harness.Check(t, errors.Join(tenants.Close(), log.Close())) })
	root, err := tenants.Default(t.Context())
	harness.Check(t, err)
	return site{root, t, tenants, log.Name()}
}

// working runs the real worker until the test ends.
func (s site) working() site {
	done := make(chan struct{})
	go func() {
		defer close(done)
		worker.Deliver(s.t.Context(), s.tenants, carriers)
	}()
	s.t.Cleanup(func() { <-done })
	return s
}

func (s site) log() string {
	text, err := os.ReadFile(s.logFile)
	harness.Check(s.t, err)
	return string(text)
}

func (s site) waiting() bool {
	waiting, err := s.Outbox.Waiting(s.t.Context())
	harness.Check(s.t, err)
	return waiting
}

func (s site) queue(m Message) *storage.Message {
	s.t.Helper()
	harness.Check(s.t, Send(s.t.Context(), s.Tenant, m))
	due, err := s.Outbox.Due(s.t.Context(), m.Channel, 1)
	harness.Check(s.t, err)
	return &due[0]
}

func (s site) carry(m *storage.Message) error { return carriers[m.Kind](s.t.Context(), s.Tenant, m) }

func (s site) try(m Message) error { return s.carry(s.queue(m)) }

func signIn(channel, to string) Message {
	return Message{Kind: SignIn, Channel: channel, To: to, App: "Notes 2049", Link: link, Code: code, Expires: time.Now().Add(10 * time.Minute)}
}

func outcome(err error) string {
	switch {
	case err == nil:
		return "delivered"
	case errors.Is(err, outbox.ErrRefused):
		return "refused"
	}
	return "retried"
}

func lacks(t *testing.T, text string, unwanted ...string) {
	t.Helper()
	for _, part := range unwanted {
		if strings.Contains(text, part) {
			t.Errorf("found %q in:\n%s", part, text)
		}
	}
}

func TestEveryKindArrivesOnBothChannels(t *testing.T) {
	mail, sms := harness.StartMail(t), harness.StartSMS(t)
	s := open(t, mail.Masks()+sms.Masks()).working()
	messages := []Message{
		{Kind: SignIn, Link: link, Code: code}, {Kind: Code, Code: code}, {Kind: Verify, Code: code}, {Kind: Verify, Link: link, Code: code},
		{Kind: Reset, Link: link, Code: code}, {Kind: Invitation, Link: link}, {Kind: AlreadyRegistered, Link: link},
		{Kind: NewDevice, Detail: "Chrome on Windows", Link: link},
	}
	for _, change := range changes() {
		messages = append(messages, Message{Kind: Changed, Detail: change})
	}
	for _, m := range messages {
		m.App, m.Channel, m.To = "Notes 2049", client.ChannelEmail, ada
		harness.Check(t, Send(t.Context(), s.Tenant, m))
		m.Channel, m.To = client.ChannelSMS, phone
		harness.Check(t, Send(t.Context(), s.Tenant, m))
		letter, text := mail.Next(t, ada), sms.Next(t, phone)
		for _, got := range []harness.Message{letter, text} {
			harness.Equal(t, string(m.Kind)+": link and code", got.Link()+" "+got.Code(), m.Link+" "+m.Code)
			lacks(t, got.Text, "{", "\n:", "\n\n\n")
		}
		if words := strings.TrimSuffix(text.Text, link); letter.Subject == "" || len(words) < 20 || len(words) > 160 {
			t.Errorf("%s %s: subject %q, SMS %q", m.Kind, m.Detail, letter.Subject, words)
		}
		harness.Contains(t, "the HTML", letter.HTML, letter.Subject, m.Code)
	}
	lacks(t, s.log(), code, link)
}

func TestANoticeSaysWhenAndWhereInItsOwnWords(t *testing.T) {
	mail := harness.StartMail(t)
	s := open(t, mail.Masks()).working()
	notice := func(from origin.Origin) string {
		harness.Check(t, Send(origin.With(t.Context(), from), s.Tenant, Message{Kind: Changed, Channel: client.ChannelEmail, To: ada, Detail: "password"}))
		return mail.Next(t, ada).Text
	}
	from := origin.Origin{Address: netip.MustParseAddr("203.0.113.9"), UserAgent: "(Windows NT 10.0) Chrome/140 Safari/537 visit evil.test"}
	own := notice(from)
	harness.Contains(t, "the notice", own, "password was changed", " UTC", "203.0.113.9", "Chrome on Windows")
	lacks(t, own, "evil.test")
	from.Actor = "grace"
	managed := notice(from)
	harness.Contains(t, "the notice", managed, "By: An administrator")
	lacks(t, managed, "203.0.113.9", "Chrome")
}

func TestNothingIsLostOrRepeatedWhileASenderIsDown(t *testing.T) {
	mail, sms := harness.StartMail(t), harness.StartSMS(t)
	s := open(t, mail.Masks()+sms.Masks()).working()
	mail.Stop()
	sms.Stop()
	harness.Check(t, Send(t.Context(), s.Tenant, signIn(client.ChannelEmail, ada)))
	harness.Check(t, Send(t.Context(), s.Tenant, signIn(client.ChannelSMS, phone)))
	harness.Eventually(t, "both have failed", func() bool { return strings.Contains(s.log(), "kind=email") && strings.Contains(s.log(), "kind=sms") })
	mail.Restart(t)
	sms.Restart(t)
	harness.Eventually(t, "the outbox is empty", func() bool { return !s.waiting() })
	harness.Equal(t, "mails and texts", [2]int{len(mail.All(ada)), len(sms.All(phone))}, [2]int{1, 1})
}

func TestAnExpiredMessageIsDropped(t *testing.T) {
	mail := harness.StartMail(t)
	late := signIn(client.ChannelEmail, ada)
	late.Expires = time.Now().Add(-time.Second)
	s := open(t, mail.Masks()).working()
	harness.Check(t, Send(t.Context(), s.Tenant, late))
	harness.Check(t, Send(t.Context(), s.Tenant, signIn(client.ChannelEmail, "grace@example.com")))
	mail.Next(t, "grace@example.com")
	mail.None(t, ada)
}

func TestSendJoinsTheCallersTransaction(t *testing.T) {
	s, undo := open(t, ""), errors.New("undo")
	err := s.Store.Tx(t.Context(), func(ctx context.Context) error {
		harness.Check(t, Send(ctx, s.Tenant, signIn(client.ChannelEmail, ada)))
		return undo
	})
	if !errors.Is(err, undo) || s.waiting() {
		t.Errorf("got %v, and queued: %v", err, s.waiting())
	}
}

func TestAMalformedMessageIsNotQueued(t *testing.T) {
	s := open(t, "")
	for _, m := range []Message{
		{Kind: Code, Code: code}, {Kind: Code, Code: code, To: ada + "\r\nBcc: eve@example.com"},
		{Kind: "other", To: ada}, {Kind: Reset, To: ada}, {Kind: Changed, To: ada, Detail: "hat"},
	} {
		m.Channel = client.ChannelEmail
		if Send(t.Context(), s.Tenant, m) == nil || s.waiting() {
			t.Errorf("queued %+v", m)
		}
	}
}

func TestAPublicServerHasNoDevelopmentOutbox(t *testing.T) {
	s := open(t, "")
	queued := s.queue(signIn(client.ChannelEmail, ada))
	s.Server.Loopback = false // as after a restart with a public url
	harness.Equal(t, "what was queued before", outcome(s.carry(queued)), "retried")
	lacks(t, s.log(), code)
	for _, channel := range []string{client.ChannelEmail, client.ChannelSMS} {
		err := Send(t.Context(), s.Tenant, signIn(channel, ada))
		if !errors.Is(err, fault.Unavailable) || fault.Of(err).Reason != "no_sender" {
			t.Errorf("%s: got %v", channel, err)
		}
	}
}

func TestTheDevelopmentOutboxIsPrivateAndEasyToGrep(t *testing.T) {
	s := open(t, "")
	harness.Check(t, s.try(signIn(client.ChannelEmail, ada)))
	harness.Check(t, s.try(signIn(client.ChannelSMS, phone)))
	files, err := filepath.Glob(filepath.Join(s.Server.DataDir, "outbox", "*"))
	harness.Check(t, err)
	harness.Equal(t, "files", len(files), 2)
	for _, file := range files {
		text, err := os.ReadFile(file)
		harness.Check(t, err)
		info, err := os.Stat(file)
		harness.Check(t, err)
		harness.Equal(t, "the mode", info.Mode().Perm(), 0o600)
		harness.Contains(t, file, string(text), "\n"+link+"\n", "\n"+code)
		if filepath.Ext(file) != ".txt" {
			m, err := harness.ParseMail(strings.NewReader(string(text)))
			harness.Check(t, err)
			harness.Equal(t, "the parsed mail", m.To+m.Link(), ada+link)
		}
	}
	harness.Contains(t, "the log", s.log(), "code="+code, link)
}

package notify

import (
	"context"
	"crypto/tls"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/policy/client"
)

const credentials = "ada%40corp.test:p%23ss%2Fword@"

// relay is an SMTP server that wants a password.
type relay struct {
	// offers is "starttls", "tls" or "".
	offers    string
	rcptError error

	sawPassword, encrypted atomic.Bool
	delivered              atomic.Int32
	utf8                   atomic.Bool
	recipient              atomic.Value
}

// start returns the relay's address and the file of its certificate.
func (r *relay) start(t *testing.T) (address, caFile string) {
	donor := httptest.NewTLSServer(nil) // for its certificate, which names 127.0.0.1
	donor.Close()
	caFile = filepath.Join(t.TempDir(), "ca.pem")
	harness.Check(t, os.WriteFile(caFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}), 0o600))
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Check(t, err)
	server := smtp.NewServer(smtp.BackendFunc(func(c *smtp.Conn) (smtp.Session, error) { return &relaySession{relay: r, conn: c}, nil }))
	server.AllowInsecureAuth, server.EnableSMTPUTF8, server.ErrorLog = true, true, log.New(io.Discard, "", 0)
	switch secure := (&tls.Config{Certificates: donor.TLS.Certificates}); r.offers {
	case "starttls":
		server.TLSConfig = secure
	case "tls":
		listener = tls.NewListener(listener, secure)
	}
	go func() { _ = server.Serve(listener) }() // It ends with the test.
	t.Cleanup(func() { server.Close() })
	return listener.Addr().String(), caFile
}

type relaySession struct {
	*relay
	conn     *smtp.Conn
	signedIn bool
}

func (s *relaySession) Reset()                   {}
func (s *relaySession) Logout() error            { return nil }
func (s *relaySession) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *relaySession) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		s.sawPassword.Store(true)
		s.signedIn = user == "ada@corp.test" && password == "p#ss/word"
		if !s.signedIn {
			return &smtp.SMTPError{Code: 535, Message: password + " is wrong"}
		}
		return nil
	}), nil
}

func (s *relaySession) Mail(_ string, options *smtp.MailOptions) error {
	s.utf8.Store(options.UTF8)
	return nil
}

func (s *relaySession) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.recipient.Store(to)
	if !s.signedIn {
		return &smtp.SMTPError{Code: 530, Message: "sign in first"}
	}
	return s.rcptError
}

func (s *relaySession) Data(io.Reader) error {
	_, encrypted := s.conn.TLSConnectionState()
	s.encrypted.Store(encrypted)
	s.delivered.Add(1)
	return nil
}

func TestMailIsEncryptedAsTheURLSays(t *testing.T) {
	for name, c := range map[string]struct {
		offers, scheme, query    string
		trusted, sent, encrypted bool
	}{
		"STARTTLS":                  {"starttls", "smtp", "?tls=required", true, true, true},
		"implicit TLS":              {"tls", "smtps", "", true, true, true},
		"STARTTLS withheld":         {"", "smtp", "?tls=required", true, false, false},
		"STARTTLS with a stranger":  {"starttls", "smtp", "?tls=required", false, false, false},
		"TLS with a stranger":       {"tls", "smtps", "", false, false, false},
		"opportunistic and offered": {"starttls", "smtp", "?tls=opportunistic", true, true, true},
		"opportunistic and not":     {"", "smtp", "?tls=opportunistic", false, true, false},
		"off":                       {"starttls", "smtp", "?tls=off", false, true, false},
		"local and self-signed":     {"starttls", "smtp", "", false, true, true},
		"local and plain":           {"", "smtp", "", false, true, false},
	} {
		t.Run(name, func(t *testing.T) {
			r := &relay{offers: c.offers}
			address, caFile := r.start(t)
			if !c.trusted {
				caFile = ""
			}
			err := open(t, fmt.Sprintf("mail: {smtp_url: %q, ca_file: %q}", c.scheme+"://"+credentials+address+c.query, caFile)).try(signIn(client.ChannelEmail, ada))
			if (err == nil) != c.sent || outcome(err) == "refused" {
				t.Fatalf("got %v", err)
			}
			harness.Equal(t, "delivered, password sent, encrypted",
				[3]bool{r.delivered.Load() == 1, r.sawPassword.Load(), r.encrypted.Load()}, [3]bool{c.sent, c.sent, c.encrypted})
		})
	}
}

func TestOnlyABadRecipientIsRefusedForGood(t *testing.T) {
	answer := func(code int, status ...int) error {
		return &smtp.SMTPError{Code: code, EnhancedCode: smtp.EnhancedCode(status), Message: "no"}
	}
	inWords := func(words string) error {
		return &smtp.SMTPError{Code: 550, EnhancedCode: smtp.NoEnhancedCode, Message: words}
	}
	for name, c := range map[string]struct {
		credentials string
		rcptError   error
		want        string
	}{
		"no such mailbox":             {credentials, answer(550, 5, 1, 1), "refused"},
		"greylisted":                  {credentials, answer(450, 4, 2, 0), "retried"},
		"may not relay":               {credentials, answer(554, 5, 7, 1), "retried"},
		"an unknown user, by a relay": {credentials, &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "not in the relay table"}, "refused"},
		"no mailbox, in words":        {credentials, inWords("Unrouteable address"), "refused"},
		"may not relay, in words":     {credentials, inWords("relay not permitted"), "retried"},
		"no password":                 {"", nil, "retried"},
		"wrong password":              {"ada:hunter2@", nil, "retried"},
	} {
		address, _ := (&relay{rcptError: c.rcptError}).start(t)
		err := open(t, fmt.Sprintf("mail: {smtp_url: %q}", "smtp://"+c.credentials+address)).try(signIn(client.ChannelEmail, ada))
		harness.Equal(t, name, outcome(err), c.want)
		lacks(t, fmt.Sprint(err), "hunter2", "p#ss", code, link)
	}
}

func TestSMTPUTF8IsAskedForOnlyWhenNoOtherSpellingWillDo(t *testing.T) {
	r := &relay{}
	address, _ := r.start(t)
	s := open(t, fmt.Sprintf("mail: {smtp_url: %q}", "smtp://"+credentials+address))
	for to, want := range map[string][2]any{
		ada: {ada, false}, "ada@bücher.example": {"ada@xn--bcher-kva.example", false}, "zoë@example.com": {"zoë@example.com", true},
	} {
		harness.Check(t, s.try(signIn(client.ChannelEmail, to)))
		harness.Equal(t, "the recipient and SMTPUTF8", [2]any{r.recipient.Load(), r.utf8.Load()}, want)
	}
}

func TestASilentServerIsLeftWhenTheTryEnds(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Check(t, err)
	defer listener.Close()
	s := open(t, fmt.Sprintf("mail: {smtp_url: 'smtp://%s'}", listener.Addr()))
	ctx, cancel := context.WithCancel(t.Context())
	queued, result := s.queue(signIn(client.ChannelEmail, ada)), make(chan error)
	go func() { result <- DeliverMail(ctx, s.Tenant, queued) }()
	conn, err := listener.Accept()
	harness.Check(t, err)
	defer conn.Close()
	cancel()
	harness.Check(t, conn.SetDeadline(time.Now().Add(15*time.Second)))
	if _, err := conn.Read(make([]byte, 1)); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Error("the connection was left open")
	}
	harness.Equal(t, "the outcome", outcome(<-result), "retried")
}

func TestARepeatHasTheSameMessageID(t *testing.T) {
	mail := harness.StartMail(t)
	s := open(t, mail.Masks())
	queued := s.queue(signIn(client.ChannelEmail, ada))
	for range 2 {
		harness.Check(t, s.carry(queued))
		harness.Equal(t, "Message-ID", mail.Next(t, ada).Header.Get("Message-ID"), "<"+queued.ID+"@example.com>")
	}
}

func TestNamesAndAddressesAddNoHeaderOrRecipient(t *testing.T) {
	mail := harness.StartMail(t)
	s, m := open(t, mail.Masks()), signIn(client.ChannelEmail, ada)
	m.App = "Büro\r\nBcc: eve@example.com\r\n\r\n1111"
	harness.Check(t, s.try(m))
	got := mail.Next(t, ada)
	harness.Equal(t, "what arrived", [4]string{got.From, got.Subject, got.Header.Get("Bcc"), got.Code()},
		[4]string{`"Acme" <id@example.com>`, "Sign in to Büro Bcc: eve@example.com 1111", "", code})
	for _, to := range []string{ada + ", eve@example.com", `"` + ada + `" <eve@example.com>`} {
		harness.Equal(t, to, outcome(s.try(signIn(client.ChannelEmail, to))), "refused")
	}
	harness.Equal(t, "mails", len(mail.All("")), 1)
}

package config

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"net/mail"
	"net/url"
	"os"
	"strings"

	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/lib/webhook"
	"github.com/masks/masks/internal/policy/client"
)

// Mail is how mail leaves. From always has an address; its name may be empty.
type Mail struct {
	SMTP SMTP
	From mail.Address
	// Roots replaces the system's certificate authorities, unless it is nil.
	Roots *x509.CertPool
}

// SMTP is a parsed smtp_url. One with credentials has TLS, or a loopback host.
type SMTP struct {
	Host               string
	Port               int
	TLS                SMTPTLS
	Username, Password string
}

// SMTPTLS is how an SMTP connection is encrypted.
type SMTPTLS string

// The first three are the values of ?tls=.
const (
	TLSRequired      SMTPTLS = "required"
	TLSOpportunistic SMTPTLS = "opportunistic"
	TLSOff           SMTPTLS = "off"
	// TLSImplicit is smtps://.
	TLSImplicit SMTPTLS = "implicit"
	// TLSLocal is the default for a loopback host: STARTTLS if offered, with any certificate.
	TLSLocal SMTPTLS = "local"
)

// SMS is how text messages leave: through a Twilio-compatible API or a webhook, never both.
type SMS struct {
	AccountSID, AuthToken, From, BaseURL string
	WebhookURL                           string
	WebhookSecret                        webhook.Secret
}

// Configured reports whether there is a sender.
func (m Mail) Configured() bool { return m.SMTP.Host != "" }

// Configured reports whether there is a sender.
func (s SMS) Configured() bool { return s.AccountSID != "" || s.WebhookURL != "" }

func mailKeys(m *Mail) key {
	return section("mail",
		value("smtp_url", &m.SMTP, parseSMTPURL),
		value("from", &m.From, parseSender),
		key{name: "ca_file", set: func(text, dir string) (err error) {
			m.Roots, err = readRoots(text, dir)
			return err
		}},
	)
}

func smsKeys(s *SMS) key {
	return section("sms",
		value("account_sid", &s.AccountSID, parseLine),
		value("auth_token", &s.AuthToken, parseLine),
		value("from", &s.From, parseLine),
		value("base_url", &s.BaseURL, parseSMSBaseURL),
		value("webhook_url", &s.WebhookURL, parseSecretURL),
		value("webhook_secret", &s.WebhookSecret, webhook.ParseSecret),
	)
}

// parseSMTPURL never repeats any of the text: an unescaped symbol moves the password into the other parts.
func parseSMTPURL(text string) (SMTP, error) {
	text = strings.TrimSpace(text)
	u, err := url.Parse(text)
	switch lower := strings.ToLower(text); {
	case !strings.HasPrefix(lower, "smtp://") && !strings.HasPrefix(lower, "smtps://"):
		return SMTP{}, errors.New("must start with smtp:// or smtps://, as in smtp://user:password@mail.example.com:587")
	case err != nil || u.Hostname() == "" || strings.Trim(u.Path, "/") != "" || strings.Contains(text, "#") || strings.Contains(u.RawQuery, "@"):
		return SMTP{}, errors.New("is not a URL like smtp://user:password@host:587; percent-encode symbols in the password, as %23 for #")
	}
	s, usualPort := SMTP{Host: u.Hostname(), Username: u.User.Username()}, "587"
	s.Password, _ = u.User.Password()
	if s.TLS, err = parseSMTPTLS(u); err != nil {
		return SMTP{}, err
	}
	if s.TLS == TLSImplicit {
		usualPort = "465"
	}
	s.Port, err = textform.ParseInt(cmp.Or(u.Port(), usualPort), 1, 65535)
	switch {
	case err != nil:
		return SMTP{}, errors.New("must have a port from 1 to 65535")
	case (s.Username == "") != (s.Password == ""):
		return SMTP{}, errors.New("needs both a user and a password, or neither")
	case s.Username != "" && !client.IsLoopback(s.Host) && (s.TLS == TLSOff || s.TLS == TLSOpportunistic):
		return SMTP{}, fmt.Errorf("with tls=%s the password could travel unencrypted; remove one or the other", s.TLS)
	}
	return s, nil
}

func parseSMTPTLS(u *url.URL) (SMTPTLS, error) {
	switch {
	case u.Scheme == "smtps" && u.RawQuery != "":
		return "", errors.New("smtps:// always uses TLS, and takes no options")
	case u.Scheme == "smtps":
		return TLSImplicit, nil
	case u.RawQuery == "" && client.IsLoopback(u.Hostname()):
		return TLSLocal, nil
	case u.RawQuery == "":
		return TLSRequired, nil
	}
	for _, mode := range []SMTPTLS{TLSRequired, TLSOpportunistic, TLSOff} {
		if u.RawQuery == "tls="+string(mode) {
			return mode, nil
		}
	}
	return "", errors.New("takes one option: ?tls=required, ?tls=opportunistic or ?tls=off")
}

func parseSender(text string) (mail.Address, error) {
	address, err := mail.ParseAddress(strings.TrimSpace(text))
	if err != nil {
		return mail.Address{}, fmt.Errorf("%s is not a sender like id@example.com or Example <id@example.com>", textform.Quote(text))
	}
	return *address, nil
}

func readRoots(text, dir string) (*x509.CertPool, error) {
	file, err := existingFile(text, dir)
	if err != nil {
		return nil, err
	}
	pem, err := os.ReadFile(file)
	roots := x509.NewCertPool()
	if err == nil && !roots.AppendCertsFromPEM(pem) {
		err = fmt.Errorf("%s holds no PEM certificate", file)
	}
	return roots, err
}

// parseSecretURL never repeats the text, which may hold a token.
func parseSecretURL(text string) (string, error) {
	text = strings.TrimSpace(text)
	if client.ValidWebURL(text) != nil {
		return "", errors.New("must be a URL like https://sms.example.com/send, with no user or password")
	}
	return text, nil
}

func parseSMSBaseURL(text string) (string, error) {
	text, err := parseSecretURL(text)
	if err == nil && inClear(text) {
		return "", errors.New("must be https, or auth_token would travel unencrypted")
	}
	return strings.TrimSuffix(strings.TrimRight(text, "/"), "/2010-04-01"), err
}

func inClear(address string) bool {
	u, err := url.Parse(address)
	return err == nil && u.Scheme == "http" && !client.IsLoopback(u.Hostname())
}

// checkDelivery fills in the defaults of mail and sms, and says what is lost without them.
func (l *loader) checkDelivery() {
	c := l.config
	if c.Mail.From.Address == "" {
		c.Mail.From.Address = defaultSender(c)
	}
	l.checkSMS()
	var lost []string
	if !c.Mail.Configured() {
		lost = append(lost, "without mail.smtp_url, sign-in links, mailed codes, email verification, password reset by mail, invitations and security notices are not offered")
	}
	if !c.SMS.Configured() {
		lost = append(lost, "without sms, SMS codes and phone verification are not offered")
	}
	if !c.Loopback && lost != nil {
		l.warnf("%s", strings.Join(lost, "; "))
	}
}

// defaultSender prefers the SMTP user, since servers that sign in by address accept no other sender.
func defaultSender(c *Config) string {
	if address, err := parseEmail(c.Mail.SMTP.Username); err == nil {
		return address
	}
	u, _ := url.Parse(c.URL) // parseURL accepted it.
	if address, err := parseEmail("no-reply@" + u.Hostname()); err == nil {
		return address
	}
	return "no-reply@localhost"
}

func (l *loader) checkSMS() {
	s, line := &l.config.SMS, l.lines["sms"]
	api, hook := s.AccountSID+s.AuthToken+s.From+s.BaseURL != "", s.WebhookURL != "" || s.WebhookSecret != nil
	switch {
	case api && hook:
		l.doc.Problemf(line, "sms: has the keys of both a Twilio-compatible API and a webhook; keep one")
	case api && (s.AccountSID == "" || s.AuthToken == "" || s.From == ""):
		l.doc.Problemf(line, "sms: needs all of account_sid, auth_token and from")
	case api:
		s.BaseURL = cmp.Or(s.BaseURL, "https://api.twilio.com")
	case hook && (s.WebhookURL == "" || s.WebhookSecret == nil):
		l.doc.Problemf(line, "sms: needs both webhook_url and webhook_secret")
	case inClear(s.WebhookURL):
		l.warnf("sms.webhook_url is plain http: codes travel unencrypted")
	}
}

package notify

import (
	"context"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"github.com/wneessen/go-mail"
	"golang.org/x/net/idna"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/tenant/outbox"
)

func sendSMTP(ctx context.Context, cfg *config.Config, msg *mail.Msg) error {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	server := cfg.Mail.SMTP
	options := smtpOptions(ctx, cfg)
	// go-mail asks for SMTPUTF8 wherever it is offered, and a relay may then bounce the mail at a next hop that lacks it.
	if isASCII(msg.GetFrom()[0].Address + msg.GetTo()[0].Address) {
		options = append(options, mail.WithoutSMTPUTF8())
	}
	sender, err := mail.NewClient(server.Host, options...)
	if err == nil {
		err = sender.DialAndSendWithContext(ctx, msg)
	}
	// Once the server has taken the mail, a failed goodbye must not send it again.
	if err == nil || msg.IsDelivered() {
		return nil
	}
	text := withoutPassword(err.Error(), server)
	if recipientRefused(err) {
		return fmt.Errorf("%w: smtp: %s", outbox.ErrRefused, text)
	}
	return errors.New("smtp: " + text)
}

func smtpOptions(ctx context.Context, cfg *config.Config) []mail.Option {
	server := cfg.Mail.SMTP
	secure := &tls.Config{
		ServerName: server.Host, RootCAs: cfg.Mail.Roots, MinVersion: tls.VersionTLS12,
		// A relay on this machine usually has a certificate of its own making, and may go without any.
		InsecureSkipVerify: server.TLS == config.TLSLocal,
	}
	policy := mail.TLSMandatory
	switch server.TLS {
	case config.TLSOff, config.TLSImplicit:
		policy = mail.NoTLS // no STARTTLS
	case config.TLSOpportunistic, config.TLSLocal:
		policy = mail.TLSOpportunistic
	}
	options := []mail.Option{
		mail.WithPort(server.Port), mail.WithTLSPolicy(policy), mail.WithTLSConfig(secure), mail.WithHELO(greeting(cfg.URL)),
		mail.WithTimeout(outbox.Timeout), mail.WithoutNoop(), mail.WithoutRset(), mail.WithDialContextFunc(dialer(ctx, server, secure)),
	}
	if server.Username == "" {
		return options
	}
	plain, login := mail.SMTPAuthPlain, mail.SMTPAuthLogin // These refuse a connection without TLS.
	if client.IsLoopback(server.Host) {
		plain, login = mail.SMTPAuthPlainNoEnc, mail.SMTPAuthLoginNoEnc
	}
	// PLAIN leads because servers list hashed mechanisms that their password store cannot check.
	return append(options, mail.WithUsername(server.Username), mail.WithPassword(server.Password),
		mail.WithOpportunisticSMTPAuth(plain, login, mail.SMTPAuthSCRAMSHA256, mail.SMTPAuthSCRAMSHA1, mail.SMTPAuthCramMD5))
}

// dialer closes the connection when try ends. go-mail heeds a context only while
// it dials, and leaves the connection open after a failed STARTTLS or AUTH.
func dialer(try context.Context, server config.SMTP, secure *tls.Config) mail.DialContextFunc {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		if port, ok := strings.CutPrefix(address, server.Host+":"); ok {
			address = net.JoinHostPort(server.Host, port) // go-mail omits the brackets of IPv6
		}
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(try, func() { conn.Close() })
		if server.TLS == config.TLSImplicit {
			return tls.Client(conn, secure), nil
		}
		return conn, nil
	}
}

// greeting is the name for EHLO (RFC 5321, 4.1.3). A container's own host name is one that strict servers refuse.
func greeting(serverURL string) string {
	u, _ := url.Parse(serverURL) // config accepted it.
	switch addr, err := netip.ParseAddr(u.Hostname()); {
	case err != nil:
		return asciiDomain(u.Hostname())
	case addr.Is6():
		return "[IPv6:" + addr.String() + "]"
	default:
		return "[" + addr.String() + "]"
	}
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

// withASCIIDomain spells an address so that it needs SMTPUTF8 only for what is before the @.
func withASCIIDomain(address string) string {
	at := strings.LastIndex(address, "@") + 1
	return address[:at] + asciiDomain(address[at:])
}

func asciiDomain(name string) string {
	if spelt, err := idna.Lookup.ToASCII(name); err == nil && !isASCII(name) {
		return spelt
	}
	return name
}

var (
	// go-mail reports the status only of servers that announce one.
	enhancedStatus = regexp.MustCompile(`\b5\d\d\W+(5\.\d+\.\d+)`)
	blamesUs       = regexp.MustCompile(`(?i)\b(relay|authenticat|sender)`)
)

// recipientRefused reports a permanent failure of the address itself. Servers also wait until RCPT to say that
// we have not signed in or may not relay (53x, 5.7.x) or that our sender is bad (5.1.7, 5.1.8), which can be mended.
// Some, such as Exim, say so only in words.
func recipientRefused(err error) bool {
	failure, ok := errors.AsType[*mail.SendError](err)
	if !ok || failure.Reason != mail.ErrSMTPRcptTo || failure.ErrorCode()/100 != 5 || failure.ErrorCode()/10 == 53 {
		return false
	}
	found := enhancedStatus.FindStringSubmatch(failure.Error())
	if found == nil {
		return !blamesUs.MatchString(failure.Error())
	}
	return !strings.HasPrefix(found[1], "5.7.") && found[1] != "5.1.7" && found[1] != "5.1.8"
}

// withoutPassword is for servers that repeat a command in their complaint.
func withoutPassword(text string, server config.SMTP) string {
	if server.Password == "" {
		return text
	}
	encode := func(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }
	const hidden = "[password]"
	return strings.NewReplacer(encode("\x00"+server.Username+"\x00"+server.Password), hidden,
		encode(server.Password), hidden, server.Password, hidden).Replace(text)
}

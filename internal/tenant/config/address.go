package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/policy/client"
)

const defaultPort = "3000"

var urlPath = regexp.MustCompile(`^(/[\w~-][\w.~-]*)*$`)

// parseURL gives the server's URL one spelling, since it is the issuer.
func parseURL(text string) (string, error) {
	text = strings.TrimSpace(text)
	if err := client.ValidWebURL(text); err != nil {
		return "", err
	}
	u, err := url.Parse(text)
	if err != nil {
		return "", err
	}
	prefix := strings.TrimRight(u.EscapedPath(), "/")
	switch {
	case strings.ContainsAny(text, "?#"):
		return "", fmt.Errorf("%s must not have a query or a fragment", textform.Quote(text))
	case !urlPath.MatchString(prefix):
		return "", fmt.Errorf("the path of %s may have only letters, digits and . _ ~ - between its slashes", textform.Quote(text))
	}
	return u.Scheme + "://" + strings.TrimSuffix(textform.Lower(u.Host), ":") + prefix, nil
}

// parseListen returns "host:port", or a bare port if the host is left to the default.
func parseListen(text string) (string, error) {
	text = strings.TrimSpace(text)
	if port, err := parsePort(text); err == nil {
		return port, nil
	}
	host, port, err := net.SplitHostPort(text)
	if err == nil {
		port, err = parsePort(port)
	}
	if err != nil || strings.ContainsAny(host, "/ ") {
		return "", fmt.Errorf("%s is not an address like :3000 or 127.0.0.1:3000", textform.Quote(text))
	}
	return net.JoinHostPort(host, port), nil
}

func parsePort(text string) (string, error) {
	const highest = 65535
	port, err := textform.ParseInt(text, 0, highest)
	return strconv.Itoa(port), err
}

// settleAddress fills in url and listen, each of which has a default that depends on the other.
func (l *loader) settleAddress() {
	c := l.config
	host, port, err := net.SplitHostPort(c.Listen)
	hostGiven := err == nil
	if !hostGiven {
		port = c.Listen
	}
	port = cmp.Or(l.portVariable(), port)
	portGiven := port != ""
	port = cmp.Or(port, defaultPort)
	if c.URL == "" {
		scheme := "http"
		if c.TLS.CertFile != "" {
			scheme = "https"
		}
		c.URL = scheme + "://" + localName(host) + ":" + port
		if port == "0" {
			l.warnf("port 0 is a different port at every start, so links to %s will not work; set a port, or url", c.URL)
		}
	}
	u, _ := url.Parse(c.URL) // parseURL accepted it.
	c.Loopback = client.IsLoopback(u.Hostname())
	if c.Loopback && !hostGiven {
		host = "127.0.0.1"
		if addr, err := netip.ParseAddr(u.Hostname()); err == nil {
			host = addr.String()
		}
	}
	c.Listen = net.JoinHostPort(host, port)
	switch {
	case !c.Loopback && u.Scheme == "http":
		l.warnf("url %s is plain http on a public host: passwords and tokens travel unencrypted", c.URL)
	case c.Loopback && !client.IsLoopback(host):
		l.warnf("listening on %s while url is %s: other machines can reach it, but its links and redirects work only on this one; set url to its public address", c.Listen, c.URL)
	case c.Loopback && !portGiven && u.Port() != port:
		l.warnf("url is %s but the server listens on port %s; set listen, unless a proxy joins the two", c.URL, port)
	}
}

// localName is the default url's host, given the listening one. localhost does not lead to 127.0.0.2 and its like.
func localName(host string) string {
	addr, _ := netip.ParseAddr(host)
	if addr.Is4() && addr.IsLoopback() && host != "127.0.0.1" {
		return host
	}
	return "localhost"
}

// portVariable is PORT, which overrides the file's port but yields to MASKS_LISTEN.
func (l *loader) portVariable() string {
	text := strings.TrimSpace(os.Getenv("PORT"))
	if text == "" || l.overridden["MASKS_LISTEN"] {
		return ""
	}
	port, err := parsePort(text)
	if err != nil {
		l.errs = append(l.errs, fault.New(fault.Invalid, "PORT: %v", err))
		return ""
	}
	return port
}

// checkServer looks at the server's keys together.
func (l *loader) checkServer() {
	c := l.config
	if (c.TLS.CertFile == "") != (c.TLS.KeyFile == "") {
		l.doc.Problemf(l.lines["tls"], "tls: needs both cert_file and key_file")
	}
	if c.SecretKey != "" && len(c.SecretKey) < goodSecretKey {
		l.warnf("secret_key is short; use %d random characters or more", goodSecretKey)
	}
	for _, p := range c.TrustedProxies {
		if p.Bits() == 0 {
			l.warnf("trusted_proxies has %s: any visitor can choose the address that limits and the audit log see", p)
		}
	}
}

// parseDatabaseURL never repeats the text, which holds a password.
func parseDatabaseURL(text string) (string, error) {
	text = strings.TrimSpace(text)
	if !strings.HasPrefix(text, "postgres://") && !strings.HasPrefix(text, "postgresql://") {
		return "", errors.New("must start with postgres://; leave it out to use SQLite in data_dir")
	}
	if _, err := url.Parse(text); err != nil {
		return "", errors.New("is not a valid URL; percent-encode symbols in the password, as %23 for #")
	}
	return text, nil
}

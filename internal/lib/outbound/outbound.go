// Package outbound makes the HTTP clients for requests that masks sends.
// Neither follows a redirect, and both cap time and size.
package outbound

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"syscall"
	"time"
)

const (
	timeout = 10 * time.Second
	maxBody = 1 << 20
)

// Trusted is for addresses that the operator chose, which may well be private.
func Trusted() *http.Client {
	return newClient(&http.Transport{Proxy: http.ProxyFromEnvironment}, false)
}

// Guarded is for addresses that a stranger chose: https only, and public hosts only.
// The address is checked as it is dialled, so DNS cannot change its answer in between.
func Guarded() *http.Client {
	dialer := &net.Dialer{Control: func(_, address string, _ syscall.RawConn) error {
		target, err := netip.ParseAddrPort(address)
		if err != nil || !Public(target.Addr()) {
			return fmt.Errorf("%s is not a public address", address)
		}
		return nil
	}}
	return newClient(&http.Transport{DialContext: dialer.DialContext}, true)
}

func newClient(transport *http.Transport, httpsOnly bool) *http.Client {
	transport.IdleConnTimeout = time.Minute
	transport.MaxIdleConns = 32
	transport.MaxResponseHeaderBytes = 64 << 10
	return &http.Client{
		Timeout:       timeout,
		Transport:     capped{transport, httpsOnly},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

type capped struct {
	*http.Transport
	httpsOnly bool
}

func (c capped) RoundTrip(r *http.Request) (*http.Response, error) {
	if c.httpsOnly && r.URL.Scheme != "https" {
		return nil, errors.New("only https addresses are allowed")
	}
	response, err := c.Transport.RoundTrip(r)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxBody)
	}
	return response, err
}

// WithoutURL drops the address from a request's error, since its path or query may hold a secret.
func WithoutURL(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err
	}
	return err
}

// Public reports whether addr is on the public internet.
func Public(addr netip.Addr) bool {
	addr = addr.Unmap().WithZone("")
	if !addr.IsGlobalUnicast() || addr.IsPrivate() {
		return false
	}
	if addr.Is6() && !netip.MustParsePrefix("2000::/3").Contains(addr) {
		return false // NAT64 and the other ranges that embed or hide an address
	}
	for _, special := range []string{
		"0.0.0.0/8", "100.64.0.0/10", "192.0.0.0/24", "192.0.2.0/24", "192.88.99.0/24", "198.18.0.0/15",
		"198.51.100.0/24", "203.0.113.0/24", "240.0.0.0/4", "2001::/23", "2001:db8::/32", "2002::/16",
	} {
		if netip.MustParsePrefix(special).Contains(addr) {
			return false
		}
	}
	return true
}

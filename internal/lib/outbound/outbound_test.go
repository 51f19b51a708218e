package outbound

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
)

// Nothing here is dialled: Public only looks at the address.
func TestOnlyInternetAddressesArePublic(t *testing.T) {
	for addresses, want := range map[string]bool{
		"1.1.1.1 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 2606:4700::1 ::ffff:1.1.1.1": true,

		"0.0.0.0 0.1.2.3 127.0.0.1 127.9.9.9 10.0.0.1 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1":  false,
		"192.0.0.1 192.0.2.1 198.18.0.1 198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255": false,
		":: ::1 fe80::1 fe80::1%eth0 fec0::1 fd00::1 ff02::1 2001:db8::1 2001:db8::1%eth0":            false,
		"::ffff:127.0.0.1 ::ffff:10.0.0.1 ::10.0.0.1 64:ff9b::a00:1 2002:a00:1:: 2001::1":             false,
	} {
		for address := range strings.FieldsSeq(addresses) {
			if Public(netip.MustParseAddr(address)) != want {
				t.Errorf("%s: want %v", address, want)
			}
		}
	}
	if Public(netip.Addr{}) {
		t.Error("no address counts as public")
	}
}

func fetch(client *http.Client, url string) (int, error) {
	response, err := client.Get(url)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	_, err = io.Copy(io.Discard, response.Body)
	return response.StatusCode, err
}

func TestTheGuardedClientRefusesLoopbackAndPlainHTTP(t *testing.T) {
	reached := http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("the server was reached") })
	for want, server := range map[string]*httptest.Server{
		"not a public address": httptest.NewTLSServer(reached), "only https": httptest.NewServer(reached),
	} {
		if _, err := fetch(Guarded(), server.URL); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		server.Close()
	}
}

func TestRedirectsAreNotFollowedAndBodiesAreCapped(t *testing.T) {
	routes := http.NewServeMux()
	routes.Handle("/moved", http.RedirectHandler("/huge", http.StatusFound))
	routes.HandleFunc("/huge", func(w http.ResponseWriter, _ *http.Request) { w.Write(make([]byte, maxBody+1)) })
	server := httptest.NewServer(routes)
	defer server.Close()
	if status, err := fetch(Trusted(), server.URL+"/moved"); status != http.StatusFound {
		t.Errorf("got %d, %v", status, err)
	}
	if status, err := fetch(Trusted(), server.URL+"/huge"); status != http.StatusOK || err == nil {
		t.Errorf("got %d, %v", status, err)
	}
}

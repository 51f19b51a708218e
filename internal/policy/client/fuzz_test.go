package client

import (
	"net"
	"net/url"
	"path"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
)

// webURL splits an http(s) URL where a browser does, which shares no code with net/url: any run of slashes
// follows the scheme, a backslash is a slash, and the host starts after the last @.
var webURL = regexp.MustCompile(`(?is)^(https?):[/\\]*(?:[^/\\?#]*@)?(\[[^/\\?#]*\]|[^:/\\?#]*):?([^/\\?#]*)([^?#]*)`)

type destination struct{ scheme, host, port, path string }

func inBrowser(uri string) (d destination, isWeb bool) {
	part := webURL.FindStringSubmatch(strings.NewReplacer("\t", "", "\r", "", "\n", "").Replace(uri))
	if part == nil {
		return d, false
	}
	d = destination{strings.ToLower(part[1]), cases.Lower(language.Und, cases.HandleFinalSigma(false)).String(decodeLeniently(part[2])), part[3], part[4]}
	if d.scheme+d.port == "http80" || d.scheme+d.port == "https443" {
		d.port = ""
	}
	return d, true
}

var anEscape = regexp.MustCompile(`%[[:xdigit:]]{2}`)

// decodeLeniently passes over a stray percent sign, as most servers do.
func decodeLeniently(text string) string {
	return anEscape.ReplaceAllStringFunc(text, func(escape string) string { return must(url.PathUnescape(escape)) })
}

var pathParameter = regexp.MustCompile(`;[^/]*`)

// readings lists where a path leads on servers that decode it up to twice, take a backslash for a slash or drop parameters.
func readings(sent string) (all []string) {
	for range 3 {
		slashed := strings.ReplaceAll(sent, `\`, "/")
		for _, read := range []string{sent, slashed, pathParameter.ReplaceAllString(slashed, "")} {
			all = append(all, path.Clean("/"+read))
		}
		sent = decodeLeniently(sent)
	}
	return all
}

func FuzzARedirectGoesToTheRegisteredHost(f *testing.F) {
	for registered, requests := range map[string]string{
		"https://app.example.com/cb":    `https://app.example.com/cb https://app.example.com@other.test/cb https://app.example.com:8/cb`,
		"http://localhost/cb":           `http://localhost:53682/cb http://localhost:1@other.test/cb http://localhost.other.test/cb`,
		"https://*.İd.example.com/":     `https://a.id.example.com/ https://a.id.example.com`,
		"http://[::1]:*/cb":             `http://[::1]:9/cb http://[::2]:9/cb`,
		"https://*.example.com/*":       `https://A.example.com:443/x https://a.b.example.com/ https://other.test\.example.com/ https://other.test#.example.com/`,
		"https://pr-*.example.com:*/cb": `https://pr-1.example.com:8443/cb https://pr-.example.com/cb https://pr-1%2f.example.com/cb http://pr-1.example.com/cb`,
	} {
		for requested := range strings.FieldsSeq(requests) {
			f.Add(registered, requested)
		}
	}
	f.Fuzz(func(t *testing.T, registered, requested string) {
		want, isWeb := inBrowser(registered)
		if !isWeb || validRegistration(registered) != nil {
			return
		}
		hosts := regexp.MustCompile("^" + strings.Replace(regexp.QuoteMeta(want.host), `\*`, "[a-z0-9-]+", 1) + "$")
		anyPort := want.port == "*" || want.host == "localhost" || want.host == "127.0.0.1" || want.host == "[::1]"
		c := Client{FuzzyRedirectURI: true, RedirectURIs: []string{registered}}
		uri, ok := c.Redirect(requested, base)
		if !ok && c.AllowsOrigin(requested) {
			uri, ok = requested, true
		}
		if got, _ := inBrowser(uri); ok && (got.scheme != want.scheme || !hosts.MatchString(got.host) || !anyPort && got.port != want.port) {
			t.Fatalf("%q accepted %q, which leads to %+v", registered, uri, got)
		}
	})
}

func FuzzARedirectStaysUnderTheRegisteredPath(f *testing.F) {
	for rest := range strings.FieldsSeq(`a/b 100%25 .. ../x %2e%2E/x ..%2fx ..%5cx ..;/x %252e%252e/x %252e%252e/x/%25 ..%253b/x/%25zz`) {
		f.Add(rest)
	}
	c := Client{FuzzyRedirectURI: true, RedirectURIs: []string{"https://example.com/app/*"}}
	f.Fuzz(func(t *testing.T, rest string) {
		uri, ok := c.Redirect("https://example.com/app/"+rest, base)
		if !ok {
			return
		}
		got, _ := inBrowser(uri)
		for _, read := range readings(got.path) {
			if !strings.HasPrefix(read+"/", "/app/") {
				t.Fatalf("accepted %q, which may lead to %s", uri, read)
			}
		}
	})
}

func FuzzAnInternalClientStaysOnItsOrigin(f *testing.F) {
	for _, seed := range []string{
		"/", "/a?b=//c", "https://ID.example.com:443/x", "//other.test", `/\other.test`, "/\t/other.test", "/.//other.test",
		"https:other.test", "https://id.example.com@other.test", "https://id.example.com:0443", "https://İd.example.com/",
	} {
		f.Add(seed)
	}
	c := Client{Internal: true}
	f.Fuzz(func(t *testing.T, requested string) {
		uri, ok := c.Redirect(requested, base)
		if !ok {
			return
		}
		// Without (?i), which would fold letters that a browser keeps apart.
		home := regexp.MustCompile(`^[a-zA-Z]+://[a-zA-Z.]+(:443|:)?([/?]|$)`)
		if got, _ := inBrowser(uri); got.scheme != "https" || got.host != "id.example.com" || !home.MatchString(uri) {
			t.Fatalf("%q leads to %q", requested, uri)
		}
	})
}

func FuzzAnAllowedPathIsInScopeHoweverItIsRead(f *testing.F) {
	for sent := range strings.FieldsSeq(`/api/orders/1 /api/orders/ /api/orders/1?x=/../.. /api/users/7/name /api/x/../orders/1 //api//orders/1
		/api/orders/../admin /api/orders/%2e%2e/admin /api/orders/..%2fadmin /api/orders/..;/admin /api/orders/%252e%252e/admin
		/api/orders/..\admin /api/users/7%2f8/name /api/users/;/name /api/orders//../admin /api/ordersx`) {
		f.Add(sent)
	}
	c := Client{EndpointScopes: []string{"/api/orders/*", "/api/users/*/name"}}
	inScope := regexp.MustCompile(`(?s)^/api/(orders(/.*)?|users/[^/]+/name)$`)
	f.Fuzz(func(t *testing.T, sent string) {
		if !c.AllowsPath(sent) {
			return
		}
		sent, _, _ = strings.Cut(sent, "?")
		for _, read := range readings(sent) {
			if !inScope.MatchString(decodeLeniently(read)) {
				t.Fatalf("allowed %q, which may be read as %q", sent, read)
			}
		}
	})
}

func FuzzANetworkHoldsWhatPackageNetSays(f *testing.F) {
	f.Add("10.0.0.0/8", "10.255.0.1")
	f.Add("10.1.2.3/8", "11.0.0.0")
	f.Add("::ffff:10.0.0.0/104", "10.0.0.1")
	f.Add("10.0.0.0/8", "::ffff:10.0.0.1")
	f.Add("2001:db8::/32", "2001:db8::1")
	f.Add("::/0", "10.0.0.1")
	f.Fuzz(func(t *testing.T, network, address string) {
		got, err := ParseNetwork(network)
		_, want, notCIDR := net.ParseCIDR(network)
		ip := net.ParseIP(address)
		if err != nil || notCIDR != nil || ip == nil {
			return
		}
		if one := must(ParseNetwork(address)); !one.IsSingleIP() || got.Contains(one.Addr()) != want.Contains(ip) {
			t.Fatalf("%q is %v, and %q is %v", network, got, address, one)
		}
	})
}

// What is stored is shown in forms and typed in again, so it must mean the same the second time.
func FuzzASettingsCanonicalTextIsFinal(f *testing.F) {
	for _, seed := range []string{
		"yes", "010", "1.5h", "[]", "a, b a", "Authorization-Code", "HTTPS://App.Example.com:443/", ".Example.com",
		"https://a.test/?x=1,2, https://*.example.com/*", "::ffff:10.0.0.0/104", "/api/*", "#0F766E", "[[a]]", "1.\xff0",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		for name, s := range declared().byName {
			first, err := s.canonical(typed)
			if err != nil {
				continue
			}
			if second, err := s.canonical(first); second != first || err != nil {
				t.Errorf("%s: %q became %q, and then %q, %v", name, typed, first, second, err)
			}
		}
	})
}

package client

import (
	"net/url"
	"strings"
	"testing"
)

const base = "https://id.example.com/id"

func TestRedirectsMatchOnlyWhatWasRegistered(t *testing.T) {
	for registered, c := range map[string]struct{ accepted, refused string }{
		"https://a.example.com/cb?page=login": {
			"https://a.example.com/cb?page=login",
			`https://a.example.com/cb https://a.example.com/cb?page=login&x https://a.example.com:443/cb?page=login
			 http://a.example.com/cb?page=login https://A.example.com/cb?page=login https://a.example.com/cb?page=login# /cb`,
		},
		"http://localhost/cb": {
			"http://localhost/cb http://localhost:53682/cb",
			`http://127.0.0.1/cb https://localhost/cb http://localhost:1/cb/ http://localhost:1/cb?x http://localhost:99999/cb
			 http://localhost:1@other.test/cb http://localhost.other.test/cb http://u@localhost/cb http://localhost:1/x/../cb`,
		},
		"http://[::1]:8000":   {"http://[::1] http://[::1]:1", "http://[::2]:8000 http://[::1]:1/"},
		"com.example.app:/cb": {"com.example.app:/cb", "com.example.app://cb com.example.app:/cb/x"},
		"https://pr-*.example.com/cb": {
			"https://pr-12.example.com/cb https://PR-a-b.example.com:443/cb",
			`https://pr-.example.com/cb https://pr-1.x.example.com/cb https://pr-1.example.com.other.test/cb https://pr-1.example.com:8/cb
			 https://other.test/pr-1.example.com/cb https://pr-1@other.test/.example.com/cb https://pr-x\.example.com/cb
			 https://pr-x?.example.com/cb https://pr-x#.example.com/cb https://pr-*.example.com/cb https://pr-1.example.com/cb?x
			 https://pr-x%2f.example.com/cb https://pr-x／.example.com/cb https://pr-1xexample.com/cb`,
		},
		"https://example.com:*/app/*": {
			"https://example.com/app/ https://example.com:8443/app/a/b",
			`https://example.com/app https://example.com/application https://example.com/app/../x https://example.com/app/%2e%2E/x
			 https://example.com/app/..%2fx https://example.com/app/%252e%252e/x https://example.com/app/..;/x
			 https://example.com/app/%5c https://example.com/app/a?next=x https://example.com:1@other.test/app/`,
		},
	} {
		client := app(t, "fuzzy_redirect_uri: true, redirect_uris: '"+registered+"'")
		for uri := range strings.FieldsSeq(c.accepted) {
			if got, ok := client.Redirect(uri, base); !ok || got != uri {
				t.Errorf("%s refused %s", registered, uri)
			}
		}
		for uri := range strings.FieldsSeq(c.refused) {
			if _, ok := client.Redirect(uri, base); ok {
				t.Errorf("%s accepted %s", registered, uri)
			}
		}
	}
}

func TestAnInternalClientStaysOnTheServersOrigin(t *testing.T) {
	c := app(t, "type: internal, redirect_uris: https://app.example.com/cb")
	for requested, want := range map[string]string{
		"/a?b=//c": "https://id.example.com/a?b=//c", "https://id.example.com/x": "https://id.example.com/x",
		"/files/*": "https://id.example.com/files/*", "https://app.example.com/cb": "https://app.example.com/cb",

		"//other.test": "", `/\other.test`: "", "/\t/other.test": "", "/a\r\nb": "", "/.//other.test": "", "/a/../b": "", "/%2fother.test": "",
		"a": "", " /a": "", "@other.test": "", "https:other.test": "", "http://id.example.com/": "", "https://id.example.com:8/": "",
		"https://u@id.example.com/": "", "https://id.example.com.other.test/": "", "javascript:alert(1)": "",
	} {
		if got, ok := c.Redirect(requested, base); got != want || ok != (want != "") {
			t.Errorf("%q: got %q, want %q", requested, got, want)
		}
	}
}

func TestTheRedirectWhenNoneIsNamed(t *testing.T) {
	for settings, want := range map[string]string{
		"":                         "",
		"redirect_uris: a:/1":      "a:/1",
		"redirect_uris: a:/1 a:/2": "",
		"redirect_uris: a:/1 a:/2, default_redirect_uri: a:/3":               "a:/3",
		"type: internal, default_redirect_uri: /home":                        "https://id.example.com/home",
		"fuzzy_redirect_uri: true, redirect_uris: 'https://*.example.com/'":  "",
		"fuzzy_redirect_uri: on, redirect_uris: 'a:/1 https://a.example/x*'": "a:/1",
	} {
		if got, ok := app(t, settings).Redirect("", base); got != want || ok != (want != "") {
			t.Errorf("%s: got %q, want %q", settings, got, want)
		}
	}
}

func TestUnsafeRedirectsCannotBeRegistered(t *testing.T) {
	for uri := range strings.FieldsSeq(`javascript:alert(1) JavaScript://x/%0aalert(1) data:text/html,x file:///x https://a.test/#x
		example.com/cb localhost:3000/cb //a.test https:///cb https:a.test https://u:p@a.test/ https://a.test:70000/ /a/../b
		* https://* https://*.com/ https://*.co.uk/ https://*.github.io/ https://app-*.vercel.app/ https://example.*/ https://example.com*
		https://*example.com/ https://*.*.example.com/ https://*.0.0.1/ https://*.com./ https://a.example.com/*/cb
		https://a.example.com/?x=* *://a.example.com/ https://a.example.com:8*/ https://*@a.example.com/ app://*.example.com/`) {
		if _, err := ParseValues(map[string]string{"redirect_uris": uri}); err == nil || ValidRedirect(uri) == nil {
			t.Errorf("accepted %s", uri)
		}
	}
}

func TestOriginsAndLogoutURIs(t *testing.T) {
	const redirects = "fuzzy_redirect_uri: on, redirect_uris: 'https://a.test/cb http://localhost/cb https://*.example.com/cb app:/cb'"
	for settings, allowed := range map[string]string{
		redirects: "https://a.test http://localhost:5173 https://x.example.com",
		redirects + ", allowed_origins: https://b.test": "https://b.test",
		redirects + ", allowed_origins: []":             "",
	} {
		c := app(t, settings)
		for origin := range strings.FieldsSeq("https://a.test http://localhost:5173 https://x.example.com https://b.test http://a.test https://a.test:8 null") {
			if want := strings.Contains(allowed+" ", origin+" "); c.AllowsOrigin(origin) != want {
				t.Errorf("%s: %s should be %v", settings, origin, want)
			}
		}
	}
	c := app(t, "post_logout_redirect_uris: http://localhost/bye")
	if !c.AllowsPostLogout("http://localhost:3000/bye") || c.AllowsPostLogout("http://localhost/bye?x") || c.AllowsPostLogout("") {
		t.Error("post-logout URIs do not match as redirects do")
	}
}

func FuzzAPatternNeverLeavesItsDomain(f *testing.F) {
	f.Add("https://*.example.com/cb/*", "https://a.example.com/cb/x")
	f.Add("https://a-*.example.com:*/", "https://a-b.example.com:1/")
	f.Add("http://localhost/cb", "http://localhost:80@other.test/cb")
	f.Fuzz(func(t *testing.T, registered, requested string) {
		if validRegistration(registered) != nil {
			return
		}
		c := Client{FuzzyRedirectURI: true, RedirectURIs: []string{registered}}
		uri, ok := c.Redirect(requested, base)
		if !ok {
			return
		}
		got, want := must(url.Parse(uri)), must(url.Parse(strings.ReplaceAll(registered, "*", "0")))
		labels, fixed := strings.Split(got.Hostname(), "."), strings.Split(want.Hostname(), ".")
		if got.Scheme != want.Scheme || got.User != nil || strings.ContainsAny(uri, "\\# \t\r\n") ||
			len(labels) != len(fixed) || !strings.EqualFold(labels[len(labels)-1], fixed[len(fixed)-1]) {
			t.Fatalf("%q accepted %q", registered, uri)
		}
	})
}

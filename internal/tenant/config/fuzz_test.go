package config

import (
	"net/url"
	"strings"
	"testing"
	"time"
)

func FuzzARateSurvivesFormatting(f *testing.F) {
	for _, seed := range []string{
		"5/minute", "5 per 15 minutes", "1_000 an hour", "5/15m", "3 EVERY 1.5 s", "1/month", "5/1h30m", "5/", "0/hour", "5/0s", "5/ms", "2147483648/day",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		rate, err := ParseRate(text)
		if err != nil {
			return
		}
		if again, err := ParseRate(rate.String()); rate.Count < 1 || rate.Per < time.Second || again != rate || err != nil {
			t.Fatalf("%q is %v, read back as %v, %v", text, rate, again, err)
		}
	})
}

func FuzzAURLGivesOneIssuer(f *testing.F) {
	for _, seed := range []string{
		"https://id.example.com", "HTTPS://ID.Example.com/Id//", " http://localhost:3000/ ", "http://[::1]:/", "https://a.test/a/../b", "https://a.test/?", "a.test",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		issuer, err := parseURL(text)
		if err != nil {
			return
		}
		if u, err := url.Parse(issuer); err != nil || u.Hostname() == "" || u.User != nil || strings.ContainsAny(issuer, "?#") || strings.HasSuffix(issuer, "/") {
			t.Fatalf("%q gave the issuer %q", text, issuer)
		}
		for _, spelling := range []string{issuer, issuer + "/", strings.TrimSpace(text) + "/"} {
			if got, err := parseURL(spelling); got != issuer {
				t.Fatalf("%q gave %q, but %q gave %q, %v", text, issuer, spelling, got, err)
			}
		}
	})
}

func FuzzAnSMTPPasswordIsKeptAndNeverShown(f *testing.F) {
	for _, seed := range []string{"plain", "p@ss:word", "a/b", "a#b", "1?tls=off", "100%", "a b", "25/", "é"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		const mark = "hunter2"
		password := typed + mark
		escaped := url.URL{Scheme: "smtp", User: url.UserPassword("me", password), Host: "mail.example.com"}
		if got, err := parseSMTPURL(escaped.String()); err != nil || got.Password != password || got.TLS != TLSRequired {
			t.Fatalf("%q: got %+v, %v", escaped.String(), got, err)
		}
		// Left unescaped, it may be refused, but never sends the password elsewhere or in the clear.
		got, err := parseSMTPURL("smtp://me:" + password + "@mail.example.com")
		if err != nil && strings.Contains(err.Error(), mark) || err == nil && (got.Host != "mail.example.com" || got.TLS != TLSRequired) {
			t.Fatalf("%q unescaped: got %+v, %v", password, got, err)
		}
	})
}

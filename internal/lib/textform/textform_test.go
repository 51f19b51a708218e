package textform

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func TestDurationsAreReadAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"6 hours": 6 * time.Hour, "1 year": 365 * Day, "90m": 90 * time.Minute, "1h30m": 90 * time.Minute,
		"900": 15 * time.Minute, "900.0": 15 * time.Minute, "0900": 15 * time.Minute, "2_592_000": 30 * Day, "0": 0,
		"1.5h": 90 * time.Minute, "30d": 30 * Day, "2 Weeks": 14 * Day, "1 month": 30 * Day, "500ms": time.Second / 2,
		" 6\u00a0hours ": 6 * time.Hour, "1 hour, 30 mins": 90 * time.Minute, "1 day and 2 hours": 26 * time.Hour,
	} {
		if got, err := ParseDuration(text); err != nil || got != want {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestUnclearDurationsAreRefused(t *testing.T) {
	for _, text := range []string{
		"", "soon", "-5m", "1h30", "1,5 hours", "1,000", "1 000", "6 huors", "1M", "1:30", "1e3", "101 years", strings.Repeat("9", 400),
	} {
		if got, err := ParseDuration(text); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func FuzzDurationSurvivesFormatting(f *testing.F) {
	for _, seed := range []string{"6 hours", "1h30m", "900", "0.0004", "99.99 years", "1 day, 2ms"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, err := ParseDuration(text)
		if err != nil {
			return
		}
		if again, err := ParseDuration(FormatDuration(d)); d < 0 || err != nil || again != d {
			t.Fatalf("%q is %v, written %q, read back as %v, %v", text, d, FormatDuration(d), again, err)
		}
	})
}

func TestSwitchesAndNumbers(t *testing.T) {
	for text, want := range map[string]bool{"yes": true, "ON": true, "True": true, "1": true, "no": false, "Off": false, "0": false} {
		if got, err := ParseBool(text); err != nil || got != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	if _, err := ParseBool("flase"); err == nil {
		t.Error("a misspelt switch was accepted")
	}
	for text, want := range map[string]int{"010": 10, "+8": 8, "8.0": 8, "1_000": 1000} {
		if got, err := ParseInt(text, 1, 1000); err != nil || got != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"0", "1001", "1.000", "8.5", "0x10", "eight"} {
		if got, err := ParseInt(text, 1, 1000); err == nil {
			t.Errorf("%q was read as %d", text, got)
		}
	}
}

func TestListsSplitButURLsKeepTheirCommas(t *testing.T) {
	for _, text := range []string{"a b", "a,b", "a, b,", "a\nb\n", "[a, b]", `["a","b"]`, "a b a"} {
		if got := ParseList(text); !slices.Equal(got, []string{"a", "b"}) {
			t.Errorf("%q: got %q", text, got)
		}
	}
	got := ParseURLList("https://a.test/?x=1,2, https://b.test/\nhttp://[::1]")
	if want := []string{"https://a.test/?x=1,2", "https://b.test/", "http://[::1]"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestNearestSuggestsOnlyWhatIsClose(t *testing.T) {
	names := []string{"name", "redirect_uris", "default_redirect_uri", "require_approval", "pkce"}
	for typed, want := range map[string]string{
		"naem": "name", "redirect_uri": "redirect_uris", "redirectUris": "redirect_uris", "PKCE": "pkce",
		"require_pkce": "pkce", "approval": "require_approval", "banana": "",
	} {
		if got := Nearest(typed, names); got != want {
			t.Errorf("%q: got %q, want %q", typed, got, want)
		}
	}
}

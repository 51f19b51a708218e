package useragent

import (
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

const (
	webKit = " AppleWebKit/537.36 (KHTML, like Gecko) "
	chrome = "Mozilla/5.0 (Windows NT 10.0; Win64; x64)" + webKit + "Chrome/120.0.6099.71 Safari/537.36"
)

func TestCommonDevicesAreNamed(t *testing.T) {
	for _, c := range []struct {
		header, name string
		want         Info
	}{
		{chrome, "Chrome on Windows", Info{"Chrome", "120.0", "Windows", "10", Desktop}},
		{chrome + " Edg/121.0.1.2", "Edge on Windows", Info{"Edge", "121.0", "Windows", "10", Desktop}},
		{chrome + " CallUsNow/555.0", "Chrome on Windows", Info{"Chrome", "", "Windows", "10", Desktop}},
		{"Mozilla/5.0 (X11; Linux x86_64; rv:133.0) Gecko/20100101 Firefox/133.0", "Firefox on Linux", Info{"Firefox", "133.0", "Linux", "", Desktop}},
		{"Mozilla/5.0 (iPhone; CPU iPhone OS 18_2 like Mac OS X)" + webKit + "Version/18.2 Mobile/15E148 Safari/604.1", "Safari on iOS", Info{"Safari", "18.2", "iOS", "18.2", Mobile}},
		{"Mozilla/5.0 (Linux; Android 14; K)" + webKit + "Chrome/131.0.0.0 Mobile Safari/537.36", "Chrome on Android", Info{"Chrome", "131.0", "Android", "14", Mobile}},
		{"Mozilla/5.0 (Linux; Android 14; K)" + webKit + "Chrome/131.0.0.0 Safari/537.36", "Chrome on Android", Info{"Chrome", "131.0", "Android", "14", Tablet}},
		{"Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36", "Windows", Info{"", "", "Windows", "10", Desktop}},
		{"curl/8.5.0", "curl", Info{"curl", "8.5", "", "", Bot}},
		{"Firefox/12025550142", "Firefox", Info{"Firefox", "", "", "", Unknown}},
		{"Your account is locked, call us", "Unknown device", Info{Type: Unknown}},
		{"", "Unknown device", Info{Type: Unknown}},
	} {
		if got := Parse(c.header); got != c.want || got.Name() != c.name {
			t.Errorf("%q: got %+v named %q, want %+v named %q", c.header, got, got.Name(), c.want, c.name)
		}
	}
}

func TestTheHeaderIsNeverQuoted(t *testing.T) {
	pieces := []string{
		"evil", "\x00\xff", "/", " ", "(", ")", ";", "[", "]", ":", "_", ".", "1", "5550142", "http://", "Android", "Android 9", "iPhone", "OS ",
		"Macintosh", "Windows NT ", "Linux", "CrOS ", "Chrome/", "Safari/", "Version/", "Instagram", "XiaoMi/", "FBAN/", "curl/", "Build", "bot",
	}
	short := regexp.MustCompile(`^(\d{1,3}(\.\d{1,2})?)?$`)
	headers := rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 30)
	for seed := range 20_000 {
		header := strings.Join(headers.Example(seed), "")
		got := Parse(header)
		if strings.ContainsAny(got.Name(), "\x00/();:15") || strings.Contains(got.Name(), "evil") || !short.MatchString(got.Version) || !short.MatchString(got.OSVersion) {
			t.Fatalf("%q gave %+v", header, got)
		}
	}
}

func BenchmarkParse(b *testing.B) {
	for b.Loop() {
		Parse(chrome)
	}
}

package geo

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/maxmind/mmdbwriter"
	"github.com/maxmind/mmdbwriter/mmdbtype"

	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant/config"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want an error with %q", err, part)
		}
	}
}

// mmdb gives one record to 192.0.2.0/24 and 2001:db8::/32.
func mmdb(t *testing.T, record mmdbtype.Map) string {
	t.Helper()
	tree, err := mmdbwriter.New(mmdbwriter.Options{DatabaseType: "Test", IncludeReservedNetworks: true})
	check(t, err)
	for _, cidr := range []string{"192.0.2.0/24", "2001:db8::/32"} {
		_, network, err := net.ParseCIDR(cidr)
		check(t, err)
		check(t, tree.Insert(network, record))
	}
	var data bytes.Buffer
	_, err = tree.WriteTo(&data)
	check(t, err)
	return data.String()
}

func country(code string) mmdbtype.Map {
	return mmdbtype.Map{"country": mmdbtype.Map{"iso_code": mmdbtype.String(code)}}
}

func network() mmdbtype.Map { return mmdbtype.Map{"autonomous_system_number": mmdbtype.Uint32(64500)} }

// overwrite writes in place, as a download that ended a minute ago.
func overwrite(t testing.TB, path, data string) {
	t.Helper()
	check(t, os.WriteFile(path, []byte(data), 0o600))
	check(t, os.Chtimes(path, time.Time{}, time.Now().Add(-time.Minute)))
}

func file(t testing.TB, data string) string {
	path := filepath.Join(t.TempDir(), "source")
	overwrite(t, path, data)
	return path
}

func open(t testing.TB, cfg config.Risk) *Sources {
	t.Helper()
	s, err := Open(cfg)
	check(t, err)
	return s
}

var inside = netip.MustParseAddr("192.0.2.7")

func TestWithoutFilesNothingIsKnown(t *testing.T) {
	s := open(t, config.Risk{})
	allocations := testing.AllocsPerRun(10, func() {
		if s.Locate(inside) != (risk.Place{}) || s.Listed(inside) || s.Reload() != nil {
			t.Error("something was invented")
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestAddressesAreLocated(t *testing.T) {
	city := country("NO")
	city["location"] = mmdbtype.Map{"latitude": mmdbtype.Float64(59.9), "longitude": mmdbtype.Float64(0), "accuracy_radius": mmdbtype.Uint16(20)}
	s := open(t, config.Risk{GeoIP: file(t, mmdb(t, city)), ASN: file(t, mmdb(t, network()))})
	there := risk.Place{ASN: 64500, Country: "NO", Lat: 59.9, AccuracyKM: 20, Located: true}
	for text, want := range map[string]risk.Place{"192.0.2.7": there, "::ffff:192.0.2.7": there, "2001:db8::1%eth0": there, "127.0.0.1": {}, "": {}} {
		address, _ := netip.ParseAddr(text)
		if got := s.Locate(address); got != want {
			t.Errorf("%q: got %+v, want %+v", text, got, want)
		}
	}
	if got := open(t, config.Risk{GeoIP: file(t, mmdb(t, country("SE")))}).Locate(inside); got != (risk.Place{Country: "SE"}) {
		t.Errorf("a country file gave %+v", got)
	}
}

func TestBadDatabasesAreNamed(t *testing.T) {
	good := mmdb(t, country("NO"))
	for data, want := range map[string]string{
		"":                                     "not a whole MMDB file",
		good[:len(good)/2]:                     "not a whole MMDB file",
		strings.Repeat("\xff", 40) + good[40:]: "corrupt",
		"\x1f\x8b\x08":                         "unpack it",
		mmdb(t, network()):                     "no record has country.iso_code",
		mmdb(t, mmdbtype.Map{"country": mmdbtype.String("NO")}): "layout",
	} {
		path := file(t, data)
		_, err := Open(config.Risk{GeoIP: path})
		wantError(t, err, "risk.geoip", path, want)
	}
	_, err := Open(config.Risk{ASN: file(t, good), IPLists: []string{"gone.txt", t.TempDir()}})
	wantError(t, err, "risk.asn", "autonomous_system_number", "risk.ip_lists: gone.txt", "is not a file")
}

func TestListsAreReadAsPublished(t *testing.T) {
	const published = "\ufeff# a title\r\n; more\r\n\r\n192.0.2.9/28 ; SBL1\r\n192.0.2.4/30\n  198.51.100.1\t7\r198.51.100.10 - 198.51.100.20 // a range\n" +
		"198.51.100.15-198.51.100.30\n\"203.0.113.1\",2025-01-01,203.0.113.2\n203.0.113.5:8080, 203.0.113.6\n203.0.113.7 - scanner\n" +
		"::ffff:203.0.113.128/121\n2001:DB8:1::/48\n2001:db8:2::5-2001:db8:2::9"
	utf16 := "\xff\xfe" + strings.Join(strings.Split(strings.TrimPrefix(published, "\ufeff"), ""), "\x00") + "\x00"
	for _, data := range []string{published, utf16} {
		s := open(t, config.Risk{IPLists: []string{file(t, ""), file(t, data)}})
		for want, addresses := range map[bool]string{
			true: "192.0.2.0 192.0.2.15 ::ffff:192.0.2.9 198.51.100.1 198.51.100.10 198.51.100.30 203.0.113.1 203.0.113.5 203.0.113.6 " +
				"203.0.113.7 203.0.113.255 2001:db8:1:ffff::1 2001:db8:2::9%eth0",
			false: "0.0.0.0 192.0.2.16 198.51.100.9 198.51.100.31 203.0.113.2 203.0.113.127 255.255.255.255 2001:db8:2::a ::1 none",
		} {
			for text := range strings.FieldsSeq(addresses) {
				if address, _ := netip.ParseAddr(text); s.Listed(address) != want {
					t.Errorf("%s: want listed to be %v", text, want)
				}
			}
		}
	}
}

func TestABadLineIsNamed(t *testing.T) {
	for _, line := range []string{"<html>", "192.0.2", "192.0.2.0/33", "192.0.2.9 - 192.0.2.1", "192.0.2.1-2001:db8::1", "192.0.2.0 255.255.255.0"} {
		path := file(t, "# list\r\n192.0.2.1\r\n"+line)
		_, err := Open(config.Risk{IPLists: []string{path}})
		wantError(t, err, path, "line 3")
	}
}

func TestABadReloadKeepsTheOldList(t *testing.T) {
	path := file(t, "192.0.2.7")
	s := open(t, config.Risk{IPLists: []string{path}})
	for want, spoil := range map[string]func(){
		"line 1":   func() { overwrite(t, path, "<html>") },
		"is empty": func() { overwrite(t, path, "") },
		path:       func() { check(t, os.Remove(path)) },
	} {
		spoil()
		wantError(t, s.Reload(), want)
		if err := s.Reload(); err != nil || !s.Listed(inside) {
			t.Errorf("%s: the second reload gave %v, and listed is %v", want, err, s.Listed(inside))
		}
	}
	overwrite(t, path, "# nobody")
	if check(t, s.Reload()); s.Listed(inside) {
		t.Error("the corrected list was not read")
	}
}

func TestAListBeingWrittenWaits(t *testing.T) {
	path := file(t, "192.0.2.7")
	s := open(t, config.Risk{IPLists: []string{path}})
	check(t, os.WriteFile(path, []byte("192.0.2.1\n"), 0o600))
	check(t, os.Chtimes(path, time.Time{}, time.Now().Add(settleTime-time.Millisecond)))
	if check(t, s.Reload()); !s.Listed(inside) {
		t.Error("half of a list replaced the whole")
	}
}

func TestLookUpsSurviveOverwritingInPlace(t *testing.T) {
	norway, sweden := mmdb(t, country("NO")), mmdb(t, country("SE"))
	path := file(t, norway)
	s := open(t, config.Risk{GeoIP: path})
	var readers sync.WaitGroup
	defer readers.Wait()
	for range 3 {
		readers.Go(func() {
			for range 20_000 {
				if got := s.Locate(inside).Country; got != "NO" && got != "SE" {
					t.Errorf("got %q", got)
					return
				}
			}
		})
	}
	for range 20 {
		for want, data := range map[string]string{"NO": norway, "SE": sweden} {
			overwrite(t, path, data[:100])
			wantError(t, s.Reload(), "not a whole")
			overwrite(t, path, data)
			if check(t, s.Reload()); s.Locate(inside).Country != want {
				t.Fatalf("%s was not read", want)
			}
		}
	}
}

func BenchmarkAMillionEntries(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 2))
	random := func() netip.Addr {
		return netip.AddrFrom4([4]byte{byte(r.IntN(224)), byte(r.Uint32()), byte(r.Uint32()), byte(r.Uint32())})
	}
	var text strings.Builder
	for range 1_000_000 {
		fmt.Fprintln(&text, random())
	}
	cfg := config.Risk{IPLists: []string{file(b, text.String())}}
	s := open(b, cfg)
	for name, act := range map[string]func(){
		"open": func() { open(b, cfg) }, "look up": func() { s.Listed(random()) }, "reload unchanged": func() { check(b, s.Reload()) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				act()
			}
		})
	}
}

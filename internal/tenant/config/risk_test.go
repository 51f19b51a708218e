package config

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/masks/masks/internal/policy/risk"
)

func TestTenantsInheritRiskOneSettingAtATime(t *testing.T) {
	dir := folder(t, "city.mmdb", "", "asn.mmdb", "", "my lists/tor.txt", "", "drop.txt", "", "masks.yml", `
risk:
  geoip: city.mmdb
  asn: asn.mmdb
  ip_lists: [my lists/tor.txt, drop.txt]
  thresholds: {full: 10}
tenants:
  acme:
    risk: {ip_lists: [], thresholds: {unverified: 60}}
`)
	c := load(t, dir)
	want := Risk{
		GeoIP: filepath.Join(dir, "city.mmdb"), ASN: filepath.Join(dir, "asn.mmdb"),
		IPLists:    []string{filepath.Join(dir, "my lists", "tor.txt"), filepath.Join(dir, "drop.txt")},
		Thresholds: risk.Thresholds{Full: 10, Limited: 40, Unverified: 70},
	}
	equal(t, c.Tenant(DefaultTenant).Risk, want)
	equal(t, c.Tenant("unlisted").Risk, want)
	acme := c.Tenant("acme").Risk
	equal(t, len(acme.IPLists), 0)
	equal(t, acme.GeoIP, want.GeoIP)
	equal(t, acme.Thresholds, risk.Thresholds{Full: 10, Limited: 40, Unverified: 60})
}

func TestRiskMistakesAreNamed(t *testing.T) {
	for _, c := range []struct{ yaml, full, want string }{
		{"risk: {geoip: gone.mmdb}", "", "risk.geoip: there is no file"},
		{"risk: {ip_lists: [gone.txt]}", "", "gone.txt"},
		{"risk: {thresholds: {unverified: 200}}", "", "risk.thresholds.unverified"},
		{"risk: {thresholds: {full: 40}}", "", "they are 40, 40 and 70"},
		{"tenants: {acme: {risk: {thresholds: {limited: 80}}}}", "", "tenants.acme.risk.thresholds: must rise"},
		{"", "50", "MASKS_RISK_THRESHOLDS_*: must rise"},
	} {
		dir := folder(t, "masks.yml", c.yaml)
		t.Setenv("MASKS_RISK_THRESHOLDS_FULL", c.full)
		if _, err := Load(dir); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.yaml, err, c.want)
		}
	}
}

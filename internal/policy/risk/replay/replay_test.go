package replay

import (
	"fmt"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/masks/masks/internal/policy/risk"
)

// files lists one address, and puts 203.0.113.0/24 far from all others.
type files struct{}

func (files) Listed(address netip.Addr) bool { return address.String() == "192.0.2.66" }

func (files) Locate(address netip.Addr) risk.Place {
	if netip.MustParsePrefix("203.0.113.0/24").Contains(address) {
		return risk.Place{Country: "AU", Lat: -34, Lon: 151, Located: true}
	}
	return risk.Place{Country: "NO", Lat: 60, Lon: 11, Located: true}
}

const (
	columns = "Login Timestamp,User ID,IP Address,User Agent String,Login Successful,Is Attack IP,Device ID,ASN\n"
	sample  = columns +
		"2025-03-01 09:00:00,ada,192.0.2.1,Firefox/130.0,True,False,a,64500\n" +
		"2025-03-01 15:00:00,ada,192.0.2.1,Firefox/130.0,False,False,b,64500\n" +
		"2025-03-01 15:30:00,ada,198.51.100.1,curl/8.0,True,True,b,64501\n" +
		"2025-03-02 09:00:00,ada,198.51.100.2,Firefox/130.0,True,False,a,64500\n"
)

func run(t *testing.T, log string) *Report {
	t.Helper()
	r, err := Run(strings.NewReader(log), Options{Sources: files{}, DateOrder: "dmy"})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestScoresAreThoseOfTheServer(t *testing.T) {
	owner := risk.SignIn{Address: netip.MustParseAddr("192.0.2.1"), UserAgent: "Firefox/130.0", Place: risk.Place{ASN: 64500, Country: "NO"}}
	counts := map[string]int64{}
	for _, key := range risk.Features(owner) {
		counts[key]++
	}
	thief := risk.SignIn{Address: netip.MustParseAddr("198.51.100.1"), UserAgent: "curl/8.0", Place: risk.Place{ASN: 64501, Country: "NO"}}
	want := risk.Assess(thief, risk.History{User: counts, Tenant: counts}, risk.Activity{AccountFailures: 1}, risk.DefaultThresholds()).Score
	r := run(t, sample)
	if r.ScoreAlone.Overall.Attacks[want] != 1 || r.Rows != 4 || r.Failed != 1 || r.Users != 1 {
		t.Errorf("want one attack at %d, got %+v, %+v", want, r, r.ScoreAlone.Overall)
	}
	if with := r.WithDevices.Overall; with.Attacks.Challenged(100) != 1 || with.Legitimate.Challenged(20) != 1 || with.Legitimate.Total() != 2 {
		t.Errorf("want only the first use of each device challenged, got %+v", with)
	}
}

func daily(days int, rest string) (rows string) {
	for day := range days {
		rows += fmt.Sprintf("2025-01-%02d 09:00:00,ada,192.0.2.1,Firefox/130.0,%s\n", day+1, rest)
	}
	return rows
}

func TestOnlyTheOwnersSignInsBuildAHistory(t *testing.T) {
	if got := run(t, columns+daily(15, "true,false,a")).ScoreAlone.Settled.Legitimate.Total(); got != 3 {
		t.Errorf("%d of 15 sign-ins came after 12", got)
	}
	if r := run(t, columns+daily(15, "true,true,a")); r.ScoreAlone.Settled.Attacks.Total() != 0 || r.WithDevices.Overall.Attacks[always] != 15 {
		t.Errorf("an attacker earned a history: %+v", r.WithDevices)
	}
}

func TestAlarmsComeFromTheFilesAndTheLastHour(t *testing.T) {
	failures := strings.Repeat("2025-01-01 09:30:00,ada,192.0.2.9,,false\n", 4)
	for rows, want := range map[string]int{
		"2025-01-01 10:00:00,ada,192.0.2.1,,true,true":            0,
		"2025-01-01 10:00:00,ada,192.0.2.66,,true,true":           1,
		"2025-01-01 10:00:00,ada,203.0.113.1,,true,true":          1,
		failures + "2025-01-01 10:29:00,ada,192.0.2.1,,true,true": 1,
		failures + "2025-01-01 10:30:00,ada,192.0.2.1,,true,true": 0,
	} {
		if got := run(t, columns+daily(1, "true")+rows).ScoreAlone.Overall.Attacks.Challenged(70); got != want {
			t.Errorf("%q: %d at high risk, want %d", rows, got, want)
		}
	}
}

func TestActivityIsCappedAndForgotten(t *testing.T) {
	var a activity
	var last risk.Activity
	at, address := time.Unix(1e9, 0), netip.MustParseAddr("2001:db8::")
	for i := range 10_000 {
		address = address.Next()
		last = a.observe(row{at: at.Add(time.Duration(i) * 10 * time.Second), user: fmt.Sprint(i), address: address})
	}
	if kept := len(a.accounts.young) + len(a.accounts.old); kept > 730 || last != (risk.Activity{AddressFailures: 100, AddressAccounts: 100}) {
		t.Errorf("kept %d accounts, and saw %+v", kept, last)
	}
}

func TestLogsAreReadAsSpreadsheetsSaveThem(t *testing.T) {
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sample) }
	want := run(t, sample)
	for name, log := range map[string]string{
		"a mark and CRLF": "\ufeff" + swap("\n", "\r\n"),
		"CR":              swap("\n", "\r"),
		"UTF-16 and tabs": "\xff\xfe" + strings.Join(strings.Split(swap(",", "\t"), ""), "\x00") + "\x00",
		"German":          "sep=;\n" + swap(",", ";", "True", "WAHR", "False", "FALSCH", "2025-03-01", "01.03.2025", "2025-03-02", "02.03.2025", "6450", "64.50"),
		"a title":         "Sign-ins, March\n\n" + swap("\n", ",,\n,,,\n") + columns,
		"other spellings": swap("Login Timestamp", "login_timestamp", "User ID", "userId", ",", " , ", "6450", "AS6450"),
		"slashes":         swap("2025-03-01", "1/3/25", "2025-03-02", "02/03/2025", "15:00:00", "3:00 pm"),
		"month names":     swap("2025-03-01 09:00:00", `"March 1, 2025 9:00 AM"`, "2025-03-02", "2-Mar-25"),
		"zones":           swap(" 15:00:00", "T17:00:00+02:00", " 15:30:00", "T15:30:00.000Z"),
		"numbers":         swap("2025-03-01 09:00:00", "1740819600", "2025-03-01 15:00:00", "45717.625", "2025-03-01 15:30:00", "1740843000000"),
	} {
		t.Run(name, func(t *testing.T) {
			if got := run(t, log); !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v", got.ScoreAlone.Overall)
			}
		})
	}
}

func TestMistakesAreNamed(t *testing.T) {
	const at = "2025-03-03 09:00:00"
	for log, want := range map[string]string{
		"":                     "no header",
		"PK\x03\x04":           "save it as CSV",
		columns:                "no rows",
		"User ID,IP Address\n": "line 1: the header lacks Login Timestamp",
		"Attack Type," + columns + "na\xefve," + daily(1, "true"): "is not UTF-8",
		"user_id," + sample:                         "User ID twice",
		"Title\n" + sample + at + ",a":              "line 7: IP Address is empty",
		sample + at + ",a,192.0.2,,1":               `line 6: IP Address: "192.0.2" is not`,
		sample + at + ",a,::1,,maybe":               "line 6: Login Successful",
		sample + at + ",-4.3E+18,::1":               "rounded by a spreadsheet",
		sample + at + ",a,::1,a,b,,,,1":             "has 9 cells",
		sample + "03/04/2025 09:00,a":               "--date-order",
		sample + "2025-03-03,a,::1,,1":              "is not a time",
		sample + daily(1, "true"):                   "oldest first",
		sample + `"` + strings.Repeat("x\n", 1<<20): "line 6: a quote is not closed",
	} {
		if _, err := Run(strings.NewReader(log), Options{Sources: files{}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestProgressIsReportedAndBadRowsCanBeSkipped(t *testing.T) {
	var told []int
	log := columns + strings.Repeat("bad\n", 25) + strings.Repeat(daily(1, "false"), ProgressRows+1)
	r, err := Run(strings.NewReader(log), Options{Sources: files{}, SkipBad: true, Progress: func(rows int) { told = append(told, rows) }})
	if err != nil || r.Skipped != 25 || len(r.BadRows) != mostNamed || !reflect.DeepEqual(told, []int{ProgressRows}) {
		t.Errorf("got %+v, %v, and progress %v", r, err, told)
	}
}

package importer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/testenv"
	"github.com/masks/masks/storage"
)

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }

// Both have the right form, which is all that an import can tell. Neither may appear in a report.
const (
	someHash = "$2b$04$SECRETSECRETSECRETSECRETSECRETSECRETSECRETSECRETSECRE"
	someSeed = "SECRETSECRETSECR"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func operator(t testing.TB) context.Context {
	return authority.With(t.Context(), authority.Unlimited("cli"))
}

func open(t testing.TB, databaseURL string) *tenant.Tenant {
	t.Helper()
	cfg, err := config.Load(t.TempDir())
	check(t, err)
	cfg.DatabaseURL = databaseURL
	all, err := tenant.Open(t.Context(), cfg, slog.New(slog.DiscardHandler), clock.System)
	check(t, err)
	t.Cleanup(func() { check(t, all.Close()) })
	home, err := all.Default(t.Context())
	check(t, err)
	return home
}

func load(t *testing.T, home *tenant.Tenant, text string, o Options) (totals Totals, report []string) {
	t.Helper()
	o.Rejected = func(line int, why string) { report = append(report, fmt.Sprint(line, ": ", why)) }
	totals, err := Run(operator(t), home, strings.NewReader(text), o)
	check(t, err)
	return totals, report
}

func manyUsers(n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "user%d@example.com,%s\n", i, someHash)
	}
	return text.String()
}

func TestBadRowsAreNamedAlikeInADryRunARealRunAndARepeat(t *testing.T) {
	rows := [][2]string{
		{"ada@example.com,,auth0|1,ada,+12025550143", ""},
		{"old@example.com," + someHash, ""},
		{"ADA@example.com,", "line 252 has the same email address"},
		{"user0@example.com,", "line 2 has the same email address"},
		{"b@example.com,,auth0|1", "line 252 has the same id"},
		{"b@example.com,,,,+1 202 555 0143", "line 252 has the same phone number"},
		{"b@example.com,,Ada", "line 252 has a nickname that this id could pass for"},
		{"b@example.com,,elder", "another user has a nickname that this id could pass for"},
		{"b@example.com,,,u7", "another user has an id"},
		{"b@example.com,,u7", "another user has the same id"},
		{"older@example.com,,9", "a user with another id has the same email address"},
		{"b@example.com,,Management", "id: is that of a client"},
		{"b@example.com,,scout-id", "an agent"},
		{"b@example.com,,c@example.com", "id: may have"},
		{"b@example.com,,1.23457E+17", "rounded by a spreadsheet"},
		{"b@example.com,SECRET", "password_hash: the password hash is not"},
		{"b@example.com,,,,,,SECRET189", "totp_secret: the TOTP secret is not base32"},
		{"b@example.com,,,,,,otpauth://totp/x?digits=8&secret=" + someSeed, "six digits"},
		{"b@example.com,,8.0", "another user has the same id"},
		{"b@example.com,,12345678901234568.0", "was rounded"},
		{"b@example.com,,,,,Manager", `there is no role "Manager"`},
		{"b@example.com,,,,," + someSeed, "roles: one of them does not exist"},
		{someHash + ",,,,,,," + someSeed, "neither true nor false; that is not an email address"},
		{"b@example.com,,,Jos\xe9", "nickname is not UTF-8"},
		{"," + someHash, "a user needs an email address"},
		{"b@example.com,,,,,,,,SECRET", "has 9 cells"},
		{"z@example.com,,,,,manager," + someSeed + ",yes", ""},
		{"\"c@example.com,\nd@example.com,", "takes in the lines up to"},
	}
	text := "email,password_hash,id,nickname,phone,roles,totp_secret,verified\n" + manyUsers(batchSize)
	var want [][2]string
	for i, row := range rows {
		text += row[0] + "\n"
		if row[1] != "" {
			want = append(want, [2]string{fmt.Sprint(i+batchSize+2, ": "), row[1]})
		}
	}
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		home := open(t, url)
		load(t, home, "email,password_hash,id,nickname\nold@example.com,,u7,elder\nolder@example.com,,8\n", Options{})
		check(t, home.Store.AddAgent(t.Context(), &storage.Agent{ID: "scout-id", Name: "scout", PublicKey: []byte{1}}))
		for _, pass := range []struct {
			dry     bool
			created int
		}{{true, batchSize + 2}, {false, batchSize + 2}, {false, 0}} {
			totals, report := load(t, home, text, Options{DryRun: pass.dry})
			if totals != (Totals{pass.created, batchSize + 3 - pass.created, len(want)}) {
				t.Fatalf("%+v: got %+v and %q", pass, totals, report)
			}
			for i, got := range report {
				if !strings.HasPrefix(got, want[i][0]) || !strings.Contains(got, want[i][1]) || strings.Contains(got, "SECRET") {
					t.Errorf("%+v: got %q, want %q", pass, got, want[i])
				}
			}
		}
		if old, err := home.Store.User(t.Context(), "u7"); err != nil || old.PasswordHash != "" {
			t.Errorf("an existing user was changed: %+v, %v", old, err)
		}
		events, err := home.Store.Events(t.Context(), storage.EventFilter{Type: "USER_CHANGE"})
		if err != nil || len(events) != 3 || events[0].Actor != "cli" || fmt.Sprint(events[0].Details["users"], events[0].Details["roles"]) != "2 [manager]" {
			t.Errorf("the audit log has %+v, %v", events, err)
		}
	})
}

func TestEverySpellingOfAFileGivesTheSameUser(t *testing.T) {
	const sample = "id,email,password_hash,name,phone,verified,roles\n12345678901234567890,ada@example.com," + someHash + ",Zoë Ada,+12025550143,true,manager\n"
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sample) }
	for name, file := range map[string]struct{ text, encoding string }{
		"plain":       {sample, ""},
		"German":      {"\ufeffsep=;\r\n" + swap(",", ";", "\n", "\r\n", "true", "WAHR", "+1", "'+1"), ""},
		"a title":     {"Users, March\n\n" + swap("password_hash", "Password Hash", "email", "E-mail", "\n", ",,\n,,\n"), ""},
		"pasted":      {"```csv\n" + swap("ë A", "ë\u00a0A", "true", "True.") + "```\n", ""},
		"a code page": {swap("ë", "\x91", "\n", "\r"), "macintosh"},
		"UTF-16":      {"\xff\xfe" + strings.ReplaceAll(strings.Join(strings.Split(swap(",", "\t"), ""), "\x00"), "ë", "\xeb") + "\x00", ""},
		"JSON Lines": {"\ufeff\n" + `{"id": 12345678901234567890, "email": "ada@example.com", "passwordHash": "` + someHash +
			`", "name": "Zoë Ada", "phone": "+12025550143", "verified": true, "roles": ["manager"], "totp_secret": null, "meta": {}}` + "\r\n", ""},
	} {
		home := open(t, "")
		_, report := load(t, home, file.text, Options{Encoding: file.encoding})
		u, err := home.Store.User(t.Context(), "12345678901234567890")
		if err != nil || report != nil || u.Name != "Zoë Ada" || u.Email != "ada@example.com" || u.PhoneVerifiedAt == nil || !strings.HasSuffix(u.PasswordHash, someHash) || !account.IsManager(home, u) {
			t.Errorf("%s: got %+v, %q, %v", name, u, report, err)
		}
	}
}

func TestBadJSONLinesAreNamedUnquoted(t *testing.T) {
	_, report := load(t, open(t, ""), `{"email": "a@example.com"}
{"email": "b@example.com", "password_hash": "SECRET
{"email": "b@example.com", "Email": "c@example.com"}
{"email": "b@example.com", "totp_secret": {"a": "SECRET"}}
{"email": "b@example.com", "password": "SECRET"}
{"email": "b@example.com", "roles": ["SECRET manager"]}`, Options{})
	if want := []string{
		"2: is not one whole JSON object; write each user on a single line", "3: has email twice", "4: totp_secret is not a plain value",
		"5: has a password or a hash, but not under the name password_hash", "6: roles has a name with a space, comma, ; or | in it",
	}; !slices.Equal(report, want) {
		t.Errorf("got %q", report)
	}
}

func TestARowThatIsCutShortIsNotImportedWithoutTheRest(t *testing.T) {
	const start = "email,password_hash,disabled,,\na@example.com\nb@example.com," + someHash
	for end, cut := range map[string]bool{"": true, "\n": false, "\r\n": false, ",true": false} {
		totals, report := load(t, open(t, ""), start+end, Options{})
		if got := len(report) == 1 && strings.HasPrefix(report[0], "3: lacks cells") && totals.Created == 1; got != cut || !cut && totals.Created != 2 {
			t.Errorf("ending in %q: got %+v and %q", end, totals, report)
		}
	}
}

func TestPhoneVerifiedOverridesVerified(t *testing.T) {
	for cells, want := range map[string][2]bool{"true,": {true, true}, "true,false": {true, false}, "false,true": {false, true}, ",": {}} {
		home := open(t, "")
		load(t, home, "id,email,password_hash,phone,verified,phone_verified\n1,a@example.com,,+12025550143,"+cells, Options{})
		u, err := home.Store.User(t.Context(), "1")
		check(t, err)
		if got := [2]bool{u.EmailVerifiedAt != nil, u.PhoneVerifiedAt != nil}; got != want {
			t.Errorf("%s: the address and the number are verified: %v", cells, got)
		}
	}
}

func TestAnImportNeedsAuthority(t *testing.T) {
	home := open(t, "")
	if _, err := Run(t.Context(), home, strings.NewReader("email,password_hash\na@example.com,"), Options{}); !errors.Is(err, fault.Forbidden) {
		t.Errorf("got %v", err)
	}
}

func TestNobodyLaterTakesAnImportedIDAsANickname(t *testing.T) {
	home := open(t, "")
	load(t, home, "email,password_hash,id\na@example.com,,1042", Options{})
	if _, err := account.Edit(home, "nickname", func(u *storage.User) { u.Nickname = "1042" }).Create(t.Context()); !errors.Is(err, fault.Conflict) {
		t.Errorf("got %v", err)
	}
}

func TestAVerifiedRowIsNotMatchedToAnUnverifiedAccount(t *testing.T) {
	home := open(t, "")
	load(t, home, "email,password_hash\na@example.com,", Options{})
	_, report := load(t, home, "email,password_hash,verified\na@example.com,,true", Options{})
	if len(report) != 1 || !strings.Contains(report[0], "never verified") {
		t.Errorf("got %q", report)
	}
}

func TestImportsAtOnceCreateEachUserOnce(t *testing.T) {
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		home, text := open(t, url), "email,password_hash\n"+manyUsers(2*batchSize)
		var totals [2]Totals
		var errs [2]error
		var racers sync.WaitGroup
		for i := range totals {
			racers.Go(func() { totals[i], errs[i] = Run(operator(t), home, strings.NewReader(text), Options{}) })
		}
		racers.Wait()
		check(t, errors.Join(errs[:]...))
		if totals[0].Created+totals[1].Created != 2*batchSize || totals[0].Existing+totals[1].Existing != 2*batchSize {
			t.Errorf("got %+v", totals)
		}
	})
}

func FuzzARowIsRefusedOrMakesASoundUser(f *testing.F) {
	f.Add("email,password_hash,id,totp_secret,roles,phone\nada@example.com," + someHash + ",1," + someSeed + ",manager,+12025550143\n")
	f.Add(`{"email": "ada@example.com", "id": 7, "roles": ["manager"], "verified": true, "name": "Ada"}`)
	r := &run{t: open(f, ""), caller: authority.Unlimited("cli")}
	f.Fuzz(func(t *testing.T, text string) {
		next, err := openSource(strings.NewReader(text), Options{})
		for rows := 0; err == nil && rows < 100; rows++ {
			row, err := next()
			if errors.Is(err, io.EOF) {
				return
			} else if err != nil {
				continue
			}
			c := r.parse(t.Context(), row)
			if u := c.user; c.mistake == nil && (u.Identifier() == "" || c.line < 1 || strings.ContainsAny(u.ID, "@ /") || strings.Contains(u.Name+u.PasswordHash, "\x00")) {
				t.Fatalf("accepted %+v", u)
			}
		}
	})
}

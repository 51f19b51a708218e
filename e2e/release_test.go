package e2e

import (
	"archive/zip"
	"cmp"
	"encoding/json"
	"flag"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	h "github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/lib/clock/clocktest"
	"github.com/masks/masks/internal/testenv"
)

// Each folder of testdata/releases has what one release stored: its SQLite files with a backup of them, and a
// dump of its PostgreSQL database. The data is made up, and release_data_test.go says what is in it.

var (
	releaseFolder = flag.String("release", "", "write a data set into this folder, with the masks that -binary names")
	releaseBinary = flag.String("binary", "", "the released masks, for -release")
)

const releaseURL = "http://localhost:3000"

// releaseFacts is what people and apps held when the release stopped.
type releaseFacts struct {
	StoppedAt time.Time
	Holders   map[string]releaseHolder // by the name of a releaseCase
}

type releaseHolder struct {
	User    string
	Cookies []*http.Cookie
	Held    h.Params
}

// releaseSite is a factorSite with a receiver of webhooks and logouts, and when it opens a data set, a clock.
type releaseSite struct {
	factorSite
	posts chan string
	clock *clocktest.Clock
}

func newReleaseSite(t *testing.T, databaseURL string, receiverStatus int) (releaseSite, h.Config) {
	s := releaseSite{posts: make(chan string, 1000)}
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a part fails the test that waits for it
		s.posts <- string(body)
		w.WriteHeader(receiverStatus)
	}))
	t.Cleanup(receiver.Close)
	config := releaseConfig(receiver.URL)
	s.factorSite, config = newFactorSite(t, config)
	config.URL, config.DatabaseURL = releaseURL, databaseURL
	return s, config
}

func TestWhatEveryReleaseStoredStillOpens(t *testing.T) {
	t.Parallel()
	if *releaseFolder != "" {
		testenv.EachDatabase(t, writeRelease)
	}
	folders, _ := filepath.Glob("testdata/releases/*")
	if len(folders) == 0 {
		t.Fatal("there is no data set")
	}
	for _, folder := range folders {
		for way, open := range map[string]func(t *testing.T, folder, databaseURL string){"in place": openInPlace, "from its backup": openBackup} {
			t.Run(filepath.Base(folder)+" "+way, func(t *testing.T) {
				testenv.EachDatabase(t, func(t *testing.T, databaseURL string) { open(t, folder, databaseURL) })
			})
		}
	}
}

func openInPlace(t *testing.T, folder, databaseURL string) {
	s, config := newReleaseSite(t, databaseURL, http.StatusOK)
	s.Server = h.Folder(t, config)
	facts := unpack(t, filepath.Join(folder, archiveOf(databaseURL)), s.Dir)
	if databaseURL != "" {
		runTool(t, "psql", "--quiet", "--set=ON_ERROR_STOP=1", "--file="+filepath.Join(s.Dir, "dump.sql"), databaseURL)
	}
	s.open(t, facts)
}

func openBackup(t *testing.T, folder, databaseURL string) {
	s, config := newReleaseSite(t, databaseURL, http.StatusOK)
	s.Server = h.Folder(t, config)
	unpacked := t.TempDir()
	facts := unpack(t, filepath.Join(folder, archiveOf("")), unpacked)
	s.Run(t, "restore", filepath.Join(unpacked, "masks.backup"))
	s.open(t, facts)
}

// open serves the data from the moment at which the release stopped, so that nothing in it has expired.
func (s releaseSite) open(t *testing.T, facts releaseFacts) {
	s.clock = clocktest.At(facts.StoppedAt)
	serveInProcess(t, s.Server, s.clock.Now)
	address, err := url.Parse(releaseURL)
	h.Check(t, err)
	opened := 0
	for _, c := range releaseCases() {
		holder, stored := facts.Holders[c.name]
		if !stored { // the case is younger than the release
			continue
		}
		opened++
		t.Run(c.name, func(t *testing.T) {
			u := s.stranger(t)
			u.name, u.email = holder.User, holder.User+"@example.com"
			u.browser.Jar().SetCookies(address, holder.Cookies)
			c.open(s, u, holder.Held)
		})
	}
	h.Equal(t, "the cases that were opened", opened, len(facts.Holders))
}

func writeRelease(t *testing.T, databaseURL string) {
	s, config := newReleaseSite(t, databaseURL, http.StatusServiceUnavailable) // so that messages stay queued
	config.Binary = *releaseBinary
	s.Server = h.Start(t, config)
	facts := releaseFacts{Holders: map[string]releaseHolder{}}
	for _, c := range releaseCases() {
		u := s.phoneless(t)
		held := c.write(s, u)
		facts.Holders[c.name] = releaseHolder{User: u.name, Cookies: u.browser.Cookies, Held: held}
	}
	h.Equal(t, "the exit code", s.Stop(t), 0)
	facts.StoppedAt = time.Now()

	kept := t.TempDir()
	text, err := json.MarshalIndent(facts, "", "  ")
	h.Check(t, err)
	h.Check(t, os.WriteFile(filepath.Join(kept, "facts.json"), text, 0o600))
	if databaseURL == "" {
		s.Run(t, "backup", filepath.Join(kept, "masks.backup"))
		h.Check(t, os.CopyFS(filepath.Join(kept, "data"), os.DirFS(filepath.Join(s.Dir, "data"))))
	} else {
		// Older versions of psql do not know the commands that start with a backslash.
		dump := regexp.MustCompile(`(?m)^\\.*$`).ReplaceAll(runTool(t, "pg_dump", "--no-owner", "--no-privileges", "--inserts", databaseURL), nil)
		h.Check(t, os.WriteFile(filepath.Join(kept, "dump.sql"), dump, 0o600))
	}
	pack(t, kept, filepath.Join(*releaseFolder, archiveOf(databaseURL)))
}

func archiveOf(databaseURL string) string {
	scheme, _, _ := strings.Cut(databaseURL, ":")
	return cmp.Or(scheme, "sqlite") + ".zip"
}

func runTool(t *testing.T, name string, args ...string) []byte {
	t.Helper()
	var complaints strings.Builder
	cmd := exec.CommandContext(t.Context(), testenv.PostgresTool(t, name), args...)
	cmd.Stderr = &complaints
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, &complaints)
	}
	return output
}

func pack(t *testing.T, dir, archive string) {
	h.Check(t, os.MkdirAll(filepath.Dir(archive), 0o755))
	file, err := os.Create(archive)
	h.Check(t, err)
	packed := zip.NewWriter(file)
	h.Check(t, packed.AddFS(os.DirFS(dir)))
	h.Check(t, packed.Close())
	h.Check(t, file.Close())
}

func unpack(t *testing.T, archive, dir string) (facts releaseFacts) {
	packed, err := zip.OpenReader(archive)
	h.Check(t, err)
	defer packed.Close()
	h.Check(t, os.CopyFS(dir, packed))
	text, err := os.ReadFile(filepath.Join(dir, "facts.json"))
	h.Check(t, err)
	h.Check(t, json.Unmarshal(text, &facts))
	return facts
}

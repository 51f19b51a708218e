// Package harness drives the built masks binary as its users do: an operator ([Server]), a person
// at a browser ([Browser]) and a relying party ([App]). It imports none of the product, and every
// request it makes goes to a server that it started on loopback.
//
// Helpers fail the test themselves, so a test reads as the steps it takes and what it expects.
// Any answer with a 5xx status fails the test, except as [Server.InTrouble] allows.
package harness

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/masks/masks/internal/testenv"
)

// patience bounds every wait. It is generous because it only decides how soon a failure shows.
const patience = time.Minute

// run is what [Main] prepares for the whole test binary.
var run struct {
	root    string // the repository
	scratch string // holds the binary and the folders of shared servers
	sources sync.Once

	mu     sync.Mutex
	shared []*Server
}

// Main builds the binary, runs the tests, stops what they started and returns the exit code. With -short it runs none.
func Main(m *testing.M) int {
	flag.Parse()
	if testing.Short() {
		return 0
	}
	defer cleanUp()
	if err := build(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	code := testenv.Main(m)
	if reportRaces() {
		return 1
	}
	return code
}

func build() error {
	module, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		return fmt.Errorf("finding the module: %w", err)
	}
	run.root = filepath.Dir(strings.TrimSpace(string(module)))
	if run.scratch, err = os.MkdirTemp("", "masks-e2e-"); err != nil {
		return err
	}
	cmd := exec.Command("go", "build", fmt.Sprint("-race=", underRaceDetector()), "-o", binary(), "./cmd/masks")
	cmd.Dir = run.root
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building masks: %w\n%s", err, output)
	}
	return nil
}

func cleanUp() {
	for _, server := range run.shared {
		server.kill()
	}
	if run.scratch != "" {
		_ = os.RemoveAll(run.scratch)
	}
}

func binary() string { return filepath.Join(run.scratch, "masks") }

// dependOnSources lists the repository's folders. `go test` notes what a test reads, and would
// otherwise reuse a cached pass after the product has changed.
func dependOnSources() {
	run.sources.Do(func() {
		_ = filepath.WalkDir(run.root, func(_ string, entry fs.DirEntry, err error) error {
			if err == nil && entry.IsDir() && (entry.Name() == ".git" || entry.Name() == "node_modules") {
				return fs.SkipDir
			}
			return nil
		})
	})
}

// RepositoryFile returns the text of a file that the repository ships.
func RepositoryFile(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(run.root, path))
	Check(t, err)
	return string(text)
}

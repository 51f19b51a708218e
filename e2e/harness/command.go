package harness

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/masks/masks/internal/testenv"
)

// Result is how a command ended.
type Result struct {
	Stdout, Stderr string
	Code           int
}

func (s *Server) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, cmp.Or(s.config.Binary, binary()), append(args, "--config", s.Dir)...)
	cmd.Dir, cmd.Env, cmd.SysProcAttr = s.Dir, s.environment(), childAttributes()
	return cmd
}

// Try runs a masks command on this server's configuration.
func (s *Server) Try(t testing.TB, args ...string) Result {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	return execute(t, s.command(ctx, args...))
}

// Run runs a masks command that must succeed, and returns its standard output.
func (s *Server) Run(t testing.TB, args ...string) string {
	t.Helper()
	return s.Try(t, args...).succeeded(t, "masks "+strings.Join(args, " "))
}

// NewUser makes a verified user with [Password] that no other test knows, and returns its
// nickname. More arguments go to `masks user`.
func (s *Server) NewUser(t testing.TB, args ...string) string {
	t.Helper()
	nickname := Unique("user")
	basics := []string{"user", nickname, "email=" + nickname + "@example.com", "password=" + Password, "verified=true"}
	s.Run(t, append(basics, args...)...)
	return nickname
}

// Unique returns a name that starts with prefix and that no other test uses.
func Unique(prefix string) string { return prefix + strings.ToLower(rand.Text()[:10]) }

// Shell runs a bash script in an empty folder, with masks on PATH and MASKS_CONFIG and ISSUER set
// for this server, and returns its standard output.
func (s *Server) Shell(t testing.TB, script string) string {
	t.Helper()
	NeedTools(t, "bash")
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, "bash", "-e", "-o", "pipefail", "-c", script)
	cmd.Dir = t.TempDir()
	cmd.Env = append(s.environment(), "MASKS_CONFIG="+s.Dir, "ISSUER="+s.URL, "no_proxy=*",
		"PATH="+run.scratch+string(filepath.ListSeparator)+os.Getenv("PATH"))
	return execute(t, cmd).succeeded(t, "the script")
}

// InChromium runs a Node test file of e2e/browser against this server. The file finds ISSUER,
// PASSWORD and the given NAME=value pairs in its environment.
func (s *Server) InChromium(t testing.TB, file string, env ...string) {
	t.Helper()
	chromium := NeedChromium(t)
	ctx, cancel := context.WithTimeout(t.Context(), 10*patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, "node", "--test-reporter=spec", filepath.Join(run.root, "e2e", "browser", file))
	cmd.Env = append(append(os.Environ(), "CHROMIUM="+chromium, "ISSUER="+s.URL, "PASSWORD="+Password), env...)
	cmd.SysProcAttr = childAttributes()
	t.Log(execute(t, cmd).succeeded(t, file))
}

// NeedChromium skips the test unless it can drive a browser, and returns the browser's path.
func NeedChromium(t testing.TB) string {
	t.Helper()
	NeedTools(t, "node")
	_, err := os.Stat(filepath.Join(run.root, "node_modules", "playwright-core"))
	testenv.Need(t, "the npm packages (npm ci)", err == nil)
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	testenv.Need(t, "chromium", false)
	return ""
}

// NeedTools skips the test unless each of the programs is on PATH.
func NeedTools(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		_, err := exec.LookPath(program)
		testenv.Need(t, program, err == nil)
	}
}

func execute(t testing.TB, cmd *exec.Cmd) Result {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &stdout, &stderr, 5*time.Second
	err := cmd.Run()
	if exit := new(exec.ExitError); err != nil && (!errors.As(err, &exit) || !exit.Exited()) {
		t.Fatalf("%s: %v\n%s%s", cmd, err, &stdout, &stderr)
	}
	return Result{Stdout: stdout.String(), Stderr: stderr.String(), Code: cmd.ProcessState.ExitCode()}
}

func (r Result) succeeded(t testing.TB, what string) string {
	t.Helper()
	if r.Code != 0 {
		t.Fatalf("%s exited with %d:\n%s%s", what, r.Code, r.Stdout, r.Stderr)
	}
	return r.Stdout
}

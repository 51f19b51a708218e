package testenv

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// shared serves a whole test binary, since initdb takes about a second.
var shared struct {
	Cluster
	once sync.Once
	err  error
}

// Cluster is a throwaway PostgreSQL server.
type Cluster struct {
	daemon
	password string
}

// Postgres returns the URL of a fresh, empty database on a throwaway server, which it starts on
// first use. Without PostgreSQL's binaries the test is skipped, as by [Need].
func Postgres(t testing.TB) string {
	t.Helper()
	binaries := needPostgres(t)
	shared.once.Do(func() { shared.err = shared.create(binaries, "synchronous_commit=off") })
	must(t, "starting PostgreSQL", shared.err)
	name := "test_" + strings.ToLower(rand.Text())
	must(t, "creating a database", execute(t.Context(), shared.URL(), "CREATE DATABASE "+name))
	return shared.url(name)
}

// OwnPostgres starts a server for one test to crash. What it has committed outlives its processes.
func OwnPostgres(t testing.TB) *Cluster {
	t.Helper()
	binaries, c := needPostgres(t), new(Cluster)
	t.Cleanup(c.remove)
	must(t, "starting PostgreSQL", c.create(binaries, "synchronous_commit=on"))
	return c
}

// Crash stops the server at once, with no checkpoint, as `pg_ctl stop -m immediate` does.
func (c *Cluster) Crash(t testing.TB) {
	t.Helper()
	must(t, "stopping PostgreSQL", c.order("halt"))
}

// Recover starts the server again, and returns once it answers.
func (c *Cluster) Recover(t testing.TB) {
	t.Helper()
	must(t, "restarting PostgreSQL", c.start(c.URL()))
}

// URL is that of the database that the server comes with.
func (c *Cluster) URL() string { return c.url("postgres") }

func (c *Cluster) url(database string) string {
	return fmt.Sprintf("postgres://masks:%s@127.0.0.1:%d/%s?sslmode=disable", c.password, c.port, database)
}

// PostgresTool returns the path of a program that comes with the server, such as psql.
func PostgresTool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(filepath.Join(needPostgres(t), name))
	if err != nil {
		path, err = exec.LookPath(name)
	}
	Need(t, "PostgreSQL's "+name, err == nil)
	return path
}

// needPostgres returns the folder of the server's binaries. Debian keeps them off PATH.
func needPostgres(t testing.TB) string {
	t.Helper()
	if testing.Short() {
		t.Skip("-short starts no PostgreSQL")
	}
	debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin")
	slices.Reverse(debian)
	for _, dir := range slices.Concat(filepath.SplitList(os.Getenv("PATH")), debian) {
		_, noInitdb := exec.LookPath(filepath.Join(dir, "initdb"))
		_, noServer := exec.LookPath(filepath.Join(dir, "postgres"))
		if noInitdb == nil && noServer == nil {
			return dir
		}
	}
	Need(t, "PostgreSQL (initdb and postgres)", false)
	return ""
}

func (c *Cluster) create(binaries, commits string) error {
	if err := c.prepare(); err != nil {
		return err
	}
	if err := c.initialise(binaries); err != nil {
		return err
	}
	err := c.adopt("QUIT", filepath.Join(binaries, "postgres"), "-D", "data", "-h", "127.0.0.1", "-p", strconv.Itoa(c.port),
		"-c", "unix_socket_directories=", "-c", "max_connections=400", "-c", "shared_buffers=32MB",
		"-c", "fsync=off", "-c", "full_page_writes=off", "-c", commits)
	if err != nil {
		return err
	}
	return c.start(c.URL())
}

func (c *Cluster) initialise(binaries string) error {
	c.password = rand.Text()
	if err := c.write("password", c.password); err != nil {
		return err
	}
	initdb, err := unprivileged(c.dir, filepath.Join(binaries, "initdb"), "--pgdata=data", "--username=masks",
		"--auth=password", "--pwfile=password", "--encoding=UTF8", "--no-locale", "--no-sync")
	if err != nil {
		return err
	}
	if output, err := initdb.CombinedOutput(); err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, output)
	}
	return nil
}

func must(t testing.TB, doing string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", doing, err)
	}
}

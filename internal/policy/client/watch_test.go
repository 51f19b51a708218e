package client

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

const watchedText = "a:\n  name: First\n  login_roles: staff\n"

type watched struct {
	*testing.T
	path  string
	force chan struct{}

	mu      sync.Mutex
	log     bytes.Buffer
	applied []string
}

// watch runs test, on a fake clock, beside a Watch of a file that holds watchedText.
func watch(t *testing.T, test func(*watched)) {
	synctest.Test(t, func(t *testing.T) {
		w := &watched{T: t, path: filepath.Join(t.TempDir(), "clients.yml"), force: make(chan struct{})}
		w.save(w.path, watchedText)
		go Watch(t.Context(), w.path, nil, parse(t, watchedText, nil), w.force, slog.New(slog.NewTextHandler(w, nil)), func(f *File) {
			w.mu.Lock()
			defer w.mu.Unlock()
			w.applied = append(w.applied, "["+strings.Join(f.Keys(), " ")+"]")
		})
		w.expect(time.Minute, "", "")
		test(w)
	})
}

func (w *watched) Write(line []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.log.Write(line)
}

func (w *watched) do(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w *watched) save(path, text string) { w.do(os.WriteFile(path, []byte(text), 0o600)) }

// expect waits, then checks the files applied and the one error logged since it was last called.
func (w *watched) expect(wait time.Duration, applied, logged string) {
	w.Helper()
	time.Sleep(wait)
	synctest.Wait()
	w.mu.Lock()
	defer w.mu.Unlock()
	got, log := strings.Join(w.applied, ""), w.log.String()
	if got != applied || !strings.Contains(log, logged) || strings.Count(log, "level=ERROR") != min(1, len(logged)) {
		w.Fatalf("applied %q, want %q; logged %q, want %q", got, applied, log, logged)
	}
	w.applied = nil
	w.log.Reset()
}

func TestEveryWayOfSavingGoesLive(t *testing.T) {
	watch(t, func(w *watched) {
		w.save(w.path, "b:\n")
		w.expect(time.Second, "[b]", "")

		stamp := must(os.Stat(w.path)).ModTime()
		w.save(w.path, "c:\n")
		w.do(os.Chtimes(w.path, stamp, stamp))
		w.expect(time.Minute, "[c]", "")

		w.save(w.path+".new", "d:\n")
		w.do(os.Rename(w.path+".new", w.path))
		w.expect(time.Second, "[d]", "")

		for _, key := range []string{"e", "f"} {
			w.save(w.path+key, key+":\n")
			w.do(os.Symlink(w.path+key, w.path+".link"))
			w.do(os.Rename(w.path+".link", w.path))
			w.expect(time.Second, "["+key+"]", "")
		}

		w.save(w.path, "{}\n")
		w.force <- struct{}{}
		w.expect(0, "[]", "")
		w.expect(time.Minute, "", "")
	})
}

func TestTheLastGoodFileStays(t *testing.T) {
	watch(t, func(w *watched) {
		for text, logged := range map[string]string{
			"a:\n  naem: x\n": "clients.yml:2", "": "is empty", "# a:\n": "is empty", watchedText[:14]: "half-written",
		} {
			w.save(w.path, text)
			w.expect(time.Minute, "", logged)
		}
		w.do(os.Remove(w.path))
		w.expect(time.Minute, "", "no such file")

		w.save(w.path, "b:\n")
		w.expect(settleFor/2, "", "")
		w.save(w.path, "b:\nc:\n")
		w.expect(time.Second, "[b c]", "")
	})
}

package client

import (
	"os"
	"testing"
	"time"
)

func TestAFileIsNotAppliedWhileItsWriterPauses(t *testing.T) {
	watch(t, func(w *watched) {
		for _, way := range []struct {
			key    string
			before func() error
		}{
			{"b", func() error { return nil }},
			{"c", func() error { return os.Rename(w.path, w.path+"~") }},
		} {
			w.do(way.before())
			file := must(os.Create(w.path))
			must(file.WriteString(way.key + ":\n  name: Valid so far\n"))
			w.expect(time.Minute, "", "clients.yml:3: its writer still has the file open")
			must(file.WriteString("  login_roles: staff\nlast:\n"))
			w.do(file.Close())
			w.expect(time.Second, "["+way.key+" last]", "")
		}
	})
}

func TestChangingOnlyTheTimeOfAFileDoesNotHoldItBack(t *testing.T) {
	watch(t, func(w *watched) {
		w.save(w.path, "b:\n")
		w.do(os.Chtimes(w.path, time.Time{}, time.Now()))
		w.expect(time.Second, "[b]", "")
	})
}

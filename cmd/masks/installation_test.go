package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/domain/install"
	"github.com/masks/masks/internal/tenant/config"
)

func TestInstallationCommands(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:  filepath.Join("testdata", "installed"),
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"field": jsonField, "enrol": enrol},
	})
}

// enrol is "enrol CLIENT THUMBPRINT LICENCE_KEY": it does what an app's first sign-in does, and sets $ID.
func enrol(ts *testscript.TestScript, _ bool, args []string) {
	ctx := authority.With(context.Background(), authority.Unlimited("test"))
	a := &app{printer: printer{out: io.Discard, err: os.Stderr}, configDir: ts.MkAbs("."), tenant: config.DefaultTenant}
	ts.Check(a.open(ctx, func(s site) error {
		c, err := s.t.Client(ctx, args[0])
		if err != nil {
			return err
		}
		i, err := install.Enrol(ctx, s.t, c, install.Evidence{Thumbprint: args[1], Licence: args[2]})
		if err == nil {
			ts.Setenv("ID", i.ID)
		}
		return err
	}))
}

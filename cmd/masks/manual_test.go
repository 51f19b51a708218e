package main

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var update = flag.Bool("update", false, "rewrite the table of commands in docs/cli.md, and the golden files")

func commandRows(parent *cobra.Command) (rows string) {
	for _, cmd := range parent.Commands() {
		var flags []string
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			value, _ := pflag.UnquoteUsage(f)
			flags = append(flags, "`"+strings.TrimSpace("--"+f.Name+" "+value)+"`")
		})
		usage := strings.TrimPrefix(strings.TrimSuffix(cmd.UseLine(), " [flags]"), "masks ")
		rows += fmt.Sprintf("| `%s` | %s | %s |\n", usage, cmd.Short, strings.Join(flags, " ")) + commandRows(cmd)
	}
	return rows
}

func TestTheManualListsEveryCommandAndFlag(t *testing.T) {
	const path, mark = "../../docs/cli.md", "<!-- Generated from the commands by `make generate`. -->\n"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	before, rest, marked := strings.Cut(string(page), mark)
	_, after, _ := strings.Cut(rest, "\n\n")
	want := before + mark + "| Command | Does | Flags |\n|---|---|---|\n" + commandRows(new(app).root()) + "\n" + after
	if *update && marked {
		page = []byte(want)
		if err := os.WriteFile(path, page, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if string(page) != want {
		t.Error("the table of commands in docs/cli.md is stale; run: make generate")
	}
}

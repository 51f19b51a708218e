package main

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/masks/masks/internal/testenv"
)

func eachCommand(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, child := range cmd.Commands() {
		eachCommand(child, visit)
	}
}

func TestHelpTextIsAsRecorded(t *testing.T) {
	var text strings.Builder
	root := new(app).root()
	root.SetOut(&text)
	eachCommand(root, func(cmd *cobra.Command) {
		text.WriteString("$ " + cmd.CommandPath() + " --help\n")
		cmd.InitDefaultHelpFlag()
		cmd.HelpFunc()(cmd, nil)
		text.WriteString("\n")
	})
	testenv.Golden(t, "testdata/golden/help", text.String(), *update)
}

func TestHelpOffersEveryPromisedCommandAndFlag(t *testing.T) {
	var lines []string
	eachCommand(new(app).root(), func(cmd *cobra.Command) {
		lines = append(lines, cmd.CommandPath())
		for _, alias := range cmd.Aliases {
			lines = append(lines, cmd.Parent().CommandPath()+" "+alias)
		}
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
			lines = append(lines, cmd.CommandPath()+" --"+f.Name+" "+f.Value.Type())
			if f.Shorthand != "" {
				lines = append(lines, cmd.CommandPath()+" -"+f.Shorthand)
			}
		})
	})
	testenv.Promised(t, "testdata/golden/commands", lines, *update)
}

package main

import (
	"runtime"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/lib/version"
)

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			platform := runtime.GOOS + "/" + runtime.GOARCH
			if a.json {
				return a.printJSON(map[string]string{"version": version.String(), "go": runtime.Version(), "platform": platform})
			}
			a.line("masks %s %s %s", version.String(), runtime.Version(), platform)
			return nil
		},
	}
}

package main

import (
	"bytes"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/masks/masks"
	"github.com/masks/masks/internal/tenant/config"
)

// schemaSample is where the sample clients.yml looks for its schema. Here it goes beside the file.
const schemaSample = "docs/clients.schema.json"

func (a *app) initCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init",
		Short: "Write a sample masks.yml and clients.yml",
		Long:  "Write a sample masks.yml and clients.yml, and a schema for editors, into the configuration folder.\nA file that exists is never overwritten.",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			wrote, kept, err := writeSamples(config.ChooseDir(a.configDir))
			if err != nil {
				return err
			}
			if a.json {
				return a.printJSON(record{fields: []field{fieldOf("wrote", wrote), fieldOf("kept", kept)}})
			}
			for _, file := range wrote {
				a.line("Wrote %s", file)
			}
			for _, file := range kept {
				a.line("Kept %s, which already exists", file)
			}
			a.line("Next: %s", a.command("serve"))
			return nil
		},
	}
}

// present returns the path of a file in dir under either YAML extension, or "".
func present(dir, name string) string {
	for _, spelling := range []string{name, strings.Replace(name, ".yml", ".yaml", 1)} {
		if _, err := os.Lstat(filepath.Join(dir, spelling)); err == nil {
			return filepath.Join(dir, spelling)
		}
	}
	return ""
}

func writeSamples(dir string) (wrote, kept []string, err error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, nil, err
	}
	for _, sample := range []string{"masks.yml", "clients.yml", schemaSample} {
		if file := present(dir, path.Base(sample)); file != "" {
			kept = append(kept, file)
			continue
		}
		data, err := fs.ReadFile(masks.Samples(), sample)
		data = bytes.Replace(data, []byte("$schema="+schemaSample), []byte("$schema="+path.Base(schemaSample)), 1)
		file := filepath.Join(dir, path.Base(sample))
		if err == nil {
			err = createFile(file, data, 0o644)
		}
		if err != nil {
			return nil, nil, err
		}
		wrote = append(wrote, file)
	}
	return wrote, kept, nil
}

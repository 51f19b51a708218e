package config

import (
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/lib/yamlfile"
)

const envPrefix = "MASKS_"

// override sets keys from MASKS_<KEY> and MASKS_<KEY>_FILE, and returns the variables that it looked for.
func (l *loader) override(prefix string, keys []key) (variables []string) {
	for _, k := range keys {
		for _, name := range textform.Unique([]string{k.alias, k.name}) {
			variable := prefix + strings.ToUpper(name)
			variables = append(variables, l.override(variable+"_", k.keys)...)
			if k.set == nil {
				continue
			}
			variables = append(variables, variable, variable+"_FILE")
			text, err := environment(variable)
			if err == nil && text != "" {
				l.overridden[variable] = true
				// As on any command line, a relative path starts from the current folder.
				err = k.set(text, ".")
			}
			if err != nil {
				l.errs = append(l.errs, fault.New(fault.Invalid, "%s: %v", variable, err))
			}
		}
	}
	return variables
}

// environment returns a variable, or the contents of the file that its _FILE twin names. Empty means unset.
func environment(variable string) (string, error) {
	text, file := strings.TrimSpace(os.Getenv(variable)), strings.TrimSpace(os.Getenv(variable+"_FILE"))
	switch {
	case file == "":
		return text, nil
	case text != "":
		return "", errors.New("is set together with " + variable + "_FILE; keep one")
	}
	data, err := yamlfile.Read(file)
	if err != nil {
		return "", errors.New("cannot read " + variable + "_FILE: " + err.Error())
	}
	text = strings.TrimSpace(yamlfile.Decode(data))
	if text == "" {
		return "", errors.New(variable + "_FILE names an empty file, " + file)
	}
	return text, nil
}

// warnOfMisspelt warns of variables that resemble known ones. Others may be the operator's own, or set by Kubernetes.
func (l *loader) warnOfMisspelt(known []string) {
	for i, variable := range known {
		known[i] = strings.TrimPrefix(variable, envPrefix)
	}
	for _, pair := range slices.Sorted(slices.Values(os.Environ())) {
		variable, _, _ := strings.Cut(pair, "=")
		name, ours := strings.CutPrefix(variable, envPrefix)
		if !ours || slices.Contains(known, name) {
			continue
		}
		if near := textform.Nearest(name, known); near != "" {
			l.warnf("%s is not a setting; did you mean %s%s?", variable, envPrefix, near)
		}
	}
}

package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/masks/masks/internal/lib/yamlfile"
	"github.com/masks/masks/internal/service/manage"
)

// maxValue bounds what is read from stdin, a file or a server.
const maxValue = 1 << 20

// readInput turns SETTING=VALUE arguments into an Input, fetching the values that are kept elsewhere.
func (a *app) readInput(r *resource, args []string) (manage.Input, error) {
	in, stdinTaken := manage.Input{}, false
	for _, arg := range args {
		name, value, ok := strings.Cut(arg, "=")
		if !ok {
			// The argument is not repeated: it may be half of a password.
			return nil, withHint(fmt.Errorf("after the %s, each argument must be SETTING=VALUE", r.argument),
				`quote a value that has spaces, as in name="My app"`)
		}
		if _, twice := in[name]; twice {
			return nil, withHint(fmt.Errorf("%s is given twice", name), `give a list as one value, as in %s="one two"`, name)
		}
		var err error
		switch plain := strings.ReplaceAll(name, "-", "_"); {
		case value == "-" && slices.Contains(r.piped, plain):
			if stdinTaken {
				return nil, errors.New("only one setting can be read from stdin")
			}
			stdinTaken = true
			value, err = a.readStdin(plain, !slices.Contains(r.filed, plain))
		case strings.HasPrefix(value, "@") && slices.Contains(r.filed, plain):
			value, err = readFile(value[1:])
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		in[name] = value
	}
	return in, nil
}

// readStdin reads a value. A terminal is asked for one that fits a line, without echo.
func (a *app) readStdin(name string, oneLine bool) (string, error) {
	if !oneLine || !term.IsTerminal(int(a.in.Fd())) {
		return readValue(a.in, "stdin")
	}
	fmt.Fprintf(a.err, "%s: ", name)
	typed, err := term.ReadPassword(int(a.in.Fd()))
	fmt.Fprintln(a.err)
	if err == nil && len(typed) == 0 {
		err = errors.New("nothing was typed")
	}
	return string(typed), err
}

func readFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	return readValue(file, path)
}

// readValue reads text less its last line end. It refuses none at all, which
// comes from a broken pipeline more often than from a wish to clear the setting.
func readValue(from io.Reader, source string) (string, error) {
	data, err := io.ReadAll(io.LimitReader(from, maxValue+1))
	if err != nil {
		return "", err
	}
	if len(data) > maxValue {
		return "", fmt.Errorf("%s is larger than 1 MiB", source)
	}
	text := strings.TrimSuffix(yamlfile.Decode(data), "\n")
	if text == "" {
		return "", fmt.Errorf("%s is empty", source)
	}
	return text, nil
}

package config

import (
	"errors"
	"fmt"
	"math"
	"net/mail"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"
	"unicode"

	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/policy/client"
)

const (
	shortestSecretKey = 16
	goodSecretKey     = 32
)

func checked(valid func(string) error) func(string) (string, error) {
	return func(text string) (string, error) { return text, valid(text) }
}

func parseCount(text string) (int, error) { return textform.ParseInt(text, 1, math.MaxInt32) }

func durationFrom(least time.Duration) func(string) (time.Duration, error) {
	return func(text string) (time.Duration, error) {
		d, err := textform.ParseDuration(text)
		if err == nil && d < least {
			err = fmt.Errorf("must be at least %s", textform.FormatDuration(least))
		}
		return d, err
	}
}

func parseLine(text string) (string, error) {
	const longest = 256
	text = strings.TrimSpace(text)
	if len(text) > longest || strings.ContainsFunc(text, unicode.IsControl) {
		return "", fmt.Errorf("must be one line of at most %d bytes", longest)
	}
	return text, nil
}

func parseSecretKey(text string) (string, error) {
	text = strings.TrimSpace(text)
	if len(text) < shortestSecretKey {
		return "", fmt.Errorf("must have at least %d characters; make one with: openssl rand -hex 32", shortestSecretKey)
	}
	return text, nil
}

// parsePassword keeps spaces, but not the line end that a YAML block adds, which nobody could type.
func parsePassword(text string) (string, error) {
	const longest = 1024
	text = strings.TrimRight(text, "\r\n")
	if len(text) > longest {
		return "", fmt.Errorf("is longer than %d bytes", longest)
	}
	return text, nil
}

func parseEmail(text string) (string, error) {
	text = strings.TrimSpace(text)
	if address, err := mail.ParseAddress(text); err != nil || address.Address != text {
		return "", fmt.Errorf("%s is not an email address like ada@example.com", textform.Quote(text))
	}
	return text, nil
}

var phonePattern = regexp.MustCompile(`^\+[\d ().-]{6,30}$`)

func parsePhone(text string) (string, error) {
	text = strings.TrimSpace(text)
	if !phonePattern.MatchString(text) {
		return "", fmt.Errorf("%s is not a phone number with its country code, like +1 202 555 0142", textform.Quote(text))
	}
	return text, nil
}

var colorPattern = regexp.MustCompile(`^#?([0-9a-f]{3}|[0-9a-f]{6})$`)

func parseColor(text string) (string, error) {
	parts := colorPattern.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil {
		return "", fmt.Errorf(`%s is not a colour like "#4f46e5"`, textform.Quote(text))
	}
	hex := parts[1]
	if len(hex) == len("rgb") {
		hex = string([]byte{hex[0], hex[0], hex[1], hex[1], hex[2], hex[2]})
	}
	return "#" + hex, nil
}

// anyPath makes a path absolute, from dir or, after "~/", from the home folder.
func anyPath(text, dir string) (string, error) {
	text = strings.TrimSpace(text)
	if rest, ok := strings.CutPrefix(text, "~/"); ok {
		home, err := os.UserHomeDir()
		return filepath.Join(home, rest), err
	}
	if !filepath.IsAbs(text) {
		text = filepath.Join(dir, text)
	}
	return filepath.Abs(text)
}

func existingFile(text, dir string) (string, error) { return existing(text, dir, "file") }

func existingFolder(text, dir string) (string, error) { return existing(text, dir, "folder") }

func existing(text, dir, kind string) (string, error) {
	if strings.Contains(text, "-----BEGIN") {
		return "", errors.New("takes the path of a " + kind + ", not its contents")
	}
	path, err := anyPath(text, dir)
	if err != nil {
		return "", err
	}
	info, err := os.Stat(path)
	if errors.Is(err, os.ErrNotExist) || err == nil && info.IsDir() != (kind == "folder") {
		return "", fmt.Errorf("there is no %s %s", kind, path)
	}
	return path, err
}

func urlOrFile(text, dir string) (string, error) {
	text = strings.TrimSpace(text)
	if strings.Contains(text, "://") {
		return text, client.ValidWebURL(text)
	}
	return existingFile(text, dir)
}

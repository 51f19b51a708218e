package yamlfile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// reference matches the escape "$${", a whole ${VAR} or ${VAR:-default}, or else a stray "${".
var reference = regexp.MustCompile(`\$\$\{|\$\{([A-Za-z_]\w*)(:-(?:[^}$]|\$[^{}])*\$?)?\}|\$\{`)

// expand replaces ${VAR} and ${VAR:-default}. It runs on parsed text and never
// rereads what it put in, so a variable cannot change the file's structure.
func expand(text string, lookup func(string) (string, bool)) (string, error) {
	if !strings.Contains(text, "${") {
		return text, nil
	}
	var unset []string
	malformed := false
	expanded := reference.ReplaceAllStringFunc(text, func(match string) string {
		if match == "$${" {
			return "${"
		}
		parts := reference.FindStringSubmatch(match)
		name, fallback := parts[1], parts[2]
		value, set := lookup(name)
		switch {
		case name == "":
			malformed = true
		case value == "" && fallback != "":
			return strings.TrimPrefix(fallback, ":-")
		case !set:
			unset = append(unset, name)
		}
		return value
	})
	if malformed {
		return "", errors.New(`"${" must start ${NAME} or ${NAME:-default}; write "$${" for the characters themselves`)
	}
	if len(unset) > 0 {
		return "", fmt.Errorf("the environment variable %s is not set; set it, or write ${%s:-default}", strings.Join(unset, " and "), unset[0])
	}
	return expanded, nil
}

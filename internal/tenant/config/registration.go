package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/textform"
)

// Who may register a client: nobody, the holder of a token, or anyone.
const (
	RegistrationOff   = "off"
	RegistrationToken = "token"
	RegistrationOpen  = "open"
)

func parseRegistration(text string) (string, error) {
	mode := strings.ToLower(text)
	if !slices.Contains([]string{RegistrationOff, RegistrationToken, RegistrationOpen}, mode) {
		return "", fmt.Errorf("%s is not off, token or open", textform.Quote(text))
	}
	return mode, nil
}

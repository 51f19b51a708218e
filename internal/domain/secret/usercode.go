package secret

import (
	"strings"

	"github.com/masks/masks/internal/lib/vault"
)

// userCodeLetters has no vowels, so it spells nothing (RFC 8628 section 6.1).
const userCodeLetters = "BCDFGHJKLMNPQRSTVWXZ"

// UserCode makes a code for a person to carry from one screen to another, such as BCDF-GHJK.
func UserCode() string { return FormatUserCode(vault.Random(userCodeLetters, 8)) }

// FormatUserCode spells a user code as it is shown, however it was typed.
func FormatUserCode(typed string) string {
	letters := []rune(strings.ToUpper(CleanCode(typed)))
	if len(letters) != 8 {
		return string(letters)
	}
	return string(letters[:4]) + "-" + string(letters[4:])
}

package password

import (
	"errors"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/trustelem/zxcvbn/frequency"
	"golang.org/x/text/unicode/norm"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
)

// Check returns every rule of the policy that a new password breaks, joined.
func Check(policy client.PasswordPolicy, password string) error {
	if len(password) > MaxBytes {
		return tooLong(MaxBytes, "bytes")
	}
	password = norm.NFKC.String(password)
	var broken []error
	switch length := utf8.RuneCountInString(password); {
	case length < policy.MinLength:
		broken = append(broken, fault.Field("password", "password_too_short", "the password needs at least %d characters", policy.MinLength))
	case length > policy.MaxLength:
		broken = append(broken, tooLong(policy.MaxLength, "characters"))
	case slices.Contains(frequency.FrequencyLists["passwords"], strings.ToLower(password)):
		broken = append(broken, fault.Field("password", "password_too_common", "that password is among the most common ones"))
	}
	for _, rule := range []struct {
		required   bool
		name, what string
		is         func(rune) bool
	}{
		{policy.RequireUppercase, "uppercase", "an uppercase letter", unicode.IsUpper},
		{policy.RequireLowercase, "lowercase", "a lowercase letter", unicode.IsLower},
		{policy.RequireDigit, "digit", "a digit", unicode.IsDigit},
		{policy.RequireSymbol, "symbol", "a symbol", func(r rune) bool { return unicode.IsPunct(r) || unicode.IsSymbol(r) }},
	} {
		if rule.required && !strings.ContainsFunc(password, rule.is) {
			broken = append(broken, fault.Field("password", "password_missing_"+rule.name, "the password needs %s", rule.what))
		}
	}
	return errors.Join(broken...)
}

func tooLong(limit int, unit string) error {
	return fault.Field("password", "password_too_long", "the password may have at most %d %s", limit, unit)
}

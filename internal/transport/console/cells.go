package console

import (
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/masks/masks/internal/page"
)

const (
	success = "success"
	warning = "warning"
	danger  = "danger"
)

func say(key string, args ...string) page.Phrase {
	return page.Phrase{Key: "console." + key, Args: args}
}

func literal(s string) page.Phrase { return page.Phrase{Text: s} }

// named is the catalogue's text for a name in a group, or else that name spelled out: settings and events outnumber its entries.
func named(group, name string) page.Phrase {
	return page.Phrase{Key: "console." + group + "." + name, Text: spelledOut(name)}
}

func label(name string) page.Phrase { return named("label", name) }

func labels(names ...string) (all []page.Phrase) {
	for _, name := range names {
		all = append(all, page.Phrase{})
		if name != "" {
			all[len(all)-1] = label(name)
		}
	}
	return all
}

// spelledOut makes "Redirect URIs" of redirect_uris.
func spelledOut(name string) string {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return r == '_' || r == '.' })
	for i, word := range words {
		switch word {
		case "id", "url", "uri", "jwks", "pkce", "par", "rsa", "sso", "otp", "ip", "ttl", "api", "2fa":
			words[i] = strings.ToUpper(word)
		case "uris":
			words[i] = "URIs"
		case "webauthn":
			words[i] = "WebAuthn"
		}
	}
	return capitalised(strings.Join(words, " "))
}

func capitalised(s string) string {
	letters := []rune(s)
	if len(letters) > 0 {
		letters[0] = unicode.ToUpper(letters[0])
	}
	return string(letters)
}

// sentence dresses an error's message for a page, leaving a setting's name at its start as it is.
func sentence(message string) string {
	if first, _, _ := strings.Cut(message, " "); !strings.ContainsAny(first, "_.") {
		message = capitalised(message)
	}
	if strings.HasSuffix(message, ".") || strings.HasSuffix(message, "?") {
		return message
	}
	return message + "."
}

func text(s string) page.Cell { return page.Cell{Text: literal(s)} }

func code(words ...string) page.Cell {
	return page.Cell{Text: literal(strings.Join(words, " ")), Code: true}
}

func (v *visit) linked(name, under string, segments ...string) page.Cell {
	cell := page.Cell{Text: literal(name), URL: v.link(segments...)}
	if under != name {
		cell.Under = literal(under)
	}
	return cell
}

// number writes 12345 as 12,345.
func number[N int | int64](n N) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func when(format string, at *time.Time) page.Cell {
	if at == nil || at.IsZero() {
		return page.Cell{}
	}
	return page.Cell{Text: page.Phrase{Key: "console.when." + format, At: at.Unix()}}
}

func ago(at time.Time) page.Cell { return when("ago", &at) }

func date(at time.Time) page.Cell { return when("date", &at) }

func expiry(at *time.Time) page.Cell {
	if at == nil {
		return page.Cell{Text: say("never")}
	}
	return date(*at)
}

// pill shows a state, in the tone that suits it.
func pill(state string) page.Cell {
	cell := page.Cell{Text: named("state", state), Pill: true}
	switch state {
	case "active", "current", "verified", "succeeded", "allowed", "TRUSTED", "FULL_TRUST":
		cell.Tone = success
	case "suspended", "pending", "expired", "test", "UNVERIFIED":
		cell.Tone = warning
	case "revoked", "banned", "disabled", "rejected", "failed", "refused", "conflicting", "HIGH_RISK":
		cell.Tone = danger
	}
	return cell
}

func fact(name string, value page.Cell) page.Fact { return page.Fact{Label: label(name), Value: value} }

func snippet(name, s string) page.Snippet { return page.Snippet{Label: label(name), Text: s} }

// rows describes each of items.
func rows[T any](items []T, describe func(*T) []page.Cell) [][]page.Cell {
	all := make([][]page.Cell, len(items))
	for i := range items {
		all[i] = describe(&items[i])
	}
	return all
}

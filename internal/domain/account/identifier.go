// Package account keeps users: how they are named, created, changed and removed.
package account

import (
	"context"
	"errors"
	"net/mail"
	"strings"
	"unicode"

	"github.com/google/uuid"
	"github.com/nyaruka/phonenumbers"
	"golang.org/x/text/secure/precis"
	"golang.org/x/text/unicode/norm"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Kind is a way to name an account.
type Kind string

// The kinds, which no text can be two of.
const (
	Email    Kind = "email"
	Phone    Kind = "phone"
	Nickname Kind = "nickname"
)

// Kinds lists them, in the order in which they are preferred.
func Kinds() []Kind { return []Kind{Email, Nickname, Phone} }

// Identifier is an account's name in the one spelling that is stored and counted.
type Identifier struct {
	Kind  Kind
	Value string
}

// ParseIdentifier reads what someone typed. The Kind is set even when it is invalid.
func ParseIdentifier(typed string) (Identifier, error) {
	typed = strings.TrimSpace(typed)
	kind := Nickname
	if strings.Contains(typed, "@") {
		kind = Email
	} else if strings.HasPrefix(strings.TrimPrefix(typed, "("), "+") {
		kind = Phone
	}
	value, err := kind.Normalize(typed)
	return Identifier{Kind: kind, Value: value}, err
}

// Normalize checks a value of this kind and returns its stored spelling.
func (k Kind) Normalize(typed string) (string, error) {
	typed = strings.TrimSpace(typed)
	switch k {
	case Email:
		return normalizeEmail(typed)
	case Phone:
		return normalizePhone(typed)
	default:
		return normalizeNickname(typed)
	}
}

// Of returns the user's identifier of this kind.
func (k Kind) Of(u *storage.User) string {
	switch k {
	case Email:
		return u.Email
	case Phone:
		return u.Phone
	default:
		return u.Nickname
	}
}

func normalizeEmail(typed string) (string, error) {
	email := norm.NFC.String(textform.Lower(norm.NFC.String(typed))) // some letters compose only in lower case
	invisible := strings.ContainsFunc(email, func(r rune) bool { return !unicode.IsGraphic(r) || unicode.IsSpace(r) })
	if parsed, err := mail.ParseAddress(email); err != nil || parsed.Address != email || invisible || len(email) > 254 {
		return "", fault.Field("email", "email_invalid", "that is not an email address such as name@example.com")
	}
	return email, nil
}

func normalizePhone(typed string) (string, error) {
	// Each reading drops one trunk prefix, so a number typed with two would not be found by its own stored form.
	phone := e164(typed)
	if phone == "" || e164(phone) != phone {
		return "", fault.Field("phone", "phone_invalid", "that is not a phone number with a country code, such as +1 202 555 0143")
	}
	return phone, nil
}

// e164 returns "" for what cannot be a phone number.
func e164(text string) string {
	number, err := phonenumbers.Parse(text, "")
	if err != nil || !phonenumbers.IsPossibleNumber(number) {
		return ""
	}
	return phonenumbers.Format(number, phonenumbers.E164)
}

func normalizeNickname(typed string) (string, error) {
	nickname, err := precis.UsernameCaseMapped.String(typed)
	odd := strings.ContainsFunc(nickname, func(r rune) bool {
		return !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) && !strings.ContainsRune("._-", r)
	})
	// One that looks like an id could pass for another user where either is accepted.
	if err != nil || odd || nickname == "" || len(nickname) > 64 || len(nickname) == 36 && uuid.Validate(nickname) == nil {
		return "", fault.Field("nickname", "nickname_invalid", "a nickname has up to 64 letters, digits, dots, hyphens and underscores")
	}
	return nickname, nil
}

// Lookup finds the user with an identifier, or returns nil.
func Lookup(ctx context.Context, t *tenant.Tenant, id Identifier) (*storage.User, error) {
	find := t.Store.UserByNickname
	switch id.Kind {
	case Email:
		find = t.Store.UserByEmail
	case Phone:
		find = t.Store.UserByPhone
	}
	user, err := find(ctx, id.Value)
	if errors.Is(err, fault.NotFound) {
		return nil, nil
	}
	return user, err
}

// ByID returns the user with an id.
func ByID(ctx context.Context, t *tenant.Tenant, id string) (*storage.User, error) {
	return t.Store.User(ctx, id)
}

// Profiles returns some users' profiles, by id.
func Profiles(ctx context.Context, t *tenant.Tenant, userIDs []string) (map[string]storage.Profile, error) {
	return t.Store.Profiles(ctx, userIDs)
}

// Find returns the user whom an admin means by an id, a nickname, an email address or a phone number.
func Find(ctx context.Context, t *tenant.Tenant, name string) (*storage.User, error) {
	user, err := t.Store.User(ctx, name)
	if !errors.Is(err, fault.NotFound) {
		return user, err
	}
	if id, invalid := ParseIdentifier(name); invalid == nil {
		if user, err = Lookup(ctx, t, id); user != nil || err != nil {
			return user, err
		}
	}
	return nil, fault.New(fault.NotFound, "there is no user %.100q", name)
}

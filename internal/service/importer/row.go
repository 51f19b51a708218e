package importer

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/factor"
	"github.com/masks/masks/internal/lib/sheet"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/password"
	"github.com/masks/masks/storage"
)

// candidate is a row that has been checked on its own. Its user has an ID only if the file gave one.
type candidate struct {
	line    int
	mistake error
	user    storage.User
	seed    factor.Seed
}

// cells reads a row and gathers its mistakes. They quote no cell: in a row whose columns slipped, any may hold a secret.
type cells struct {
	row
	mistakes []error
}

func (c *cells) text(column string) string {
	text := c.cell(column)
	if !utf8.ValidString(text) || strings.ContainsRune(text, utf8.RuneError) {
		c.mistakes = append(c.mistakes, notUTF8(column))
		return ""
	}
	// Someone may be called None or Nan, but only a database writes these.
	if text == "NULL" || text == `\N` {
		return ""
	}
	return text
}

// optional parses a cell unless it is one of the ways to write no value.
func optional[T any](c *cells, column string, parse func(string) (T, error)) (value T) {
	if text := c.text(column); !sheet.Missing(text) {
		var err error
		if value, err = parse(text); err != nil {
			c.mistakes = append(c.mistakes, fmt.Errorf("%s: %w", column, err))
		}
	}
	return value
}

func asText(text string) (string, error) { return text, nil }

// parseChoice is for a column in which no value is not the same as false.
func parseChoice(text string) (*bool, error) {
	value, err := sheet.ParseBool(text)
	return &value, err
}

func (r *run) parse(ctx context.Context, from row) candidate {
	c := &cells{row: from}
	changes := account.Changes{
		Email: new(optional(c, "email", asText)), Nickname: new(c.text("nickname")),
		Name:         new(strings.Join(strings.Fields(c.text("name")), " ")),
		Phone:        new(strings.TrimPrefix(optional(c, "phone", asText), "'")), // how a spreadsheet keeps the plus
		PasswordHash: new(optional(c, "password_hash", parseHash)),
		Verified:     new(optional(c, "verified", sheet.ParseBool)), Disabled: new(optional(c, "disabled", sheet.ParseBool)),
		PhoneVerified: optional(c, "phone_verified", parseChoice),
		Roles:         new(optional(c, "roles", r.parseRoles)),
	}
	id, seed := optional(c, "id", r.parseID), optional(c, "totp_secret", factor.ParseSeed)
	draft, err := account.Prepare(ctx, r.t, changes, client.PasswordPolicy{}) // there is no password to hold to one
	if err = errors.Join(append(c.mistakes, err)...); err != nil {
		return candidate{line: from.line, mistake: err}
	}
	user := draft.Preview()
	user.ID = id
	if user.Identifier() == "" {
		err = errors.New("a user needs an email address, a nickname or a phone number")
	}
	return candidate{line: from.line, mistake: err, user: *user, seed: seed}
}

// noPassword is what Django stores for a user who has none.
var noPassword = regexp.MustCompile(`^![A-Za-z0-9]{40}$`)

func parseHash(text string) (string, error) {
	if noPassword.MatchString(text) {
		return "", nil
	}
	return password.Import(text)
}

// An id is at most 255 ASCII characters (OpenID Connect Core, section 2). With no @ and no leading plus, it is nobody's address or number.
var idForm = regexp.MustCompile(`^[A-Za-z0-9_-][A-Za-z0-9_.|:=+~-]*$`)

// wholeFloat is a whole number that passed through a column of decimals, which holds 15 digits.
var wholeFloat = regexp.MustCompile(`^(\d+)[.,]0{1,2}$`)

func (r *run) parseID(text string) (string, error) {
	if part := wholeFloat.FindStringSubmatch(text); part != nil {
		text = part[1]
		if len(text) > 15 {
			return "", errors.New("was rounded as a decimal number, which merges different ids; export the column as text")
		}
	}
	if _, err := sheet.ParseID(text); err != nil {
		return "", err
	}
	if len(text) > 255 || !idForm.MatchString(text) {
		return "", errors.New("may have up to 255 letters, digits and _ - . | : = + ~, and starts with a letter, a digit, _ or -")
	}
	if r.clients[strings.ToLower(text)] {
		return "", errors.New("is that of a client, for which this user could pass")
	}
	return text, nil
}

func splitNames(text string) []string {
	return textform.ParseList(strings.NewReplacer(";", ",", "|", ",").Replace(text))
}

func (r *run) parseRoles(text string) ([]string, error) {
	names := splitNames(text)
	for _, name := range names {
		role, err := r.t.Roles().ByName(name) // exactly: another system's Manager is not ours
		// No TOTP secret is this short, and a hash has a dollar.
		if err != nil && (len(name) >= 16 || strings.ContainsAny(text, "$=") || text == strings.ToUpper(text)) {
			err = errors.New("one of them does not exist")
		}
		if err != nil {
			return nil, err
		}
		for _, scope := range role.Scopes {
			if !r.caller.Holds(scope) {
				return nil, fmt.Errorf("the caller does not hold the scope %s, and so cannot give it", scope)
			}
		}
	}
	return names, nil
}

package account

import (
	"context"
	"errors"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/policy/password"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/role"
	"github.com/masks/masks/storage"
)

// Changes lists what to set on a user. A nil field stays as it is, and an empty value clears it.
type Changes struct {
	Nickname *string `json:"Nickname"`
	Email    *string `json:"Email"`
	Phone    *string `json:"Phone"`
	Name     *string `json:"Name"`
	Address  *string `json:"Address"`
	Password *string `json:"Password"`
	// PasswordHash is a password that is already checked and hashed.
	PasswordHash *string `json:"PasswordHash"`
	// Verified vouches for the email address and the phone number, or takes that back.
	Verified *bool `json:"Verified"`
	// PhoneVerified does so for the phone number alone, whatever Verified says.
	PhoneVerified *bool `json:"PhoneVerified"`
	Disabled      *bool `json:"Disabled"`
	// Roles are names.
	Roles  *[]string `json:"Roles"`
	Scopes *[]string `json:"Scopes"`
	// Profile has the notes to set, of those that an app keeps about the user. A null removes one.
	Profile storage.Notes `json:"Profile"`
}

// Draft is a set of changes that is checked, with its password hashed. Making one
// is slow, so do it before the transaction that applies it.
type Draft struct {
	t       *tenant.Tenant
	edits   []func(*storage.User)
	fields  []string
	scopes  []string
	profile storage.Notes
	// roleNames are kept for the audit log.
	roleNames []string
}

// Prepare checks changes, and reports every mistake in them together.
func Prepare(ctx context.Context, t *tenant.Tenant, c Changes, policy client.PasswordPolicy) (*Draft, error) {
	d := &Draft{t: t}
	mistakes := []error{
		d.identifier(Nickname, c.Nickname), d.identifier(Email, c.Email), d.identifier(Phone, c.Phone),
		d.text("name", c.Name, 200, func(u *storage.User, v string) { u.Name = v }),
		d.text("address", c.Address, 500, func(u *storage.User, v string) { u.Address = v }),
		d.roles(c.Roles), d.ownScopes(c.Scopes),
	}
	if c.Password != nil && *c.Password != "" {
		mistakes = append(mistakes, password.Check(policy, *c.Password))
	}
	if err := errors.Join(mistakes...); err != nil {
		return nil, err
	}
	if c.Verified != nil {
		d.set("verified", func(u *storage.User) {
			u.EmailVerifiedAt, u.PhoneVerifiedAt = d.nowIf(*c.Verified && u.Email != ""), d.nowIf(*c.Verified && u.Phone != "")
		})
	}
	if c.PhoneVerified != nil {
		d.set("phone_verified", func(u *storage.User) { u.PhoneVerifiedAt = d.nowIf(*c.PhoneVerified && u.Phone != "") })
	}
	if c.Disabled != nil {
		d.set("disabled", func(u *storage.User) { u.Disabled = *c.Disabled })
	}
	d.profile = c.Profile
	if len(c.Profile) > 0 {
		d.fields = append(d.fields, "profile")
	}
	if c.PasswordHash != nil {
		d.setPassword(*c.PasswordHash)
	}
	return d, d.password(ctx, c.Password)
}

// Edit starts a draft with an edit that needs no checking. field names it in the audit log.
func Edit(t *tenant.Tenant, field string, edit func(*storage.User)) *Draft {
	return (&Draft{t: t}).And(field, edit)
}

// And adds such an edit to a draft.
func (d *Draft) And(field string, edit func(*storage.User)) *Draft {
	d.set(field, edit)
	return d
}

// WithCaveat records, with the draft's changes, why a credential that it sets counts for less.
func (d *Draft) WithCaveat(credential string, c storage.Caveat) *Draft {
	d.edits = append(d.edits, func(u *storage.User) { u.Provenance = u.Provenance.With(credential, c, d.t.Clock.Now()) })
	return d
}

// Preview returns the user that Create would make.
func (d *Draft) Preview() *storage.User {
	user := &storage.User{}
	for _, edit := range d.edits {
		edit(user)
	}
	return user
}

func (d *Draft) nowIf(condition bool) *time.Time {
	if !condition {
		return nil
	}
	return new(d.t.Clock.Now())
}

func (d *Draft) set(field string, edit func(*storage.User)) {
	d.fields, d.edits = append(d.fields, field), append(d.edits, edit)
}

func (d *Draft) identifier(kind Kind, typed *string) (err error) {
	if typed == nil {
		return nil
	}
	value := ""
	if strings.TrimSpace(*typed) != "" {
		value, err = kind.Normalize(*typed)
	}
	d.set(string(kind), func(u *storage.User) {
		switch {
		case kind.Of(u) == value:
		case kind == Email:
			u.Email, u.EmailVerifiedAt, u.EmailTrustedFrom = value, nil, nil
			d.dropCaveat(u, client.ChannelEmail)
		case kind == Phone:
			u.Phone, u.PhoneVerifiedAt, u.PhoneTrustedFrom = value, nil, nil
			d.dropCaveat(u, client.ChannelSMS)
		default:
			u.Nickname = value
		}
	})
	return err
}

func (d *Draft) text(field string, typed *string, limit int, assign func(*storage.User, string)) error {
	if typed == nil {
		return nil
	}
	value := strings.Join(strings.FieldsFunc(strings.ToValidUTF8(*typed, ""), func(r rune) bool {
		return unicode.IsControl(r) || r == ' '
	}), " ")
	if utf8.RuneCountInString(value) > limit {
		return fault.Field(field, field+"_too_long", "the %s may have at most %d characters", field, limit)
	}
	d.set(field, func(u *storage.User) { assign(u, value) })
	return nil
}

func (d *Draft) roles(names *[]string) error {
	if names == nil {
		return nil
	}
	var ids storage.Words
	for _, name := range *names {
		r, err := d.t.Roles().ByName(name)
		if err != nil {
			return fault.Field("roles", "role_unknown", "%v", err)
		}
		ids = ids.With(r.ID)
	}
	d.roleNames = append([]string{}, *names...)
	d.set("roles", func(u *storage.User) { u.RoleIDs = ids })
	return nil
}

func (d *Draft) ownScopes(scopes *[]string) error {
	if scopes == nil {
		return nil
	}
	d.scopes = storage.Words{}.With(*scopes...)
	d.set("scopes", func(u *storage.User) { u.Scopes = d.scopes })
	return role.ValidScopes(d.scopes)
}

func (d *Draft) password(ctx context.Context, typed *string) (err error) {
	if typed == nil {
		return nil
	}
	hash := ""
	if *typed != "" {
		hash, err = d.t.Passwords.Hash(ctx, *typed)
	}
	d.setPassword(hash)
	return err
}

func (d *Draft) setPassword(hash string) {
	d.set("password", func(u *storage.User) {
		u.PasswordHash = hash
		d.dropCaveat(u, storage.PasswordCredential)
	})
}

// dropCaveat forgets how a credential was set, as it is replaced.
func (d *Draft) dropCaveat(u *storage.User, credential string) {
	u.Provenance = u.Provenance.With(credential, storage.Caveat{}, d.t.Clock.Now())
}

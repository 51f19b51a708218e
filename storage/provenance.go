package storage

import (
	"context"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"maps"
	"time"
)

// PasswordCredential is the password's key in a user's Provenance. An address has its channel's name there.
const PasswordCredential = "password"

// Provenance records, by credential, those that count for less because of how they were set. Most users have none.
type Provenance map[string]Caveat

// Caveat says why a credential counts for less.
type Caveat struct {
	// Source is the only proof that whoever set it had shown, such as "email". Until Until, the two are one factor.
	Source string    `json:"source,omitempty"`
	Until  time.Time `json:"until,omitzero"`
	// First marks the first password of an account that had none.
	First bool `json:"first,omitempty"`
	// Unconfirmed says that it was set with the password alone, though the account had more to ask for.
	Unconfirmed bool `json:"unconfirmed,omitempty"`
	// Suspended marks a password that may be a stranger's. It works only together with the mailbox.
	Suspended bool `json:"suspended,omitempty"`
}

// Of returns a credential's caveat, less what has lapsed by now.
func (p Provenance) Of(credential string, now time.Time) Caveat {
	c := p[credential]
	if !now.Before(c.Until) {
		c.Source, c.Until, c.First = "", time.Time{}, false
	}
	return c
}

// With returns a copy in which a credential has this caveat. It leaves out the caveats that are empty or have lapsed.
func (p Provenance) With(credential string, c Caveat, now time.Time) Provenance {
	next := Provenance{}
	maps.Copy(next, p)
	next[credential] = c
	maps.DeleteFunc(next, func(name string, _ Caveat) bool { return next.Of(name, now) == Caveat{} })
	return next
}

// GormDataType tells GORM that this is a column, not an association.
func (Provenance) GormDataType() string { return "string" }

// Value implements driver.Valuer.
func (p Provenance) Value() (driver.Value, error) {
	if len(p) == 0 {
		return "", nil
	}
	text, err := json.Marshal(p)
	return string(text), err
}

// Scan implements sql.Scanner.
func (p *Provenance) Scan(value any) error {
	*p = nil
	text := fmt.Appendf(nil, "%s", value)
	if value == nil || len(text) == 0 {
		return nil
	}
	return json.Unmarshal(text, p)
}

// SaveProvenance writes the Provenance of a user whose row the transaction holds.
func (s *Store) SaveProvenance(ctx context.Context, u *User) error {
	return mustChange(s.write(ctx).Model(&User{}).Where("id = ?", u.ID).UpdateColumn("provenance", u.Provenance))
}

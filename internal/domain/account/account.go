package account

import (
	"context"
	"errors"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/audit"
	"github.com/masks/masks/storage"
)

// Policy returns the password policy for changes that come through no app: the account client's.
func Policy(ctx context.Context, t *tenant.Tenant) (client.PasswordPolicy, error) {
	c, err := t.Client(ctx, client.AccountKey)
	if err != nil {
		return client.PasswordPolicy{}, err
	}
	return c.PasswordPolicy, nil
}

// Create makes a new user from the draft.
func (d *Draft) Create(ctx context.Context) (*storage.User, error) {
	user := &storage.User{ID: uuid.NewString()}
	return user, d.commit(ctx, "created", func(ctx context.Context) (*storage.User, error) {
		if err := d.edit(ctx, user); err != nil {
			return nil, err
		}
		return user, d.t.Store.AddUser(ctx, user)
	})
}

// Apply changes a user. A new password, or being disabled, ends every session but keep.
func (d *Draft) Apply(ctx context.Context, id, keep string) (user *storage.User, err error) {
	err = d.commit(ctx, "updated", func(ctx context.Context) (*storage.User, error) {
		if user, err = d.t.Store.LockUser(ctx, id); err != nil {
			return nil, err
		}
		before := *user
		if err := d.edit(ctx, user); err != nil {
			return nil, err
		}
		cutOff := user.PasswordHash != before.PasswordHash || user.Disabled && !before.Disabled
		if cutOff {
			if err := session.RevokeAll(ctx, d.t, id, keep); err != nil {
				return nil, err
			}
			if err := d.t.Store.DistrustDevices(ctx, id); err != nil {
				return nil, err
			}
		}
		// What was sent to an old address, or begun with an old password, must not finish.
		if cutOff || user.Email != before.Email || user.Phone != before.Phone && before.Phone != "" {
			user.Generation++
			if err := d.t.Store.DeleteUserSecrets(ctx, id); err != nil {
				return nil, err
			}
		}
		return user, d.t.Store.SaveUser(ctx, user)
	})
	return user, err
}

// commit runs write with its audit record, and registers any scopes that the draft gives.
func (d *Draft) commit(ctx context.Context, action string, write func(context.Context) (*storage.User, error)) error {
	transaction := d.t.Store.Tx
	if len(d.scopes) > 0 {
		transaction = d.t.Revise
	}
	return transaction(ctx, func(ctx context.Context) error {
		user, err := write(ctx)
		if err != nil {
			return err
		}
		if err := d.t.Store.AddPermissions(ctx, d.scopes); err != nil {
			return err
		}
		if err := d.saveProfile(ctx, user.ID); err != nil {
			return err
		}
		return audit.Record(ctx, d.t.Store, audit.Event{Type: audit.UserChange, UserID: user.ID, Details: d.details(action, user)})
	})
}

func (d *Draft) saveProfile(ctx context.Context, id string) error {
	if len(d.profile) == 0 {
		return nil
	}
	stored, err := d.t.Store.Profiles(ctx, []string{id})
	if err != nil {
		return err
	}
	return d.t.Store.SaveProfile(ctx, &storage.Profile{UserID: id, Notes: stored[id].Notes.With(d.profile), UpdatedAt: d.t.Clock.Now()})
}

// details names the fields that were set, with the values of those that give or take access.
func (d *Draft) details(action string, user *storage.User) audit.Details {
	details := audit.Details{"action": action, "fields": d.fields}
	for _, field := range d.fields {
		switch field {
		case "roles":
			details[field] = d.roleNames
		case "scopes":
			details[field] = append([]string{}, user.Scopes...)
		case "disabled":
			details[field] = user.Disabled
		}
	}
	return details
}

func (d *Draft) edit(ctx context.Context, user *storage.User) error {
	before := *user
	for _, edit := range d.edits {
		edit(user)
	}
	if user.Identifier() == "" {
		return fault.Field("email", "identifier_required", "a user needs an email address, a nickname or a phone number")
	}
	var taken []error
	for _, kind := range Kinds() {
		if value := kind.Of(user); value != "" && value != kind.Of(&before) {
			other, err := holder(ctx, d.t, Identifier{kind, value}, user.ID)
			if err != nil {
				return err
			}
			if other != nil {
				taken = append(taken, fault.New(fault.Conflict, "another user has the %s %s", kind, value).Why(string(kind)+"_taken").On(string(kind)))
			}
		}
	}
	return errors.Join(taken...)
}

// holder finds who has an identifier. An imported user's id may be spelt like a nickname, which is then theirs alone.
func holder(ctx context.Context, t *tenant.Tenant, id Identifier, asker string) (*storage.User, error) {
	if id.Kind == Nickname && id.Value != asker {
		if user, err := t.Store.User(ctx, id.Value); !errors.Is(err, fault.NotFound) {
			return user, err
		}
	}
	return Lookup(ctx, t, id)
}

// Delete removes a user, after telling the apps that they are signed out.
func Delete(ctx context.Context, t *tenant.Tenant, u *storage.User) error {
	if err := RefuseDeclared(t, u); err != nil {
		return err
	}
	return KeepingManager(ctx, t, func(ctx context.Context) error {
		if err := session.RevokeAll(ctx, t, u.ID, ""); err != nil {
			return err
		}
		if err := t.Store.DeleteUser(ctx, u.ID); err != nil {
			return err
		}
		return audit.Record(ctx, t.Store, audit.Event{Type: audit.UserChange, UserID: u.ID, Details: audit.Details{"action": "deleted"}})
	})
}

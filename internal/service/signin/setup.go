package signin

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/storage"
)

const setupPurpose = "setup"

// SetupSecret issues the secret of a link that creates the first manager, or returns "" once there is one.
func SetupSecret(ctx context.Context, t *tenant.Tenant) (string, error) {
	if exists, err := account.HasManager(ctx, t); exists || err != nil {
		return "", err
	}
	// Each replica prints a link of its own; the first one used voids the rest.
	issued, err := secret.Issue(ctx, t, secret.Spec{Purpose: setupPurpose, Binding: uuid.NewString(), TTL: 24 * time.Hour})
	return issued.Link, err
}

// CheckSetup returns the secret of a first-manager link that still works. It spends nothing.
func CheckSetup(ctx context.Context, t *tenant.Tenant, link string) (*storage.Secret, error) {
	s, err := secret.ByLink(ctx, t, link, setupPurpose)
	if err != nil {
		return nil, err
	}
	exists, err := account.HasManager(ctx, t)
	if err == nil && exists {
		err = secret.BadLink()
	}
	return s, err
}

// CreateFirstManager spends a first-manager link.
func (s SignUp) CreateFirstManager(ctx context.Context, link string, n Newcomer) error {
	a, t := s.a, s.a.Tenant
	if _, err := CheckSetup(ctx, t, link); err != nil {
		return err
	}
	draft, err := s.managerDraft(ctx, n)
	if err != nil {
		return err
	}
	var user *storage.User
	err = t.Revise(ctx, func(ctx context.Context) error {
		found, err := CheckSetup(ctx, t, link)
		if err != nil {
			return err
		}
		if err := secret.Spend(ctx, t, found); err != nil {
			return err
		}
		if err := t.Store.DeleteSecrets(ctx, setupPurpose); err != nil {
			return err
		}
		if user, err = draft.Create(ctx); err != nil {
			return err
		}
		return MailVerification(ctx, t, a.Client, user, "")
	})
	if err == nil {
		a.proveOwnership(user, assurance.BySignup)
	}
	return err
}

func (s SignUp) managerDraft(ctx context.Context, n Newcomer) (*account.Draft, error) {
	changes, err := n.changes(s.SetupForm())
	if err != nil {
		return nil, err
	}
	changes.Roles = &[]string{config.ManagerRole}
	return account.Prepare(ctx, s.a.Tenant, changes, s.a.Client.PasswordPolicy)
}

// SetupForm says what the first manager is asked for. No code holds them up: the link stands in for one.
func (s SignUp) SetupForm() SignUpForm {
	return SignUpForm{Email: s.a.Client.AllowEmails, Nickname: !s.a.Client.AllowEmails, Password: true}
}

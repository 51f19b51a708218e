package manage

import (
	"context"
	"time"

	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// Reader is all that a management door may read of a tenant's storage. It can write nothing.
type Reader interface {
	Users(ctx context.Context, after string, limit int) ([]storage.User, error)
	UserPage(ctx context.Context, search string, p storage.Page) ([]storage.User, int, error)
	NewestUsers(ctx context.Context, after storage.Position, limit int) ([]storage.User, error)
	SearchUsers(ctx context.Context, text string, limit int) ([]storage.User, error)
	UsersByID(ctx context.Context, ids []string) ([]storage.User, error)
	Identities(ctx context.Context, userID string) ([]storage.Identity, error)
	Session(ctx context.Context, id string) (*storage.Session, error)
	DevicesAfter(ctx context.Context, userID, after string, limit int) ([]storage.Device, error)

	RolePage(ctx context.Context, ids []string, p storage.Page) ([]storage.Role, int, error)
	Permission(ctx context.Context, id string) (*storage.Permission, error)
	PermissionPage(ctx context.Context, p storage.Page) ([]storage.Permission, int, error)
	PermissionsNamed(ctx context.Context, ids, scopes []string) ([]storage.Permission, error)

	Agents(ctx context.Context) ([]storage.Agent, error)
	AgentPage(ctx context.Context, p storage.Page) ([]storage.Agent, int, error)
	AgentsPendingFirst(ctx context.Context, p storage.Page) ([]storage.Agent, int, error)

	APIKeyPage(ctx context.Context, p storage.Page, now time.Time) ([]storage.APIKey, int, error)
	ServiceTokenPage(ctx context.Context, p storage.Page, now time.Time) ([]storage.ServiceToken, int, error)
	RegistrationTokens(ctx context.Context, now time.Time) ([]storage.RegistrationToken, error)
	UsageTotals(ctx context.Context, owners []string) (map[string]storage.Usage, error)
	UsageTotalsSince(ctx context.Context, owners []string, day string) (map[string]storage.Usage, error)
	UsageSince(ctx context.Context, owner, day string) ([]storage.Usage, error)

	Installations(ctx context.Context, after string, limit int) ([]storage.Installation, error)
	Licence(ctx context.Context, id string) (*storage.Licence, error)
	Licences(ctx context.Context) ([]storage.Licence, error)
	LicencePage(ctx context.Context, p storage.Page) ([]storage.Licence, int, error)
	SeatsTaken(ctx context.Context, licenceID string) (int, error)
}

// Read returns a tenant's Reader, if the caller manages that tenant.
func Read(ctx context.Context, t *tenant.Tenant) (Reader, error) {
	if err := checkManages(ctx, t); err != nil {
		return nil, err
	}
	return t.Store, nil
}

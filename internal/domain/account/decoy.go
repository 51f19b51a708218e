package account

import (
	"cmp"
	"context"
	"hash/crc32"
	"sync"
	"sync/atomic"
	"time"

	"github.com/masks/masks/internal/policy/password"
	"github.com/masks/masks/internal/tenant"
)

// censusLife is how long a count of the hashes is used. Taking one reads every user, if any hash is imported.
const censusLife = 10 * time.Minute

// CheckPassword reports whether typed is the password behind stored. Without a stored hash, as for an unknown
// account, it takes as long as some account's would: imported hashes have other costs than masks' own.
func CheckPassword(ctx context.Context, t *tenant.Tenant, id Identifier, stored, typed string) (bool, error) {
	decoy, err := decoyFor(ctx, t, id) // for known accounts too, or the wait for a census would tell them apart
	if err != nil {
		return false, err
	}
	right, err := t.Passwords.Verify(ctx, cmp.Or(stored, decoy), typed)
	return right && stored != "", err
}

// decoyFor gives a name the same cost at every try and on every replica, and nobody can work out which.
func decoyFor(ctx context.Context, t *tenant.Tenant, id Identifier) (string, error) {
	cache, err := tenant.Part(t, func(*tenant.Tenant) (*censusCache, error) { return new(censusCache), nil })
	if err != nil {
		return "", err
	}
	census, err := cache.get(ctx, t)
	if err != nil {
		return "", err
	}
	return census.Draw(float64(crc32.ChecksumIEEE([]byte(t.Vault.Hash("decoy", id.Value)))) / (1 << 32)), nil
}

type censusCache struct {
	latest atomic.Pointer[password.Census]

	taking sync.Mutex
	until  time.Time
}

// get has one caller take a new census when it is due. The others use the old one meanwhile.
func (c *censusCache) get(ctx context.Context, t *tenant.Tenant) (*password.Census, error) {
	if old := c.latest.Load(); old == nil {
		c.taking.Lock()
	} else if !c.taking.TryLock() {
		return old, nil
	}
	defer c.taking.Unlock()
	if t.Clock.Now().After(c.until) {
		census, err := password.TakeCensus(ctx, t.Store.ImportedHashes)
		if err != nil {
			return nil, err
		}
		c.latest.Store(census)
		c.until = t.Clock.Now().Add(censusLife)
	}
	return c.latest.Load(), nil
}

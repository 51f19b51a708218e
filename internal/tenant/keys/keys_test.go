package keys

import (
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/testenv"
	"github.com/masks/masks/storage"
)

func TestMain(m *testing.M) { os.Exit(testenv.Main(m)) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// replica connects to a tenant. Each call of its result is that replica reloading its keys.
func replica(t *testing.T, url, dir string) func() *Ring {
	db, err := storage.Open(t.Context(), url, dir, clock.System)
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	entry, err := db.EnsureTenant(t.Context(), "acme")
	check(t, err)
	store, err := db.Tenant(t.Context(), entry)
	check(t, err)
	t.Cleanup(func() { check(t, store.Close()) })
	v, err := vault.New("secret", entry.ID)
	check(t, err)
	return func() *Ring { return NewRing(store, v) }
}

func signerFor(t *testing.T, r *Ring, alg jose.SignatureAlgorithm, life time.Duration) *Key {
	t.Helper()
	key, err := r.Signer(t.Context(), string(alg), time.Now().Add(life))
	check(t, err)
	return key
}

func publishes(t *testing.T, r *Ring, key *Key, after time.Duration) bool {
	t.Helper()
	published, err := r.Published(t.Context(), time.Now().Add(after))
	check(t, err)
	return slices.ContainsFunc(published, func(k jose.JSONWebKey) bool { return k.KeyID == key.ID() && k.IsPublic() })
}

func TestReplicasMakeAndRotateKeysOnce(t *testing.T) {
	testenv.EachDatabase(t, func(t *testing.T, url string) {
		const age = time.Hour
		ctx, dir := t.Context(), t.TempDir()
		rings := []*Ring{replica(t, url, dir)(), replica(t, url, dir)()}
		store := rings[0].store
		tendTogether := func(generations int) {
			t.Helper()
			var group sync.WaitGroup
			for _, r := range rings {
				group.Go(func() {
					if _, err := r.List(ctx); err != nil {
						t.Error(err)
					} else if err := r.Rotate(ctx, age); err != nil {
						t.Error(err)
					}
				})
			}
			group.Wait()
			if rows, err := store.SigningKeys(ctx); len(rows) != generations*len(Algorithms()) {
				t.Fatalf("%d keys, want %d of each algorithm; %v", len(rows), generations, err)
			}
		}
		tendTogether(2)
		check(t, store.MoveSigningKeys(ctx, storage.KeyCurrent, storage.KeyCurrent, time.Now().Add(-age)))
		tendTogether(3)
	})
}

func TestRotationBreaksNoLiveToken(t *testing.T) {
	const life = 24 * time.Hour
	reload := replica(t, "", t.TempDir())
	before, tokens := reload(), map[*Key]string{}
	for _, alg := range Algorithms() {
		key := signerFor(t, before, alg, life)
		raw, err := key.Sign("at+jwt", "claims")
		check(t, err)
		tokens[key] = raw
	}
	check(t, before.Rotate(t.Context(), 0))
	after := reload()
	for key, raw := range tokens {
		jwt, _ := Parse(raw, "at+jwt")
		if ok, err := after.Verify(t.Context(), jwt, new(string)); !ok {
			t.Errorf("%s no longer verifies: %v", key.Algorithm(), err)
		}
		if publishes(t, after, key, life) == key.symmetric() || publishes(t, after, key, 2*life) {
			t.Errorf("%s must be published for its token's life, if it is public, and no longer", key.Algorithm())
		}
	}
	successor := signerFor(t, after, jose.RS256, life)
	if successor.ID() == signerFor(t, before, jose.RS256, life).ID() || !publishes(t, before, successor, 0) {
		t.Error("the new key must be one that was published beforehand")
	}
}

func TestATokenPassesOnlyAsItsKindAndWithItsKey(t *testing.T) {
	ring := replica(t, "", t.TempDir())()
	key := signerFor(t, ring, jose.ES256, time.Hour)
	raw, err := key.Sign("JWT", "claims")
	check(t, err)
	if _, ok := Parse(raw, "at+jwt"); ok {
		t.Error("an ID token passed as an access token")
	}
	for _, alg := range []jose.SignatureAlgorithm{jose.ES256, jose.HS256} {
		foreign, err := generate(alg)
		check(t, err)
		raw, err := (&Key{jose.JSONWebKey{Key: foreign, KeyID: key.ID(), Algorithm: string(alg)}}).Sign("JWT", "claims")
		check(t, err)
		jwt, _ := Parse(raw, "JWT")
		if ok, err := ring.Verify(t.Context(), jwt, new(string)); ok || err != nil {
			t.Errorf("a foreign %s key with our kid: %v, %v", alg, ok, err)
		}
	}
}

package keys

import (
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
)

func TestAKeyUsedByAReplicaThatLagsARotationStaysPublished(t *testing.T) {
	const life = 24 * time.Hour
	ctx, reload := t.Context(), replica(t, "", t.TempDir())
	lagging := reload()
	old := signerFor(t, lagging, jose.ES256, time.Minute)
	check(t, reload().Rotate(ctx, 0))
	prompt := reload()
	publishes(t, prompt, old, 0)
	seen, err := prompt.store.Revision(ctx)
	check(t, err)

	used := signerFor(t, lagging, jose.ES256, life)
	revision, err := prompt.store.Revision(ctx)
	check(t, err)
	if revision != seen {
		prompt = reload()
	}
	if !publishes(t, prompt, used, life) {
		t.Error("the key leaves the JWKS while its token lives")
	}
}

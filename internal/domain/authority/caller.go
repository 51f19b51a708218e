package authority

import (
	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/tenant"
)

// OfEither is that of a caller who has shown a key, a token or both; the other is nil.
// One that cannot manage takes nothing from one that can.
func OfEither(t *tenant.Tenant, k *apikey.Key, b *token.Bearer) (Authority, error) {
	if b == nil {
		return OfKey(k)
	}
	ofBearer, refusal := OfBearer(t, b)
	if k == nil || !k.Secret {
		return ofBearer, refusal
	}
	ofKey, err := OfKey(k)
	if refusal != nil {
		return ofKey, err
	}
	return ofBearer.And(ofKey), err
}

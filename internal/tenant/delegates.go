package tenant

import (
	"context"

	"github.com/masks/masks/internal/lib/fault"
)

// dropDelegates revokes the tokens of the delegates that the files no longer list. They are
// refused in any case; this keeps them dead if the delegate is listed again.
func (t *Tenant) dropDelegates(ctx context.Context) error {
	keys, err := t.Store.DelegatingClients(ctx, t.Clock.Now())
	if err != nil {
		return err
	}
	for _, key := range keys {
		c, err := t.Client(ctx, key)
		if err == nil {
			err = t.Store.RevokeDelegates(ctx, key, c.AllowDelegationTo)
		}
		if err != nil && fault.Of(err) == nil { // a client that is gone has no list to go by
			return err
		}
	}
	return nil
}

package audit

import (
	"context"
	"slices"

	"github.com/masks/masks/storage"
)

// A Subscriber hears of events in the transaction that records them. If it fails, so does the act.
type Subscriber struct {
	// Types are those that it wants. None means all.
	Types  []Type
	Handle func(context.Context, *storage.Event) error
}

// Subscribe sets who hears of a store's events, in order. Call it once, before the store is in use.
func Subscribe(store *storage.Store, subscribers ...Subscriber) {
	store.OnEvent(func(ctx context.Context, e *storage.Event) error {
		for _, s := range subscribers {
			if len(s.Types) > 0 && !slices.Contains(s.Types, e.Type) {
				continue
			}
			if err := s.Handle(ctx, e); err != nil {
				return err
			}
		}
		return nil
	})
}

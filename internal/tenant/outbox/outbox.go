// Package outbox queues what must leave the server, in the transaction of the act
// that causes it. A slow receiver then delays no response, and a dead one loses nothing.
package outbox

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/storage"
)

const (
	// Timeout bounds one try. A claim lasts longer, so no two replicas deliver at once.
	Timeout  = 20 * time.Second
	claimFor = 2 * Timeout
	// lookAgain is how soon the table is read after that has failed.
	lookAgain = 2 * time.Second
	// untilRung is how long an empty outbox is left unread. Whoever finds or puts a message in it rings.
	untilRung = 24 * time.Hour
)

// ErrRefused marks a failure that another try would only repeat.
var ErrRefused = errors.New("refused for good")

// Verdict reads an HTTP answer to a delivery. Only 400 is final: it says that the
// message itself is wrong, while even a 404 may be an app being deployed.
func Verdict(response *http.Response) error {
	switch {
	case response.StatusCode/100 == 2:
		return nil
	case response.StatusCode == http.StatusBadRequest:
		return fmt.Errorf("%w: the answer was %s", ErrRefused, response.Status)
	}
	return fmt.Errorf("the answer was %s", response.Status)
}

// Box is one tenant's outbox.
type Box struct {
	store *storage.Store
	vault *vault.Vault
	wake  chan<- struct{}
	rings atomic.Int64
	quiet sync.Map // kind to lull
}

// lull is a time until which the table is not worth reading. It holds until the next Wake.
type lull struct {
	until time.Time
	rings int64
}

// New makes a Box that signals wake when it has something to deliver.
func New(store *storage.Store, v *vault.Vault, wake chan<- struct{}) *Box {
	return &Box{store: store, vault: v, wake: wake}
}

// Post queues payload, to be tried until life has passed.
func (b *Box) Post(ctx context.Context, kind string, payload any, life time.Duration) error {
	sealed, err := b.vault.Seal("message "+kind, payload)
	if err != nil {
		return err
	}
	now := b.store.Clock.Now()
	if err := b.store.AddMessage(ctx, &storage.Message{ID: uuid.NewString(), Kind: kind, Payload: sealed, DueAt: now, ExpiresAt: now.Add(life)}); err != nil {
		return err
	}
	b.store.AfterCommit(ctx, b.Wake)
	return nil
}

// Wake says that there may be something to deliver now.
func (b *Box) Wake() {
	b.rings.Add(1)
	select {
	case b.wake <- struct{}{}:
	default:
	}
}

// Waiting reports whether any message is undelivered.
func (b *Box) Waiting(ctx context.Context) (bool, error) { return b.store.HasMessages(ctx) }

// Due claims up to n messages of a kind, for one try each. No other replica gets them meanwhile.
func (b *Box) Due(ctx context.Context, kind string, n int) ([]storage.Message, error) {
	now, rings := b.store.Clock.Now(), b.rings.Load()
	if l, ok := b.quiet.Load(kind); n == 0 || ok && l.(lull).rings == rings && now.Before(l.(lull).until) {
		return nil, nil
	}
	claimed, next, err := b.claim(ctx, kind, n, now)
	if err != nil {
		next = now.Add(lookAgain)
	}
	b.quiet.Store(kind, lull{next, rings})
	return claimed, err
}

// claim also returns when there may be more to claim.
func (b *Box) claim(ctx context.Context, kind string, n int, now time.Time) (claimed []storage.Message, next time.Time, err error) {
	listed, err := b.store.NextMessages(ctx, kind, now, n)
	if len(listed) == 0 {
		return nil, now.Add(untilRung), err
	}
	if first := listed[0].DueAt; first.After(now) {
		return nil, first, nil
	}
	for _, m := range listed {
		if m.DueAt.After(now) {
			break
		}
		won, err := b.store.ClaimMessage(ctx, &m, now.Add(claimFor))
		if err != nil {
			return claimed, now, err
		}
		if won {
			claimed = append(claimed, m)
		}
	}
	return claimed, now, nil
}

// Read unseals a message's payload.
func (b *Box) Read(m *storage.Message, payload any) error {
	return b.vault.Open("message "+m.Kind, m.Payload, payload)
}

// Finish removes a message that needs no more tries or has run out of time, and
// otherwise schedules the next: after a second, doubling up to five minutes.
// It reports whether there will be one.
func (b *Box) Finish(ctx context.Context, m *storage.Message, retry bool) (bool, error) {
	next := b.store.Clock.Now().Add(min(time.Second<<min(m.Tries, 9), 5*time.Minute))
	if !retry || next.After(m.ExpiresAt) {
		return false, b.store.DeleteMessage(ctx, m.ID)
	}
	return true, b.store.DelayMessage(ctx, m.ID, next)
}

package storage

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/masks/masks/internal/lib/fault"
)

const (
	largestBatch = 64
	// batchTimeout bounds a statement that no single caller may cancel.
	batchTimeout = 15 * time.Second
)

// batcher serves the calls that arrive while one statement runs with the next one. It waits
// for nothing, so a lone call is not delayed, and it answers only from a statement that began
// after the call did, so nothing is stale or acknowledged before it is on disk.
type batcher[In, Out any] struct {
	// run returns an answer for each input, in order. It must take full effect or none.
	run func(context.Context, []In) ([]Out, error)

	mu      sync.Mutex
	waiting []*call[In, Out]
	running bool
}

type call[In, Out any] struct {
	ctx  context.Context
	in   In
	out  Out
	err  error
	done chan struct{}
}

func (b *batcher[In, Out]) do(ctx context.Context, in In) (out Out, err error) {
	c := &call[In, Out]{ctx: ctx, in: in, done: make(chan struct{})}
	b.mu.Lock()
	b.waiting = append(b.waiting, c)
	if !b.running {
		b.running = true
		go b.drain()
	}
	b.mu.Unlock()
	select {
	case <-c.done:
		return c.out, c.err
	case <-ctx.Done():
		return out, fmt.Errorf("database: %w", ctx.Err())
	}
}

func (b *batcher[In, Out]) drain() {
	for calls := b.next(); len(calls) > 0; calls = b.next() {
		b.serve(calls)
	}
}

// next takes the calls whose callers still wait. When there are none, it ends the run.
func (b *batcher[In, Out]) next() (calls []*call[In, Out]) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for len(b.waiting) > 0 && len(calls) < largestBatch {
		if c := b.waiting[0]; c.ctx.Err() == nil {
			calls = append(calls, c)
		}
		b.waiting[0], b.waiting = nil, b.waiting[1:]
	}
	b.running = len(calls) > 0
	return calls
}

func (b *batcher[In, Out]) serve(calls []*call[In, Out]) {
	outs, err := b.attempt(calls)
	for i, c := range calls {
		if fault.Of(err) != nil && len(calls) > 1 { // one caller's mistake must not become the others'
			b.serve(calls[i : i+1])
			continue
		}
		if c.err = err; err == nil {
			c.out = outs[i]
		}
		close(c.done)
	}
}

func (b *batcher[In, Out]) attempt(calls []*call[In, Out]) (_ []Out, err error) {
	defer func() { // no request's handler is above this goroutine to recover
		if p := recover(); p != nil {
			err = fmt.Errorf("database: panic: %v", p)
		}
	}()
	ctx, cancel := context.WithTimeout(context.Background(), batchTimeout)
	defer cancel()
	ins := make([]In, len(calls))
	for i, c := range calls {
		ins[i] = c.in
	}
	return b.run(ctx, ins)
}

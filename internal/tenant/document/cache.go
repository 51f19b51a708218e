package document

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"sync"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/masks/masks/internal/policy/client"
)

const (
	maxEntries = 512
	maxFetches = 128
)

// Cache fetches documents, and remembers them and their failures in bounded memory.
type Cache struct {
	through  *http.Client
	flights  singleflight.Group
	fetching chan struct{}

	mu      sync.Mutex
	entries map[string]entry
}

type entry struct {
	metadata client.Metadata
	err      error
	until    time.Time
}

// NewCache makes a cache that fetches through an HTTP client fit for strangers' addresses.
func NewCache(through *http.Client) *Cache {
	return &Cache{through: through, fetching: make(chan struct{}, maxFetches), entries: map[string]entry{}}
}

// Get returns the metadata at address, which callers must not change. mayFetch is asked first if it is not cached.
// A document that is missing or wrong is fault.NotFound, and a host that does not answer is fault.Unavailable.
func (c *Cache) Get(ctx context.Context, address string, now time.Time, mayFetch func() error) (client.Metadata, error) {
	if e, ok := c.cached(address, now); ok {
		return e.metadata, e.err
	}
	if err := mayFetch(); err != nil {
		return client.Metadata{}, err
	}
	// One caller hanging up must not fail the others who wait for the same fetch.
	loaded, _, _ := c.flights.Do(address, func() (any, error) { return c.load(context.WithoutCancel(ctx), address, now), nil })
	e := loaded.(entry)
	return e.metadata, e.err
}

func (c *Cache) load(ctx context.Context, address string, now time.Time) entry {
	if e, ok := c.cached(address, now); ok {
		return e
	}
	select {
	case c.fetching <- struct{}{}:
		defer func() { <-c.fetching }()
	default:
		return entry{err: unreachable(errors.New("too many fetches at once"))}
	}
	m, life, err := fetch(ctx, c.through, address)
	if err != nil {
		life = failureLife
	}
	e := entry{m, err, now.Add(life)}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.makeRoom(now)
	c.entries[address] = e
	return e
}

func (c *Cache) cached(address string, now time.Time) (entry, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.entries[address]
	return e, now.Before(e.until)
}

// makeRoom drops what is stale or failed before it drops a good document.
func (c *Cache) makeRoom(now time.Time) {
	if len(c.entries) >= maxEntries {
		maps.DeleteFunc(c.entries, func(_ string, e entry) bool { return e.err != nil || !now.Before(e.until) })
	}
	maps.DeleteFunc(c.entries, func(string, entry) bool { return len(c.entries) >= maxEntries })
}

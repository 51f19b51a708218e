package access

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/lib/outbound"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
)

const (
	keysFreshFor = 5 * time.Minute
	// refetchAfter keeps a stranger from making us fetch with each unknown kid.
	refetchAfter = 10 * time.Second
	// keysUsableFor is how long keys outlast an outage of their host.
	keysUsableFor = time.Hour
	maxKeySet     = 64 << 10
	// maxStrangersSets bounds the cache, since strangers can make clients without end.
	maxStrangersSets = 512
)

// remoteKeys caches, for one tenant, what each client's jwks_uri served.
type remoteKeys struct {
	mu                sync.Mutex
	vetted, strangers map[string]*remoteSet
}

func newRemoteKeys(*tenant.Tenant) (*remoteKeys, error) {
	return &remoteKeys{vetted: map[string]*remoteSet{}, strangers: map[string]*remoteSet{}}, nil
}

func (r *remoteKeys) of(app *client.Client) *remoteSet {
	r.mu.Lock()
	defer r.mu.Unlock()
	sets := r.vetted
	if app.SelfRegistered {
		sets = r.strangers
	}
	if sets[app.ID] == nil {
		maps.DeleteFunc(r.strangers, func(string, *remoteSet) bool { return len(r.strangers) >= maxStrangersSets })
		sets[app.ID] = &remoteSet{}
	}
	return sets[app.ID]
}

type remoteSet struct {
	fetching sync.Mutex
	last     atomic.Pointer[fetchedKeys]
}

type fetchedKeys struct {
	uri            string
	keys           []jose.JSONWebKey
	tried, fetched time.Time
}

// known returns what is cached, and whether it is time to ask again.
func (s *remoteSet) known(uri, kid string) (fetchedKeys, bool) {
	last := s.last.Load()
	if last == nil || last.uri != uri {
		return fetchedKeys{uri: uri}, true
	}
	outdated := clock.Elapsed(last.fetched) > keysFreshFor || len(withID(last.keys, kid)) == 0
	return *last, outdated && clock.Elapsed(last.tried) > refetchAfter
}

// clientKeys returns the client's public keys that kid may mean.
func clientKeys(ctx context.Context, t *tenant.Tenant, app *client.Client, kid string) ([]jose.JSONWebKey, error) {
	if app.JWKSURI == "" {
		var set jose.JSONWebKeySet
		if app.JWKS != "" {
			if err := json.Unmarshal([]byte(app.JWKS), &set); err != nil {
				return nil, err
			}
		}
		return withID(set.Keys, kid), nil
	}
	cache, err := tenant.Part(t, newRemoteKeys)
	if err != nil {
		return nil, err
	}
	remote := cache.of(app)
	set, due := remote.known(app.JWKSURI, kid)
	if due { // a request whose key is cached never waits for another's fetch
		remote.fetching.Lock()
		defer remote.fetching.Unlock()
		set, due = remote.known(app.JWKSURI, kid)
	}
	if due && app.SelfRegistered {
		if err := t.LimitFetches(ctx); err != nil {
			return nil, err
		}
	}
	if due {
		// A caller who hangs up must not use up the fetch that others wait for.
		keys, err := fetchKeys(context.WithoutCancel(ctx), t.HTTPFor(app, "jwks_uri"), set.uri)
		set.tried = clock.System()
		if err == nil {
			set.keys, set.fetched = keys, set.tried
		} else {
			t.Log.WarnContext(ctx, "a client's jwks_uri cannot be read", "tenant", t.Slug, "client", app.Key, "error", err)
		}
		remote.last.Store(&set)
	}
	if clock.Elapsed(set.fetched) > keysUsableFor {
		return nil, oauth.Refuse(oauth.InvalidClient, "the client's jwks_uri cannot be read")
	}
	return withID(set.keys, kid), nil
}

func withID(keys []jose.JSONWebKey, kid string) []jose.JSONWebKey {
	return slices.DeleteFunc(slices.Clone(keys), func(k jose.JSONWebKey) bool { return kid != "" && k.KeyID != "" && k.KeyID != kid })
}

func fetchKeys(ctx context.Context, through *http.Client, uri string) ([]jose.JSONWebKey, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, uri, nil)
	if err != nil {
		return nil, err
	}
	response, err := through.Do(request)
	if err != nil {
		return nil, outbound.WithoutURL(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("it answered %s", response.Status)
	}
	var set struct {
		Keys []json.RawMessage `json:"keys"`
	}
	if err := json.NewDecoder(io.LimitReader(response.Body, maxKeySet)).Decode(&set); err != nil {
		return nil, err
	}
	var keys []jose.JSONWebKey
	for _, raw := range set.Keys {
		// RFC 7517 section 5: a key of a type that we do not know is skipped.
		if key := (jose.JSONWebKey{}); key.UnmarshalJSON(raw) == nil {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

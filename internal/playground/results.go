package playground

import (
	"crypto/rand"
	"crypto/subtle"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/masks/masks/internal/lib/clock"
)

const (
	resultCookie = "playground_result"
	resultLife   = time.Hour
	maxResults   = 64
)

// result is one finished sign-in. Its id is in the page's address; its key is in the cookie of the browser that made it.
type result struct {
	id, key string
	expires time.Time

	// mu also spans a refresh, so that two clicks never present one refresh token twice.
	mu        sync.Mutex
	grant     grant
	refreshed bool
}

// results keeps the latest maxResults sign-ins, oldest first.
type results struct {
	mu   sync.Mutex
	list []*result
}

// add returns the key that opens the new result.
func (rs *results) add(id string, g grant) string {
	res := &result{id: id, key: rand.Text(), expires: clock.System().Add(resultLife), grant: g}
	rs.mu.Lock()
	defer rs.mu.Unlock()
	if len(rs.list) == maxResults {
		rs.list = slices.Delete(rs.list, 0, 1)
	}
	rs.list = append(rs.list, res)
	return res.key
}

func (rs *results) find(id string) *result {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	for _, res := range rs.list {
		if res.id == id && clock.System().Before(res.expires) {
			return res
		}
	}
	return nil
}

// open returns the result that r names, if r's browser made it.
func (rs *results) open(r *http.Request) *result {
	res := rs.find(r.PathValue("id"))
	cookie, err := r.Cookie(resultCookie)
	if res == nil || err != nil || subtle.ConstantTimeCompare([]byte(cookie.Value), []byte(res.key)) != 1 {
		return nil
	}
	return res
}

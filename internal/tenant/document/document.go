// Package document reads client ID metadata documents: the JSON that a client publishes at the
// https URL which is its client_id (draft-ietf-oauth-client-id-metadata-document).
// It knows no tenant and no database.
package document

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/client"
)

const (
	maxSize = 10 << 10
	timeout = 5 * time.Second

	// A document's Cache-Control counts between these bounds.
	shortestLife = time.Minute
	usualLife    = 10 * time.Minute
	longestLife  = time.Hour
	// failureLife keeps a stream of requests from becoming a stream of fetches.
	failureLife = 15 * time.Second
)

func invalid(format string, args ...any) error {
	return fault.New(fault.NotFound, "the client's metadata document "+format, args...).Why("unknown_client")
}

// unreachable says the same whatever the cause, which would otherwise map the network for a stranger.
func unreachable(cause error) error {
	return fault.New(fault.Unavailable, "the client's metadata document cannot be fetched right now; it must be on a public https host").
		Until(clock.System().Add(failureLife)).Because(cause)
}

// fetch returns the checked metadata at address, and how long it may be kept.
func fetch(ctx context.Context, through *http.Client, address string) (m client.Metadata, life time.Duration, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return m, 0, invalid("has no valid address")
	}
	request.Header.Set("Accept", "application/json")
	response, err := through.Do(request)
	if err != nil {
		return m, 0, unreachable(err)
	}
	defer response.Body.Close()
	switch status := response.StatusCode; {
	case status >= http.StatusInternalServerError, status == http.StatusTooManyRequests, status == http.StatusRequestTimeout:
		return m, 0, unreachable(errors.New(response.Status))
	case status != http.StatusOK:
		return m, 0, invalid("must be served with status 200, not %d", status)
	}
	text, err := io.ReadAll(io.LimitReader(response.Body, maxSize+1))
	if err != nil {
		return m, 0, unreachable(err)
	}
	m, err = parse(address, text)
	return m, lifeOf(response.Header.Get("Cache-Control")), err
}

func parse(address string, text []byte) (client.Metadata, error) {
	var d struct {
		client.Metadata
		ID           string `json:"client_id"`
		Secret       any    `json:"client_secret"`
		SecretExpiry any    `json:"client_secret_expires_at"`
	}
	switch {
	case len(text) > maxSize:
		return client.Metadata{}, invalid("is larger than %d KiB", maxSize>>10)
	case json.Unmarshal(bytes.TrimPrefix(text, []byte("\ufeff")), &d) != nil:
		return client.Metadata{}, invalid("is not a JSON object of client metadata")
	case d.ID != address:
		return client.Metadata{}, invalid("must have its own address as client_id")
	case d.Secret != nil || d.SecretExpiry != nil || d.UsesSecret():
		return client.Metadata{}, invalid("is public, so it cannot use a shared secret")
	}
	d.AuthMethod = cmp.Or(d.AuthMethod, client.AuthNone)
	// One document serves every server, so it may list grants that this one keeps from strangers.
	known := slices.DeleteFunc(slices.Clone(d.GrantTypes), func(grant string) bool { return !slices.Contains(client.SelfRegisteredGrants(), grant) })
	if len(known) > 0 {
		d.GrantTypes = known
	}
	m, err := d.Checked()
	if err != nil {
		return m, invalid("is not valid: %v", err)
	}
	return m, nil
}

func lifeOf(cacheControl string) time.Duration {
	life := usualLife
	for directive := range strings.SplitSeq(strings.ToLower(cacheControl), ",") {
		name, value, _ := strings.Cut(strings.TrimSpace(directive), "=")
		if name == "no-store" || name == "no-cache" {
			return shortestLife
		}
		if seconds, err := strconv.ParseUint(value, 10, 32); name == "max-age" && err == nil {
			life = time.Duration(seconds) * time.Second
		}
	}
	return min(max(life, shortestLife), longestLife)
}

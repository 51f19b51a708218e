package tenant

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/tenant/document"
	"github.com/masks/masks/storage"
)

// Caller is Client for the client_id of a request, which may be the address of a metadata document.
// Client never fetches one, so that a stranger's host cannot hold up a sign-out or an introspection.
func (t *Tenant) Caller(ctx context.Context, key string) (*client.Client, error) {
	if client.DocumentHost(key) == "" {
		return t.Client(ctx, key)
	}
	if t.Config.Registration != config.RegistrationOpen || t.isAudience(key) {
		return nil, unknownClient(key)
	}
	row, stored, err := t.ClientRows().Read(ctx, key)
	known := err == nil
	if errors.Is(err, fault.NotFound) {
		row = t.ClientRows().OfDocument(key)
	} else if err != nil {
		return nil, err
	}
	if !IsStopped(stored) {
		before := row.Metadata
		if row.Metadata, err = t.fetchDocument(ctx, key); err == nil && known && row.Metadata != before {
			err = t.Store.SaveMetadata(ctx, row)
		}
		if err != nil {
			return nil, err
		}
	}
	c, err := t.ClientRows().resolveSelfRegistered(row, stored)
	if fault.Of(err) != nil {
		return nil, fault.New(fault.NotFound, "the client's metadata document does not suit this server: %v", err).Why("unknown_client")
	}
	return c, err
}

// Caller finds the client of a request, if it may use this issuer.
func (i Issuer) Caller(ctx context.Context, key string) (*client.Client, error) {
	if i.App != nil {
		return i.Client(ctx, key)
	}
	return i.Tenant.Caller(ctx, key)
}

// LimitFetches counts a fetch from a stranger's host against the address whose request causes it.
func (t *Tenant) LimitFetches(ctx context.Context) error {
	return t.Limit("client documents", origin.Of(ctx).Network(), t.Config.RateLimits.ClientDocuments)
}

func (t *Tenant) fetchDocument(ctx context.Context, address string) (string, error) {
	documents, err := Part(t, func(t *Tenant) (*document.Cache, error) { return document.NewCache(t.GuardedHTTP), nil })
	if err != nil {
		return "", err
	}
	m, err := documents.Get(ctx, address, t.Clock.Now(), func() error { return t.LimitFetches(ctx) })
	if err != nil {
		return "", err
	}
	text, err := json.Marshal(m)
	return string(text), err
}

// isAudience reports an address that means something else in aud, which a client's key is by default.
func (t *Tenant) isAudience(address string) bool {
	address = strings.TrimSuffix(address, "/")
	_, bare := t.Config.Resources[address]
	_, slashed := t.Config.Resources[address+"/"]
	return bare || slashed || address == t.URL || address == t.SlugIssuer().ID
}

// OfDocument is the row of a client with a metadata document. It is stored once someone wants the client.
func (r ClientRows) OfDocument(key string) *storage.Client {
	t := r.t
	id := uuid.NewSHA1(uuid.NameSpaceURL, []byte(t.ID+key)).String()
	return &storage.Client{ID: id, Key: key, Registration: storage.Registration{Metadata: "{}"}}
}

// IsStopped reports whether stored settings suspend or revoke their client.
func IsStopped(stored client.Values) bool {
	return stored["status"] != "" && stored["status"] != client.StatusActive
}

// resolveSelfRegistered is done for each request: strangers' clients neither fill the cache nor flush it.
func (r ClientRows) resolveSelfRegistered(row *storage.Client, stored client.Values) (*client.Client, error) {
	t := r.t
	var m client.Metadata
	if err := json.Unmarshal([]byte(row.Metadata), &m); err != nil {
		return nil, err
	}
	status := stored["status"]
	if client.DocumentHost(row.Key) != "" && t.Config.Registration != config.RegistrationOpen {
		status = client.StatusSuspended
	}
	c, err := client.ResolveSelfRegistered(row.Key, t.Config.Presets, m, r.offer(), status)
	if err != nil {
		return nil, err
	}
	c.ID, c.CreatedAt, c.UpdatedAt, c.Metadata = row.ID, row.CreatedAt, row.UpdatedAt, row.Metadata
	// These are derived, so that a document's users keep their subjects with or without a row.
	c.PairwiseSalt, c.SectorIdentifier = t.Vault.Hash("pairwise salt", row.Key), row.Key
	if row.ExpiresAt != nil {
		c.ExpiresAt = *row.ExpiresAt
	}
	if !m.UsesSecret() {
		return c, nil
	}
	var made Generated
	err = t.Vault.Open("client secrets "+row.ID, row.Generated, &made)
	c.Secret = made.Secret
	return c, err
}

func (r ClientRows) offer() (o client.Offer) {
	t := r.t
	for _, uri := range slices.Sorted(maps.Keys(t.Config.Resources)) {
		if resource := t.Config.Resources[uri]; resource.Open {
			o.Resources, o.Scopes = append(o.Resources, uri), append(o.Scopes, resource.Scopes...)
		}
	}
	o.Scopes = slices.DeleteFunc(textform.Unique(o.Scopes), client.IsIdentityScope)
	return o
}

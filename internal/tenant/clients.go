package tenant

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/vault"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/keys"
	"github.com/masks/masks/storage"
)

// Generated is what masks makes once for a client, and keeps while it is out of the file.
type Generated struct {
	Secret string `json:"Secret"`
	Salt   string `json:"Salt"`
	PEM    string `json:"PEM"`
	// Sector is the url at the time, so that moving the server changes no subject.
	Sector string `json:"Sector"`
	// OldSecret is the one that the last rotation replaced.
	OldSecret      string    `json:"OldSecret"`
	OldSecretUntil time.Time `json:"OldSecretUntil"`
}

func unknownClient(key string) error {
	return fault.New(fault.NotFound, "there is no client %.100q", key).Why("unknown_client")
}

// Client returns a client with all its layers resolved. Callers must not change it.
func (t *Tenant) Client(ctx context.Context, key string) (*client.Client, error) {
	cache := t.cache.Load()
	if c, ok := cache.clients.Load(key); ok {
		return c.(*client.Client), nil
	}
	rows := ClientRows{t, cache.file}
	row, stored, err := rows.Read(ctx, key)
	if err != nil {
		return nil, err
	}
	c, err := rows.Resolve(ctx, row, stored)
	if fault.Of(err) != nil {
		t.Log.ErrorContext(ctx, "a client's stored settings no longer fit the files", "tenant", t.Slug, "client", key, "problem", err)
		return nil, fault.New(fault.NotFound, "the settings of client %q conflict: %v", key, err).Why("unknown_client")
	}
	if err == nil && !c.SelfRegistered && !t.Store.InTx(ctx) {
		cache.clients.Store(key, c)
	}
	return c, err
}

// ClientKeys lists every client's key, in order.
func (t *Tenant) ClientKeys(ctx context.Context) ([]string, error) {
	if t.IsStaging() {
		live, err := t.live(ctx)
		if err != nil {
			return nil, err
		}
		return live.ClientKeys(ctx)
	}
	stored, err := t.Store.DatabaseClientKeys(ctx)
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(stored, t.ClientsFile().Keys())))), err
}

// ClientsFile returns the last good clients file.
func (t *Tenant) ClientsFile() *client.File { return t.cache.Load().file }

// HTTPFor returns the HTTP client for the URL in one of c's settings. Only the
// operator's own choices may point into the server's network.
func (t *Tenant) HTTPFor(c *client.Client, setting string) *http.Client {
	if !c.SelfRegistered && (t.IsDefault() || c.Source(setting) != client.SourceDatabase) {
		return t.TrustedHTTP
	}
	return t.GuardedHTTP
}

// ClientRows reads and adds the rows behind a tenant's clients, under one version of its clients file.
type ClientRows struct {
	t    *Tenant
	file *client.File
}

// ClientRows is for package clients, which changes them.
func (t *Tenant) ClientRows() ClientRows { return ClientRows{t, t.ClientsFile()} }

// File is that version of the clients file.
func (r ClientRows) File() *client.File { return r.file }

// Read returns the row of a client that exists. One in the file gets its row on first use.
func (r ClientRows) Read(ctx context.Context, key string) (*storage.Client, client.Values, error) {
	t := r.t
	if client.ValidKeyOrDocument(key) != nil {
		return nil, nil, unknownClient(key)
	}
	if t.IsStaging() {
		return r.mirrored(ctx, key)
	}
	declared := r.file.Has(key) || client.BuiltIn(key)
	row, err := t.Store.Client(ctx, key)
	switch missing := errors.Is(err, fault.NotFound); {
	case missing && declared:
		row, err = r.Add(ctx, key, true)
	case missing, err == nil && row.FromFile && !declared:
		err = unknownClient(key)
	}
	if err != nil {
		return nil, nil, err
	}
	stored := client.Values{}
	return row, stored, t.Vault.Open("client settings "+row.ID, row.Settings, &stored)
}

// Add stores a row with no settings under a key.
func (r ClientRows) Add(ctx context.Context, key string, fromFile bool) (*storage.Client, error) {
	return r.Insert(ctx, &storage.Client{ID: uuid.NewString(), Key: key, FromFile: fromFile})
}

// Insert stores a row, with newly generated secrets.
func (r ClientRows) Insert(ctx context.Context, row *storage.Client) (*storage.Client, error) {
	t := r.t
	made := Generated{Secret: vault.Random(vault.Base58, 64), Salt: vault.Random(vault.Hex, 10), Sector: t.Server.URL}
	var err, sealErr error
	row.Settings, err = t.Vault.Seal("client settings "+row.ID, client.Values{})
	row.Generated, sealErr = t.Vault.Seal("client secrets "+row.ID, made)
	if err := errors.Join(err, sealErr); err != nil {
		return nil, err
	}
	return t.Store.EnsureClient(ctx, row)
}

// Resolve returns the client of a row and its stored settings.
func (r ClientRows) Resolve(ctx context.Context, row *storage.Client, stored client.Values) (*client.Client, error) {
	t := r.t
	if row.SelfRegistered() {
		return r.resolveSelfRegistered(row, stored)
	}
	c, err := client.Resolve(row.Key, t.Config.Presets, stored, r.file)
	if err != nil {
		return nil, err
	}
	var made Generated
	if err := t.Vault.Open("client secrets "+row.ID, row.Generated, &made); err != nil {
		return nil, err
	}
	if t.IsStaging() {
		dropLiveSecrets(c)
	}
	c.ID, c.CreatedAt, c.UpdatedAt = row.ID, row.CreatedAt, row.UpdatedAt
	c.PairwiseSalt, c.SectorIdentifier = cmp.Or(c.PairwiseSalt, made.Salt), cmp.Or(c.SectorIdentifier, made.Sector)
	if !c.Public {
		c.Secret = cmp.Or(c.Secret, made.Secret)
	}
	if c.Secret == made.Secret { // setting a secret by hand ends the overlap
		c.OldSecret, c.OldSecretUntil = made.OldSecret, made.OldSecretUntil
	}
	if c.RSAPrivateKey == client.GenerateKey {
		c.RSAPrivateKey = made.PEM
		if made.PEM == "" {
			c.RSAPrivateKey, err = r.generateKey(ctx, row.Key)
		}
	}
	return c, err
}

func (r ClientRows) generateKey(ctx context.Context, key string) (string, error) {
	t := r.t
	fresh, err := keys.GeneratePEM()
	if err != nil {
		return "", err
	}
	var made Generated
	err = t.Store.Revise(ctx, func(ctx context.Context) error {
		row, err := t.Store.Client(ctx, key)
		if err != nil {
			return err
		}
		if err := t.Vault.Open("client secrets "+row.ID, row.Generated, &made); err != nil {
			return err
		}
		made.PEM = cmp.Or(made.PEM, fresh) // another replica may have come first
		if row.Generated, err = t.Vault.Seal("client secrets "+row.ID, made); err != nil {
			return err
		}
		return t.Store.SaveClient(ctx, row)
	})
	return made.PEM, err
}

// adoptClients hands database clients that the file now lists over to the file,
// so that taking them out of it stops them.
func (t *Tenant) adoptClients(ctx context.Context, file *client.File) error {
	stored, err := t.Store.DatabaseClientKeys(ctx)
	if adopted := slices.DeleteFunc(stored, func(key string) bool { return !file.Has(key) }); len(adopted) > 0 {
		return t.Store.MarkClientsFromFile(ctx, adopted)
	}
	return err
}

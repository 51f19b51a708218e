package storage

import (
	"context"
	"time"
)

// Client is the database's part of a client.
type Client struct {
	ID  string
	Key string
	// FromFile marks a client that works only while clients.yml lists it.
	FromFile bool
	// Settings is what was set outside the file, and Generated the secret, salt
	// and key that masks made. Both are sealed.
	Settings  []byte
	Generated []byte
	// Makers may know its secret. The tokens that it got for itself before TokensValidFrom are void.
	Makers          Makers
	TokensValidFrom *time.Time
	CreatedAt       time.Time
	UpdatedAt       time.Time
	Registration
}

// Client finds a client by key.
func (s *Store) Client(ctx context.Context, key string) (*Client, error) {
	return one[Client](s.read(ctx), "key = ?", key)
}

// DatabaseClientKeys lists the clients that exist without the file.
func (s *Store) DatabaseClientKeys(ctx context.Context) ([]string, error) {
	var keys []string
	err := s.read(ctx).Model(&Client{}).Where("NOT from_file").Order("key").Pluck("key", &keys).Error
	return keys, translate(err)
}

// AdminClients lists the rows of all but the self-registered clients.
func (s *Store) AdminClients(ctx context.Context) ([]Client, error) {
	return many[Client](s.read(ctx).Where("NOT (" + selfRegistered + ")"))
}

// EnsureClient adds c unless its key exists, and returns the stored row.
func (s *Store) EnsureClient(ctx context.Context, c *Client) (*Client, error) {
	if _, err := s.insertIfAbsent(ctx, c); err != nil {
		return nil, err
	}
	return s.Client(ctx, c.Key)
}

// SaveClient writes a changed client.
func (s *Store) SaveClient(ctx context.Context, c *Client) error {
	return s.update(ctx, c, "from_file", "settings", "generated", "updated_at")
}

// MarkClientsFromFile records that the file now owns these clients.
func (s *Store) MarkClientsFromFile(ctx context.Context, keys []string) error {
	return translate(s.write(ctx).Model(&Client{}).Where("key IN ?", keys).UpdateColumn("from_file", true).Error)
}

// DeleteClient removes a client with its consents and revokes its grants, so that
// a later client with the same key inherits nothing.
func (s *Store) DeleteClient(ctx context.Context, key string) error {
	return s.Tx(ctx, func(ctx context.Context) error {
		if err := mustChange(s.write(ctx).Where("key = ?", key).Delete(&Client{})); err != nil {
			return err
		}
		if err := s.write(ctx).Where("client_key = ?", key).Delete(&Consent{}).Error; err != nil {
			return translate(err)
		}
		return s.revokeGrants(ctx, "client_key = ?", key)
	})
}

-- +goose Up
ALTER TABLE users ADD COLUMN provenance TEXT NOT NULL DEFAULT '';

CREATE TABLE network_users (
    network    TEXT NOT NULL,
    user_id    TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    expires_at DATETIME NOT NULL,
    PRIMARY KEY (network, user_id)
);
CREATE INDEX network_users_user ON network_users (user_id);
CREATE INDEX network_users_expiry ON network_users (expires_at);

CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

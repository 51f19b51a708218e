-- +goose Up
-- Who made a credential, as JSON. It is empty in rows from before makers were recorded.
ALTER TABLE api_keys ADD COLUMN makers TEXT NOT NULL DEFAULT '';
ALTER TABLE service_tokens ADD COLUMN makers TEXT NOT NULL DEFAULT '';
ALTER TABLE agents ADD COLUMN makers TEXT NOT NULL DEFAULT '';
ALTER TABLE clients ADD COLUMN makers TEXT NOT NULL DEFAULT '';

ALTER TABLE agents ADD COLUMN ends_at DATETIME;
ALTER TABLE clients ADD COLUMN tokens_valid_from DATETIME;

-- user_id is no foreign key: a term outlives its user.
CREATE TABLE manager_terms (
    id      TEXT PRIMARY KEY,
    user_id TEXT NOT NULL,
    tenant  TEXT NOT NULL,
    ended   BOOLEAN NOT NULL
);
CREATE UNIQUE INDEX manager_terms_open ON manager_terms (user_id, tenant) WHERE NOT ended;

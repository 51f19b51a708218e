package client

import (
	"crypto/hmac"
	"crypto/sha256"

	"github.com/google/uuid"
)

// Subject returns the sub claim by which this client knows a user.
// Apps store it, so the derivation must never change.
func (c *Client) Subject(userID, identifier string) string {
	switch c.SubjectType {
	case SubjectPublicUUID:
		return userID
	case SubjectPublicIdentifier:
		return identifier
	}
	// OpenID Connect Core, section 8.1. It is marked version 4, the one that every UUID validator accepts.
	const version = 4
	keyed := hmac.New(sha256.New, []byte(c.PairwiseSalt))
	return uuid.NewHash(keyed, uuid.Nil, []byte(c.SectorIdentifier+"\x00"+userID), version).String()
}

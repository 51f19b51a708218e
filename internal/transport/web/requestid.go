package web

import (
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"net/http"
	"strings"
)

const (
	requestIDHeader = "X-Request-Id"
	maxRequestID    = 128
)

// Identify gives a request its id, and puts that on the response. Only a trusted
// proxy may choose it: anyone else could file their requests under another's.
func (rt *Router) Identify(w http.ResponseWriter, r *http.Request) string {
	var id string
	if sent := r.Header[requestIDHeader]; len(sent) == 1 && isRequestID(sent[0]) && isTrusted(parseAddress(r.RemoteAddr), rt.tenants.Server.TrustedProxies) {
		id = sent[0]
	} else {
		id = newRequestID()
	}
	w.Header()[requestIDHeader] = []string{id}
	return id
}

// newRequestID need not be unguessable: an id opens nothing.
func newRequestID() string {
	var raw [8]byte
	var text [2 * len(raw)]byte
	binary.BigEndian.PutUint64(raw[:], rand.Uint64())
	hex.Encode(text[:], raw[:])
	return string(text[:])
}

// isRequestID allows hex, UUIDs, base64 and trace ids, and nothing that could pass for a sentence or markup.
func isRequestID(id string) bool {
	return id != "" && len(id) <= maxRequestID && !strings.ContainsFunc(id, func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && !strings.ContainsRune("-_.:=+/", r)
	})
}

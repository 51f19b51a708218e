package replay

import (
	"strings"

	"github.com/masks/masks/internal/policy/risk"
)

// history keeps the counts that the server keeps in its database. Users and keys are
// numbered, so that each of a user's distinct values costs a few bytes.
type history struct {
	users, keys map[string]uint32
	last        []risk.Sighting
	tenant      []int64
	counts      map[userKey]uint32
	devices     map[userDevice]struct{}
}

type userKey struct{ user, key uint32 }

type userDevice struct {
	user   uint32
	device string
}

func newHistory() *history {
	return &history{
		users: map[string]uint32{}, keys: map[string]uint32{},
		counts: map[userKey]uint32{}, devices: map[userDevice]struct{}{},
	}
}

func (h *history) read(name string, keys []string) risk.History {
	past := risk.History{User: make(map[string]int64, len(keys)), Tenant: make(map[string]int64, len(keys))}
	user, seen := h.users[name]
	if seen {
		past.Last = new(h.last[user])
	}
	for _, key := range keys {
		if id, ok := h.keys[key]; ok {
			past.Tenant[key] = h.tenant[id]
			if seen {
				past.User[key] = int64(h.counts[userKey{user, id}])
			}
		}
	}
	return past
}

func (h *history) knows(name, device string) bool {
	user, seen := h.users[name]
	_, known := h.devices[userDevice{user, device}]
	return seen && known
}

// record clones what it keeps, since a cell holds on to its whole row.
func (h *history) record(name, device string, in risk.SignIn) {
	user, seen := h.users[name]
	if !seen {
		user = uint32(len(h.last))
		h.users[strings.Clone(name)], h.last = user, append(h.last, risk.Sighting{})
	}
	h.last[user] = risk.Sighting{At: in.At, Place: in.Place}
	if device != "" && !h.knows(name, device) {
		h.devices[userDevice{user, strings.Clone(device)}] = struct{}{}
	}
	for _, key := range risk.Features(in) {
		id, ok := h.keys[key]
		if !ok {
			id = uint32(len(h.tenant))
			h.keys[key], h.tenant = id, append(h.tenant, 0)
		}
		h.tenant[id]++
		h.counts[userKey{user, id}]++
	}
}

package replay

import (
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/masks/masks/internal/policy/risk"
)

// activity follows what addresses and accounts did within the last window of the log's own time.
type activity struct {
	addresses generations[netip.Addr]
	accounts  generations[string]
	turnsAt   time.Time
}

// observe returns the activity that led up to a row, and then adds the row to it.
func (a *activity) observe(r row) risk.Activity {
	if a.turnsAt.IsZero() || r.at.After(a.turnsAt) {
		a.addresses.turn()
		a.accounts.turn()
		a.turnsAt = r.at.Add(risk.ActivityWindow)
	}
	user, now := strings.Clone(r.user), r.at.Unix()
	address, account := a.addresses.of(host(r.address), now), a.accounts.of(user, now)
	address.tried = slices.DeleteFunc(address.tried, func(e entry) bool { return e.user == user })
	address.tried.add(entry{now, user})
	before := risk.Activity{
		AddressFailures: len(address.failures), AddressAccounts: len(address.tried),
		AccountFailures: len(account.failures), AccountSignIns: len(account.signIns),
	}
	if r.successful {
		account.signIns.add(entry{at: now})
	} else {
		account.failures.add(entry{at: now})
		address.failures.add(entry{at: now})
	}
	return before
}

// host counts IPv6 by /64, as the server's limits do.
func host(address netip.Addr) netip.Addr {
	if address.Is4() {
		return address
	}
	return netip.PrefixFrom(address, 64).Masked().Addr()
}

// generations forgets whoever was not seen between two turns.
type generations[K comparable] struct{ young, old map[K]*recent }

type recent struct{ failures, signIns, tried window }

func (g *generations[K]) turn() { g.young, g.old = map[K]*recent{}, g.young }

func (g *generations[K]) of(key K, now int64) *recent {
	r := g.young[key]
	if r == nil {
		r = g.old[key]
		if r == nil {
			r = &recent{}
		}
		g.young[key] = r
	}
	for _, w := range []*window{&r.failures, &r.signIns, &r.tried} {
		for len(*w) > 0 && now-(*w)[0].at >= int64(risk.ActivityWindow/time.Second) {
			*w = (*w)[1:]
		}
	}
	return r
}

// window holds the latest risk.ActivityCap entries, oldest first.
type window []entry

type entry struct {
	at   int64
	user string
}

func (w *window) add(e entry) {
	*w = append((*w)[max(len(*w)+1-risk.ActivityCap, 0):], e)
}

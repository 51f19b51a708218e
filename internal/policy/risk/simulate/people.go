package main

import (
	"math"
	"slices"
)

type person struct {
	id      int
	country *country
	// perDay is the mean number of sign-ins, and renewal the daily chance of a new address at home.
	perDay, renewal float64
	home            connection
	carrier         network
	// office and vpn are nil for those who have none.
	office           *connection
	vpn              *network
	phone, own, work *device
	// forgets is the chance that a browser has lost its cookies since the last sign-in.
	forgets float64
	// A trip lasts until the day backOn.
	backOn  int
	lodging connection
	abroad  *country
}

func (w *world) newPerson(id int) *person {
	c := w.countries[w.weighted(80, 8, 4, 2, 2, 2, 1, 1)]
	p := &person{
		id: id, country: c,
		perDay:  math.Exp(w.NormFloat64()) * 1.5 / 7,
		renewal: []float64{0.005, 0.05, 1}[w.weighted(60, 30, 10)],
		home:    w.connect(c.fixed), carrier: w.connect(c.mobile).network,
		phone: w.newDevice(true), own: w.newDevice(false), work: w.newDevice(false),
		forgets: []float64{0.01, 1}[w.weighted(97, 3)],
	}
	if w.chance(0.6) {
		// An office has about ten users.
		if len(c.offices) == 0 || w.chance(0.1) {
			c.offices = append(c.offices, w.connect(c.fixed))
		}
		p.office = new(c.offices[w.IntN(len(c.offices))])
	}
	if w.chance(0.05) {
		p.vpn = new(w.connect(c.hosting).network)
	}
	return p
}

// liveDay moves a person's life on by a day, and returns their attempts to sign in.
func (w *world) liveDay(p *person) (events []event) {
	w.age(p)
	for t := w.ExpFloat64() / p.perDay; t < 1; t += w.ExpFloat64() / p.perDay {
		second := 7*hour + int(t*16*hour)
		from, d := w.whereabouts(p, second)
		if w.chance(p.forgets) {
			d.secret = w.newSecret()
		}
		e := event{second: second, user: p.id, from: from, agent: d.agent(w.day), device: d.secret}
		for mistyped := w.chance(0.07); mistyped; mistyped = w.chance(0.3) {
			events = append(events, e)
			e.second += 5 + w.IntN(20)
		}
		e.ok = true
		events = append(events, e)
	}
	return events
}

func (w *world) age(p *person) {
	const year = 365.0
	if w.chance(1 / (5 * year)) {
		p.home = w.connect(p.country.fixed)
	} else if w.chance(p.renewal) {
		p.home = w.lease(p.home.network)
	}
	for _, d := range []*device{p.phone, p.own, p.work} {
		if w.chance(1 / (3 * year)) {
			*d = *w.newDevice(d.phone)
		}
	}
	if w.day >= p.backOn && w.chance(3/year) {
		p.backOn, p.abroad = w.day+2+w.IntN(9), p.country
		if w.chance(0.4) {
			p.abroad = w.anyCountry()
		}
		p.lodging = w.connect(p.abroad.fixed)
	}
}

func (w *world) whereabouts(p *person, second int) (connection, *device) {
	d := p.own
	if w.chance(0.55) {
		d = p.phone
	}
	working := p.office != nil && w.day%7 < 5 && second > 8*hour && second < 17*hour
	switch {
	case p.vpn != nil && w.chance(0.5):
		return w.lease(*p.vpn), d
	case d.phone && w.chance(0.45):
		// A roaming phone's traffic leaves through its own carrier.
		return w.lease(p.carrier), d
	case w.day < p.backOn:
		return p.lodging, d
	case w.chance(0.04):
		// A café, a train or a friend's house.
		return w.connect(p.country.fixed), d
	case working && w.chance(0.7):
		if !d.phone {
			d = p.work
		}
		return *p.office, d
	}
	return p.home, d
}

// attack returns the day's attack on a person, if there is one. Every attacker has the right password, and no device secret.
func (w *world) attack(victim *person) []event {
	if !w.chance(3.0 / 365) {
		return nil
	}
	kind := []string{"naive", "same country", "same user agent"}[w.IntN(3)]
	e := event{second: hour + w.IntN(23*hour), user: victim.id, attack: kind, ok: true}
	e.agent, e.device = w.newDevice(w.chance(0.3)).agent(w.day), w.newSecret()
	c := victim.country
	switch kind {
	case "naive":
		c = w.anyCountry()
		if w.chance(0.3) {
			e.agent = "python-requests/2.32.3"
		}
	case "same user agent":
		e.agent = []*device{victim.phone, victim.own}[w.IntN(2)].agent(w.day)
	}
	// A rented server, or a proxy in someone's home or phone.
	e.from = w.connect([][]network{c.hosting, c.fixed, c.mobile}[w.weighted(50, 40, 10)])
	if kind == "naive" && w.chance(0.5) {
		return append(w.stuffing(e), e)
	}
	return []event{e}
}

// stuffing returns the wrong guesses at other accounts that came before a hit.
func (w *world) stuffing(hit event) []event {
	misses := slices.Repeat([]event{hit}, 1+w.IntN(30))
	for i := range misses {
		misses[i].ok, misses[i].user, misses[i].second = false, 1+w.IntN(len(w.people)), hit.second-20*(i+1)
	}
	return misses
}

package main

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strconv"
)

const hour = 3600

type world struct {
	*rand.Rand
	countries []*country
	people    []*person
	day       int
	secrets   int
}

// country lists its networks from the largest to the smallest.
type country struct {
	fixed, mobile, hosting []network
	offices                []connection
}

// network has a private-use AS number and reserved addresses, so that it is nobody's.
type network struct {
	id      uint32
	country string
	// size is its number of addresses. A mobile carrier shares few among many phones.
	size uint32
}

func (n network) asn() string { return strconv.FormatUint(4_200_000_000+uint64(n.id), 10) }

func newWorld(random *rand.Rand, users int) *world {
	w := &world{Rand: random}
	var id uint32
	for _, code := range []string{"NO", "SE", "DK", "DE", "GB", "US", "PL", "ES", "FR", "NL", "BR", "IN", "VN", "ID", "ZA"} {
		networks := func(n int, size uint32) (all []network) {
			for range n {
				id++
				all = append(all, network{id, code, size})
			}
			return all
		}
		w.countries = append(w.countries, &country{fixed: networks(12, 1<<18), mobile: networks(3, 1<<11), hosting: networks(4, 1<<14)})
	}
	for id := range users {
		w.people = append(w.people, w.newPerson(id+1))
	}
	return w
}

func (w *world) chance(p float64) bool { return w.Float64() < p }

// weighted returns an index, as often as its weight.
func (w *world) weighted(weights ...float64) int {
	total := 0.0
	for _, weight := range weights {
		total += weight
	}
	left := w.Float64() * total
	for i, weight := range weights {
		if left -= weight; left < 0 {
			return i
		}
	}
	return len(weights) - 1
}

// connect picks an address in one of the networks, whose market shares follow Zipf's law.
func (w *world) connect(networks []network) connection {
	shares := make([]float64, len(networks))
	for i := range shares {
		shares[i] = 1 / float64(i+1)
	}
	return w.lease(networks[w.weighted(shares...)])
}

func (w *world) lease(n network) connection {
	var octets [4]byte
	binary.BigEndian.PutUint32(octets[:], 240<<24|n.id<<18|w.Uint32N(n.size))
	return connection{n, netip.AddrFrom4(octets)}
}

func (w *world) anyCountry() *country { return w.countries[w.IntN(len(w.countries))] }

func (w *world) newSecret() string {
	w.secrets++
	return "d" + strconv.Itoa(w.secrets)
}

// device is a browser. It takes each monthly release lag days late.
type device struct {
	format, secret string
	phone          bool
	lag            int
}

func (w *world) newDevice(phone bool) *device {
	const (
		blink   = " AppleWebKit/537.36 (KHTML, like Gecko) "
		webKit  = " AppleWebKit/605.1.15 (KHTML, like Gecko) "
		windows = "Mozilla/5.0 (Windows NT 10.0; Win64; x64)"
		mac     = "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7)"
		android = "Mozilla/5.0 (Linux; Android 10; K)"
		iPhone  = "Mozilla/5.0 (iPhone; CPU iPhone OS %[2]d_%[3]d like Mac OS X)"
	)
	format := []string{
		windows + blink + "Chrome/%[1]d.0.0.0 Safari/537.36",
		windows + blink + "Chrome/%[1]d.0.0.0 Safari/537.36 Edg/%[1]d.0.0.0",
		mac + blink + "Chrome/%[1]d.0.0.0 Safari/537.36",
		mac + webKit + "Version/%[2]d.%[3]d Safari/605.1.15",
		"Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:%[1]d.0) Gecko/20100101 Firefox/%[1]d.0",
		"Mozilla/5.0 (X11; Linux x86_64; rv:%[1]d.0) Gecko/20100101 Firefox/%[1]d.0",
	}[w.weighted(50, 17, 12, 12, 6, 3)]
	if phone {
		format = []string{
			iPhone + webKit + "Version/%[2]d.%[3]d Mobile/15E148 Safari/604.1",
			android + blink + "Chrome/%[1]d.0.0.0 Mobile Safari/537.36",
			android + blink + "SamsungBrowser/%[2]d.0 Chrome/%[1]d.0.0.0 Mobile Safari/537.36",
			iPhone + webKit + "CriOS/%[1]d.0.0.0 Mobile/15E148 Safari/604.1",
		}[w.weighted(45, 40, 8, 7)]
	}
	return &device{format: format, secret: w.newSecret(), phone: phone, lag: min(int(w.ExpFloat64()*20), 300)}
}

func (d *device) agent(day int) string {
	age := day - d.lag + 360
	return fmt.Sprintf(d.format, 119+age/30, 17+age/360, age%360/60)
}

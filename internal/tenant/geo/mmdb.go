package geo

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/netip"

	"github.com/oschwald/maxminddb-golang/v2"

	"github.com/masks/masks/internal/policy/risk"
)

// record is the part of MaxMind's layout that the score uses.
type record struct {
	ASN     uint `maxminddb:"autonomous_system_number"`
	Country struct {
		Code string `maxminddb:"iso_code"`
	} `maxminddb:"country"`
	Location struct {
		Lat        *float64 `maxminddb:"latitude"`
		Lon        *float64 `maxminddb:"longitude"`
		AccuracyKM int      `maxminddb:"accuracy_radius"`
	} `maxminddb:"location"`
	Traits struct {
		ASN uint `maxminddb:"autonomous_system_number"`
	} `maxminddb:"traits"`
}

func (r record) place() risk.Place {
	p := risk.Place{ASN: cmp.Or(r.ASN, r.Traits.ASN), Country: r.Country.Code}
	if at := r.Location; at.Lat != nil && at.Lon != nil {
		p.Lat, p.Lon, p.AccuracyKM, p.Located = *at.Lat, *at.Lon, at.AccuracyKM, true
	}
	return p
}

// lookUp treats a failure, such as an IPv6 address in an IPv4 file, as an address that is not known.
func lookUp(db *maxminddb.Reader, address netip.Addr) record {
	if db == nil || !address.IsValid() {
		return record{}
	}
	var r record
	if err := db.Lookup(address).Decode(&r); err != nil {
		return record{}
	}
	return r
}

func readPlaces(data []byte, _ *maxminddb.Reader) (*maxminddb.Reader, error) {
	return readMMDB(data, "country.iso_code", func(p risk.Place) bool { return p.Country != "" || p.Located })
}

func readNetworks(data []byte, _ *maxminddb.Reader) (*maxminddb.Reader, error) {
	return readMMDB(data, "autonomous_system_number", func(p risk.Place) bool { return p.ASN != 0 })
}

func readMMDB(data []byte, field string, useful func(risk.Place) bool) (*maxminddb.Reader, error) {
	if isArchive(data) {
		return nil, errArchive
	}
	db, err := maxminddb.OpenBytes(data)
	if err != nil {
		return nil, fmt.Errorf("is not a whole MMDB file: %w", err)
	}
	// Reader.Verify refuses some files that work. Instead walk the whole tree, and decode a sample.
	const first, thenEvery = 1000, 1000
	n, found := 0, false
	for network := range db.Networks() {
		if err := network.Err(); err != nil {
			return nil, fmt.Errorf("is corrupt: %w", err)
		}
		if n++; found && n > first && n%thenEvery != 0 {
			continue
		}
		var r record
		if err := network.Decode(&r); err != nil {
			return nil, fmt.Errorf("is corrupt, or not in MaxMind's layout: %w", err)
		}
		found = found || useful(r.place())
	}
	if !found {
		return nil, fmt.Errorf("is a %.40q database, in which no record has %s", db.Metadata.DatabaseType, field)
	}
	return db, nil
}

var errArchive = errors.New("is compressed; unpack it first")

func isArchive(data []byte) bool {
	return bytes.HasPrefix(data, []byte("\x1f\x8b\x08")) || bytes.HasPrefix(data, []byte("PK\x03\x04"))
}

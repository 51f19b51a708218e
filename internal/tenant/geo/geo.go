// Package geo says where an address is and whether it is on a list, from files that the operator
// supplies. Without a file it knows nothing, and invents nothing.
package geo

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"

	"github.com/oschwald/maxminddb-golang/v2"

	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/tenant/config"
)

// Sources are the files of one risk configuration. They are safe for concurrent use, and need no closing.
type Sources struct {
	places, networks *source[maxminddb.Reader]
	lists            []*source[list]
}

// Open reads every file that cfg names. The error has a line for each that is missing or corrupt.
func Open(cfg config.Risk) (*Sources, error) {
	s := &Sources{
		places:   newSource("risk.geoip", cfg.GeoIP, readPlaces),
		networks: newSource("risk.asn", cfg.ASN, readNetworks),
	}
	for _, path := range cfg.IPLists {
		s.lists = append(s.lists, newSource("risk.ip_lists", path, readList))
	}
	if err := s.Reload(); err != nil {
		return nil, err
	}
	return s, nil
}

// Reload reads the files that have changed; the others cost one stat each. A file that is bad or
// still being written stays as it was last read. Each bad version of a file is reported once.
func (s *Sources) Reload() error {
	err := errors.Join(s.places.reload(), s.networks.reload())
	for _, l := range s.lists {
		err = errors.Join(err, l.reload())
	}
	return err
}

// Locate returns what the MMDB files know of an address.
func (s *Sources) Locate(address netip.Addr) risk.Place {
	address = plain(address)
	place := lookUp(s.places.current.Load(), address).place()
	place.ASN = cmp.Or(lookUp(s.networks.current.Load(), address).place().ASN, place.ASN)
	return place
}

// Listed reports whether an address is on any of the lists.
func (s *Sources) Listed(address netip.Addr) bool {
	address = plain(address)
	return slices.ContainsFunc(s.lists, func(l *source[list]) bool { return l.current.Load().contains(address) })
}

func plain(address netip.Addr) netip.Addr { return address.Unmap().WithZone("") }

package tenant

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/tenant/geo"
)

// geoFiles holds the open location databases and address lists. Tenants that name the same files share them.
type geoFiles struct {
	mu   sync.Mutex
	open map[string]*geo.Sources
}

// Geo returns the sources that a tenant's risk settings name, opening them on first use.
func (s *Shared) Geo(cfg config.Risk) (*geo.Sources, error) {
	key := strings.Join(append([]string{cfg.GeoIP, cfg.ASN}, cfg.IPLists...), "\n")
	s.geo.mu.Lock()
	defer s.geo.mu.Unlock()
	if sources, ok := s.geo.open[key]; ok {
		return sources, nil
	}
	sources, err := geo.Open(cfg)
	if err != nil {
		return nil, err
	}
	if s.geo.open == nil {
		s.geo.open = map[string]*geo.Sources{}
	}
	s.geo.open[key] = sources
	return sources, nil
}

// ReloadGeo rereads the files that have changed. A bad one leaves the last good one in use.
func (s *Shared) ReloadGeo() (err error) {
	s.geo.mu.Lock()
	all := slices.Collect(maps.Values(s.geo.open))
	s.geo.mu.Unlock()
	for _, sources := range all {
		err = errors.Join(err, sources.Reload())
	}
	return err
}

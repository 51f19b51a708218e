package metrics

import (
	"runtime"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/masks/masks/internal/lib/version"
	"github.com/masks/masks/internal/policy/password"
	"github.com/masks/masks/storage"
)

// Sources are read at each scrape. None of them touches the database.
type Sources struct {
	Passwords     *password.Hasher
	DB            *storage.Database
	LoadedTenants func() int
	// MessageKinds are those that the outbox carries.
	MessageKinds []string
}

func (s Sources) gauges() []prometheus.Collector {
	all := []prometheus.Collector{
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{
			Name: "masks_build_info", Help: "Always 1.",
			ConstLabels: prometheus.Labels{"version": version.String(), "go_version": runtime.Version()},
		}, func() float64 { return 1 }),
		gauge("masks_tenants_loaded", "Tenants in memory.", s.LoadedTenants),
		gauge("masks_password_queue_length", "Passwords being hashed or waiting for it.", s.Passwords.Queued),
		gauge("masks_password_queue_capacity", "The length at which the password queue refuses.", s.Passwords.Capacity),
	}
	if _, pooled := s.DB.Pool(); !pooled {
		return all
	}
	pool := func() storage.Pool {
		p, _ := s.DB.Pool()
		return p
	}
	return append(all,
		gauge("masks_db_connections_in_use", "PostgreSQL connections at work.", func() int { return pool().InUse }),
		gauge("masks_db_connections_idle", "PostgreSQL connections that are open and free.", func() int { return pool().Idle }),
		gauge("masks_db_connections_max", "The size of the PostgreSQL pool.", func() int { return pool().Max }),
		total("masks_db_waits_total", "Times that no connection was free.", func() float64 { return float64(pool().Waits) }),
		total("masks_db_wait_seconds_total", "Time spent waiting for a connection.", func() float64 { return pool().Waited.Seconds() }),
	)
}

func gauge(name, help string, read func() int) prometheus.Collector {
	return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(read()) })
}

func total(name, help string, read func() float64) prometheus.Collector {
	return prometheus.NewCounterFunc(prometheus.CounterOpts{Name: name, Help: help}, read)
}

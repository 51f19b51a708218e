package metrics

import "sync"

// resolved remembers the series for a key, so that a hot path never formats or checks label values.
type resolved[K comparable, V any] struct {
	mu     sync.RWMutex
	series map[K]V
}

// get may call resolve more than once for a key: a vector gives the same series each time.
func (r *resolved[K, V]) get(key K, resolve func() V) V {
	r.mu.RLock()
	series, known := r.series[key]
	r.mu.RUnlock()
	if known {
		return series
	}
	series = resolve()
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.series == nil {
		r.series = map[K]V{}
	}
	r.series[key] = series
	return series
}

package config

import (
	"log/slog"
	"strings"
	"testing"
	"time"
)

func TestMetricsAndTheAccessLogAreOffUntilAskedFor(t *testing.T) {
	c := load(t, folder(t))
	equal(t, []any{c.MetricsListen, c.Log, c.ShutdownDelay}, []any{"", Log{}, time.Duration(0)})
	c = load(t, folder(t, "masks.yml", "url: https://a.example\nmetrics_listen: 9090\nshutdown_delay: 5s\nlog: {level: DEBUG, format: json, requests: on}"))
	equal(t, []any{c.MetricsListen, c.Log, c.ShutdownDelay}, []any{"127.0.0.1:9090", Log{slog.LevelDebug, LogJSON, true}, 5 * time.Second})
	equal(t, load(t, folder(t, "masks.yml", "metrics_listen: :9090")).MetricsListen, ":9090")
}

func TestOperationalMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"metrics_listen: 3000":                                       "is the public one",
		"metrics_listen: :3000":                                      "is the public one",
		"metrics_listen: http://localhost:9090":                      "is not an address",
		"log: {level: loud}":                                         "is not debug, info, warn or error",
		"log: {format: xml}":                                         "is not json, text or auto",
		"log: {level: warn, requests: true}":                         "need log.level",
		"{secret_key: &k 0123456789abcdef, previous_secret_key: *k}": "is the same as secret_key",
		"shutdown_delay: soon":                                       "shutdown_delay",
	} {
		if _, err := Load(folder(t, "masks.yml", text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

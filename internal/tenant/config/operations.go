package config

import (
	"fmt"
	"log/slog"
	"net"
	"strings"

	"github.com/masks/masks/internal/lib/textform"
)

// The formats of the log.
const (
	LogJSON = "json"
	LogText = "text"
)

// Log says what the server logs, and how.
type Log struct {
	Level slog.Level
	// Format is empty for text on a terminal and JSON elsewhere.
	Format string
	// Requests asks for a line for each request.
	Requests bool
}

func logKeys(l *Log) key {
	return section("log",
		value("level", &l.Level, parseLogLevel),
		value("format", &l.Format, parseLogFormat),
		value("requests", &l.Requests, textform.ParseBool),
	)
}

func parseLogLevel(text string) (slog.Level, error) {
	level, known := map[string]slog.Level{
		"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "warning": slog.LevelWarn, "error": slog.LevelError,
	}[strings.ToLower(strings.TrimSpace(text))]
	if !known {
		return level, fmt.Errorf("%s is not debug, info, warn or error", textform.Quote(text))
	}
	return level, nil
}

func parseLogFormat(text string) (string, error) {
	switch format := strings.ToLower(strings.TrimSpace(text)); format {
	case LogJSON, LogText:
		return format, nil
	case "auto":
		return "", nil
	}
	return "", fmt.Errorf("%s is not json, text or auto", textform.Quote(text))
}

// parseMetricsListen keeps a bare port on loopback, since the metrics ask for no credential.
func parseMetricsListen(text string) (string, error) {
	if port, err := parsePort(strings.TrimSpace(text)); err == nil {
		return net.JoinHostPort("127.0.0.1", port), nil
	}
	return parseListen(text)
}

func (l *loader) checkOperations() {
	c := l.config
	host, port, _ := net.SplitHostPort(c.Listen)
	metricsHost, metricsPort, _ := net.SplitHostPort(c.MetricsListen)
	if port == metricsPort && port != "0" && (host == metricsHost || host == "" || metricsHost == "") {
		l.doc.Problemf(l.lines["metrics_listen"], "metrics_listen: port %s is the public one; the metrics need a port of their own", port)
	}
	if c.SecretKey != "" && c.SecretKey == c.PreviousSecretKey {
		l.doc.Problemf(l.lines["previous_secret_key"], "previous_secret_key: is the same as secret_key, which must be the new one")
	}
	if c.Log.Requests && c.Log.Level > slog.LevelInfo {
		l.doc.Problemf(l.lines["log.requests"], "log.requests: its lines need log.level to be info or debug")
	}
}

package web

import (
	"cmp"
	"log/slog"
	"net/http"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/tenant/metrics"
)

const (
	// noRoute and otherMethod stand for whatever a caller made up.
	noRoute     = "none"
	otherMethod = "other"
	// statusHungUp is nginx's status for a caller who left, so that one is not taken for our failure.
	statusHungUp = 499
)

// outcome is what the log and the metrics learn of a request. It has the route's template
// and never the URL, whose path and query may both hold secrets.
type outcome struct {
	route, method string
	answer        statusWriter
	refusal       *fault.Error
	reported      bool
}

// statusWriter remembers the status that was sent.
type statusWriter struct {
	http.ResponseWriter
	status int
}

func (w *statusWriter) WriteHeader(status int) {
	w.status = cmp.Or(w.status, status)
	w.ResponseWriter.WriteHeader(status)
}

// Unwrap is for [http.ResponseController].
func (w *statusWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

// RequestID names this request in the log, and in the response's X-Request-Id.
func (c *Call) RequestID() string { return origin.Of(c.Ctx()).RequestID }

// report notes why a request did not succeed, and logs the first reason that is the server's own.
func (c *Call) report(err error) {
	level, f := slog.LevelError, fault.Of(err)
	if f != nil {
		level, c.refusal = slog.LevelWarn, f
	}
	if c.reported || c.Ctx().Err() != nil || f != nil && f.Code != fault.Unavailable {
		return
	}
	c.reported = true
	c.log(level, "request failed", slog.Any("error", err))
}

// finish counts and logs a request that has been answered.
func (c *Call) finish(took time.Duration) {
	shared, status := c.router.tenants.Shared, cmp.Or(c.answer.status, http.StatusOK)
	if status >= http.StatusInternalServerError && c.Ctx().Err() != nil {
		status = statusHungUp
	}
	shared.Metrics.Answered(metrics.Request{Route: c.route, Method: c.method, Status: status}, took)
	if c.key != nil {
		c.key.Count(c.method+" "+c.route, status >= http.StatusBadRequest, took)
	}
	if f := c.refusal; f != nil {
		shared.Metrics.Refused(f.Code)
		// Not the message, which may quote the request.
		c.log(slog.LevelDebug, "request refused", slog.String("code", string(f.Code)), slog.String("reason", f.Reason))
	}
	if shared.Server.Log.Requests {
		c.log(slog.LevelInfo, "request", slog.Int("status", status),
			slog.Float64("duration_ms", float64(took.Microseconds())/1000), slog.String("ip", origin.Of(c.Ctx()).IP()))
	}
}

func (c *Call) log(level slog.Level, message string, more ...slog.Attr) {
	log := c.router.tenants.Log
	if !log.Enabled(c.Ctx(), level) {
		return
	}
	attrs := append(make([]slog.Attr, 0, 6), slog.String("method", c.method), slog.String("route", c.route))
	if c.Tenant() != nil {
		attrs = append(attrs, slog.String("tenant", c.Tenant().Slug))
	}
	log.LogAttrs(c.Ctx(), level, message, append(attrs, more...)...)
}

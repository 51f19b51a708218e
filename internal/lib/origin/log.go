package origin

import (
	"context"
	"log/slog"
)

// Logger returns a logger that adds request_id to each line that is logged with a request's context.
func Logger(log *slog.Logger) *slog.Logger {
	if _, already := log.Handler().(withRequestID); already {
		return log
	}
	return slog.New(withRequestID{log.Handler()})
}

type withRequestID struct{ slog.Handler }

func (h withRequestID) Handle(ctx context.Context, r slog.Record) error {
	if id := Of(ctx).RequestID; id != "" {
		r = r.Clone()
		r.AddAttrs(slog.String("request_id", id))
	}
	return h.Handler.Handle(ctx, r)
}

func (h withRequestID) WithAttrs(attrs []slog.Attr) slog.Handler {
	return withRequestID{h.Handler.WithAttrs(attrs)}
}

func (h withRequestID) WithGroup(name string) slog.Handler {
	return withRequestID{h.Handler.WithGroup(name)}
}

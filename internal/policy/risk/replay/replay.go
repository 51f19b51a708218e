// Package replay scores a log of sign-ins as the server would have, and counts who each threshold
// would have challenged. It streams: memory follows the users and their distinct values, not the rows.
package replay

import (
	"cmp"
	"errors"
	"io"
	"net/netip"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/sheet"
	"github.com/masks/masks/internal/policy/risk"
)

// Sources are the operator's MMDB files and lists.
type Sources interface {
	Locate(netip.Addr) risk.Place
	Listed(netip.Addr) bool
}

// Options adjust a replay. Only Sources is required.
type Options struct {
	Sources Sources
	// DateOrder is "dmy" or "mdy", for dates like 01/02/2025. Without it they are refused.
	DateOrder string
	// SkipBad leaves bad rows out, instead of failing.
	SkipBad bool
	// Progress is called every ProgressRows rows.
	Progress func(rows int)
}

const (
	// ProgressRows is the number of rows between calls of Options.Progress.
	ProgressRows = 100_000
	// mostNamed is how many bad rows are named.
	mostNamed = 10
)

// ErrBadRows is in the error of a replay that Options.SkipBad could have finished.
var ErrBadRows = errors.New("the log has bad rows")

// Run replays a CSV log, oldest row first.
func Run(csv io.Reader, o Options) (*Report, error) {
	log, err := openLog(csv, o.DateOrder)
	if err != nil {
		return nil, err
	}
	r := replayer{sources: o.Sources, history: newHistory(), report: newReport(log.Has(deviceColumn))}
	for o.SkipBad || r.report.Skipped < mostNamed {
		row, err := log.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if bad, ok := errors.AsType[sheet.BadRow](err); ok {
			r.report.skip(bad)
			continue
		}
		if err != nil {
			return nil, err
		}
		r.replay(row)
		if r.report.Rows++; r.report.Rows%ProgressRows == 0 && o.Progress != nil {
			o.Progress(r.report.Rows)
		}
	}
	switch {
	case r.report.Skipped > 0 && (!o.SkipBad || r.report.Rows == 0):
		return nil, fault.New(fault.Invalid, "%s", strings.Join(r.report.BadRows, "\n")).Because(ErrBadRows)
	case r.report.Rows == 0:
		return nil, fault.New(fault.Invalid, "there are no rows under the header")
	}
	return r.report, nil
}

type replayer struct {
	sources Sources
	history *history
	lately  activity
	report  *Report
}

// replay scores a row whose password was right. As on the server, only the owner's sign-ins
// enter the history: an owner is taken to pass the challenge, and an attacker to fail it.
func (r *replayer) replay(row row) {
	lately := r.lately.observe(row)
	if !row.successful {
		r.report.Failed++
		return
	}
	// The log's own attack labels are the answer, so they never feed the score.
	lately.Listed = r.sources.Listed(row.address)
	in := risk.SignIn{At: row.at, Address: row.address, UserAgent: row.agent, Place: r.place(row)}
	past := r.history.read(row.user, risk.Lookups(in))
	score := func() int { return risk.Assess(in, past, lately, risk.DefaultThresholds()).Score }

	// An unknown device is challenged whatever its score.
	alone, withSecrets := score(), always
	if r.history.knows(row.user, row.device) {
		in.Standing = risk.Known
		withSecrets = score()
	}
	r.report.count(row, past.User[risk.TotalKey] >= Settled, alone, withSecrets)
	if !row.attack {
		r.history.record(row.user, row.device, in)
		r.report.Users = len(r.history.users)
	}
}

// place prefers the log, which was written at the time, to today's files.
func (r *replayer) place(row row) risk.Place {
	place := r.sources.Locate(row.address)
	if row.country != "" && row.country != place.Country {
		place = risk.Place{ASN: place.ASN, Country: row.country}
	}
	place.ASN = cmp.Or(row.asn, place.ASN)
	return place
}

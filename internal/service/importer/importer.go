// Package importer brings users in from another system's export, in CSV or JSON Lines.
// It streams, commits in batches, and never changes a user who exists.
package importer

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/sheet"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// batchSize bounds memory, and how long a running server waits for its turn to write.
const batchSize = 250

// Options adjust an import. All are optional.
type Options struct {
	// DryRun checks and reports as a real run would, and stores nothing.
	DryRun bool
	// Encoding names the character set of a file that is not UTF-8 and has no byte-order mark.
	Encoding string
	// Rejected is told of each bad row, in order. why quotes no hash and no secret.
	Rejected func(line int, why string)
	// Manager is told of each row that makes a user who may administer masks.
	Manager func(line int)
	// Ignored is told once of each column that is not read.
	Ignored func(column string)
	// Progress is called after each batch.
	Progress func(Totals)
}

// Totals counts rows by what became of them.
type Totals struct{ Created, Existing, Rejected int }

// Rows counts all of them.
func (t Totals) Rows() int { return t.Created + t.Existing + t.Rejected }

type run struct {
	Options
	t       *tenant.Tenant
	caller  authority.Authority
	ledger  *storage.Ledger
	clients map[string]bool // keys and ids, in lower case
	totals  Totals
}

// Run imports a file. Even with an error, the totals say what was done.
func Run(ctx context.Context, t *tenant.Tenant, file io.Reader, o Options) (_ Totals, err error) {
	r := &run{Options: o, t: t}
	if r.caller, err = authority.Over(ctx, t); err != nil {
		return Totals{}, err
	}
	next, err := openSource(file, o)
	if err != nil {
		return Totals{}, err
	}
	if r.clients, err = clientNames(ctx, t); err != nil {
		return Totals{}, err
	}
	if r.ledger, err = storage.NewLedger(ctx); err != nil {
		return Totals{}, err
	}
	if err = r.readAll(ctx, next); err == nil && r.totals.Rows() == 0 {
		err = fault.New(fault.Invalid, "there are no rows under the header")
	}
	return r.totals, errors.Join(err, r.ledger.Close())
}

func clientNames(ctx context.Context, t *tenant.Tenant) (map[string]bool, error) {
	keys, err := t.ClientKeys(ctx)
	names := map[string]bool{client.AccountKey: true, client.ManagementKey: true}
	for _, key := range keys {
		names[strings.ToLower(key)] = true
		if c, err := t.Client(ctx, key); err == nil {
			names[c.ID] = true
		} else if fault.Of(err) == nil {
			return nil, err
		}
	}
	return names, err
}

func (r *run) readAll(ctx context.Context, next source) error {
	batch := make([]candidate, 0, batchSize)
	for {
		row, err := next()
		if bad, ok := errors.AsType[sheet.BadRow](err); ok {
			batch = append(batch, candidate{line: bad.Line, mistake: bad.Why})
		} else if errors.Is(err, io.EOF) {
			return r.settle(ctx, batch)
		} else if err != nil {
			return errors.Join(r.settle(ctx, batch), err)
		} else {
			batch = append(batch, r.parse(ctx, row))
		}
		if len(batch) == batchSize {
			if err := r.settle(ctx, batch); err != nil {
				return err
			}
			batch = batch[:0]
		}
	}
}

// settle stores a batch's new users, and then reports on each row.
func (r *run) settle(ctx context.Context, batch []candidate) error {
	verdicts, err := r.store(ctx, batch)
	// Someone took one of the names between the check and the commit. The next check sees them.
	for tries := 1; errors.Is(err, fault.Conflict) && tries < 5; tries++ {
		verdicts, err = r.store(ctx, batch)
	}
	if err != nil {
		return err
	}
	for i, v := range verdicts {
		switch {
		case v.mistake != nil:
			if r.totals.Rejected++; r.Rejected != nil {
				r.Rejected(batch[i].line, strings.ReplaceAll(v.mistake.Error(), "\n", "; "))
			}
		case v.exists:
			r.totals.Existing++
		default:
			if r.totals.Created++; r.Manager != nil && account.IsManager(r.t, &batch[i].user) {
				r.Manager(batch[i].line)
			}
		}
	}
	if r.Progress != nil && len(batch) > 0 {
		r.Progress(r.totals)
	}
	return nil
}

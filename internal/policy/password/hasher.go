// Package password hashes passwords and holds them to a client's policy.
package password

import (
	"context"
	"errors"
	"runtime"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/masks/masks/internal/lib/fault"
)

// MaxBytes is the longest password that is hashed at all.
const MaxBytes = 1024

const (
	memoryKiB = 19 * 1024
	passes    = 2
	lanes     = 1

	waitingPerWorker = 64
)

// Hasher runs every hash through a bounded queue, so that a flood is refused
// instead of exhausting memory.
type Hasher struct{ admitted, working chan struct{} }

// NewHasher makes a hasher with a worker for each CPU.
func NewHasher() *Hasher {
	workers := runtime.GOMAXPROCS(0)
	return &Hasher{admitted: make(chan struct{}, workers*waitingPerWorker), working: make(chan struct{}, workers)}
}

// Queued is how many passwords are being hashed or waiting for it.
func (q *Hasher) Queued() int { return len(q.admitted) }

// Capacity is how many may be queued before the next is refused.
func (q *Hasher) Capacity() int { return cap(q.admitted) }

// run does one piece of slow work on a password when its turn comes.
func (q *Hasher) run(ctx context.Context, password string, work func()) error {
	if len(password) > MaxBytes {
		return tooLong(MaxBytes, "bytes")
	}
	select {
	case q.admitted <- struct{}{}:
		defer func() { <-q.admitted }()
	default:
		return fault.New(fault.Unavailable, "too many passwords are being checked; try again in a moment")
	}
	select {
	case q.working <- struct{}{}:
		defer func() { <-q.working }()
	case <-ctx.Done():
		return ctx.Err()
	}
	work()
	return nil
}

// Hash returns the hash to store for a password.
func (q *Hasher) Hash(ctx context.Context, password string) (string, error) {
	h := freshHash()
	if err := q.run(ctx, password, func() { h.key = h.derive(norm.NFKC.Bytes([]byte(password))) }); err != nil {
		return "", err
	}
	return h.String(), nil
}

// Verify reports whether password matches stored. An empty stored hash, as for
// an unknown account, matches nothing and takes just as long.
func (q *Hasher) Verify(ctx context.Context, stored, password string) (right bool, err error) {
	matches, err := matcherOf(stored)
	if err != nil {
		// Not wrapped: this is the server's trouble, not a mistake to show to whoever signs in.
		return false, errors.New("the stored password hash cannot be used: " + err.Error())
	}
	err = q.run(ctx, password, func() { right = matches([]byte(password)) && stored != "" })
	return right, err
}

// matcher reports whether a password is the one behind a hash. It is slow, within bounds.
type matcher func(password []byte) bool

func matcherOf(stored string) (_ matcher, err error) {
	if foreign, ok := strings.CutPrefix(stored, importedMark); ok {
		return parseForeign(foreign)
	}
	h := freshHash()
	if stored != "" {
		h, err = parseArgon(stored)
	}
	return func(password []byte) bool { return h.matches(norm.NFKC.Bytes(password)) }, err
}

// Weak reports whether a stored hash should be replaced at the next sign-in, as every imported one is.
func Weak(stored string) bool {
	h, err := parseArgon(stored)
	return err != nil || h.variant != argonID || h.memory < memoryKiB || h.passes < passes
}

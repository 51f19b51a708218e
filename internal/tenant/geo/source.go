package geo

import (
	"errors"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/fault"
)

// settleTime is how long a file must rest before it replaces an older one. Half of a list is still
// a valid list, so only its age shows that a download is under way.
const settleTime = 2 * time.Second

// source is one file and its last good contents. They are a copy in memory: a mapped file that is
// overwritten in place would crash the process in the middle of a look-up.
type source[T any] struct {
	setting, path string
	// parse gets the contents that the new ones would replace, or nil.
	parse   func(data []byte, old *T) (*T, error)
	current atomic.Pointer[T]

	mu sync.Mutex
	// judged is the version that was last parsed, whether good or bad.
	judged fs.FileInfo
	// unreadable says that the last reload could not read the file, and reported it.
	unreadable bool
}

func newSource[T any](setting, path string, parse func([]byte, *T) (*T, error)) *source[T] {
	return &source[T]{setting: setting, path: path, parse: parse}
}

func (s *source[T]) reload() error {
	if s.path == "" {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	data, version, err := s.readIfChanged()
	reported := s.unreadable
	s.unreadable = err != nil
	if err != nil && !reported {
		return s.mistake(err)
	}
	if version == nil {
		return nil
	}
	s.judged = version
	parsed, err := s.parse(data, s.current.Load())
	if err != nil {
		return s.mistake(err)
	}
	s.current.Store(parsed)
	return nil
}

// readIfChanged returns no version when there is nothing new to parse yet.
func (s *source[T]) readIfChanged() ([]byte, fs.FileInfo, error) {
	before, err := os.Stat(s.path)
	if err != nil {
		return nil, nil, err
	}
	if !before.Mode().IsRegular() {
		return nil, nil, errors.New("is not a file")
	}
	replacing := s.judged != nil
	if replacing && (same(s.judged, before) || clock.Elapsed(before.ModTime()).Abs() < settleTime) {
		return nil, nil, nil
	}
	data, err := os.ReadFile(s.path)
	if err != nil {
		return nil, nil, err
	}
	if after, err := os.Stat(s.path); replacing && (err != nil || !same(before, after)) {
		return nil, nil, err
	}
	return data, before, nil
}

func same(a, b fs.FileInfo) bool {
	return os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}

func (s *source[T]) mistake(err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		err = failed.Err
	}
	return fault.New(fault.Invalid, "%s: %s: %v", s.setting, s.path, err).Because(err)
}

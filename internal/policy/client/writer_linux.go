package client

import (
	"bytes"
	"encoding/binary"
	"path/filepath"
	"syscall"
)

// writer follows whether a program has written to a file and not closed it yet, which no look at the
// content can tell. It is a hint: where inotify is refused or sees nothing, as over NFS, nobody is busy.
type writer struct {
	// target is the file behind any links. Its folder is watched, so that a file made anew is seen from its first byte.
	target   string
	events   int
	watching bool
	// opened counts who has the file open: setting its time also reads as a write, but no close follows.
	opened  int
	writing bool
}

func (w *writer) busy(path string) bool {
	// While an editor has moved the file aside, the old target stands.
	if target, err := filepath.EvalSymlinks(path); err == nil && target != w.target {
		w.follow(target)
	}
	for w.watching {
		var buffer [4096]byte
		n, err := syscall.Read(w.events, buffer[:])
		if err != nil || n == 0 {
			break
		}
		w.note(buffer[:n])
	}
	return w.writing
}

func (w *writer) follow(target string) {
	w.close()
	events, err := syscall.InotifyInit1(syscall.IN_NONBLOCK | syscall.IN_CLOEXEC)
	*w = (writer{target: target, events: events, watching: err == nil})
	if !w.watching {
		return
	}
	const kinds = syscall.IN_OPEN | syscall.IN_MODIFY | syscall.IN_CLOSE | syscall.IN_MOVED_TO | syscall.IN_CREATE | syscall.IN_EXCL_UNLINK
	if _, err := syscall.InotifyAddWatch(events, filepath.Dir(target), kinds); err != nil {
		w.close()
	}
}

// note reads events as inotify(7) lays them out: a watch, a mask, a cookie, a length and that many bytes of name.
func (w *writer) note(events []byte) {
	for len(events) >= syscall.SizeofInotifyEvent {
		mask, end := binary.NativeEndian.Uint32(events[4:]), syscall.SizeofInotifyEvent+int(binary.NativeEndian.Uint32(events[12:]))
		if mask&(syscall.IN_Q_OVERFLOW|syscall.IN_IGNORED) != 0 { // events were lost, or the folder is gone: start again
			w.target, w.writing = "", false
		} else if string(bytes.TrimRight(events[syscall.SizeofInotifyEvent:end], "\x00")) == filepath.Base(w.target) {
			w.noteOwn(mask)
		}
		events = events[end:]
	}
}

func (w *writer) noteOwn(mask uint32) {
	switch {
	case mask&syscall.IN_OPEN != 0:
		w.opened++
	case mask&syscall.IN_MODIFY != 0:
		w.writing = w.opened > 0
	case mask&syscall.IN_CLOSE != 0:
		w.opened = max(0, w.opened-1)
		w.writing = w.writing && mask&syscall.IN_CLOSE_WRITE == 0
	default: // another file has taken the name
		w.opened, w.writing = 0, false
	}
}

func (w *writer) close() {
	if w.watching {
		_ = syscall.Close(w.events) // it holds nothing to flush
		w.watching = false
	}
}

//go:build !linux

package client

// writer cannot tell, on this system, whether a program is still writing a file.
type writer struct{}

func (*writer) busy(string) bool { return false }

func (*writer) close() {}

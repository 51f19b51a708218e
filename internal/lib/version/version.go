// Package version says which masks this is.
package version

import "runtime/debug"

const module = "github.com/masks/masks"

// stamped is set by the linker in a release build.
var stamped string

// String returns the version of a release build, or else what the Go tool recorded for this module.
func String() string {
	if stamped != "" {
		return stamped
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
			if m.Path == module && m.Version != "" {
				return m.Version
			}
		}
	}
	return "(devel)"
}

//go:build unix

package history

import (
	"fmt"
	"syscall"
	"testing"

	"github.com/masks/masks/internal/policy/risk"
)

// cpuTime is the nanoseconds that the process has run for. Unlike the clock, it leaves out other programs' turns.
func cpuTime(b *testing.B) int64 {
	var used syscall.Rusage
	check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &used))
	return used.Utime.Nano() + used.Stime.Nano()
}

func BenchmarkScore(b *testing.B) {
	for _, signIns := range []int{10, 10_000} {
		b.Run(fmt.Sprint(signIns, " sign-ins"), func(b *testing.B) {
			home, userID := withPast(b, signIns)
			ctx, before := from(b.Context(), 0), cpuTime(b)
			b.ReportAllocs()
			for b.Loop() {
				_, err := Score(ctx, home, userID, risk.Known)
				check(b, err)
			}
			b.ReportMetric(float64(cpuTime(b)-before)/float64(b.N), "cpu-ns/op")
		})
	}
}

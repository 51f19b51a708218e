//go:build unix

package importer

import (
	"bufio"
	"fmt"
	"io"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/masks/masks/internal/testenv"
)

// BenchmarkImport100000 reports the process's CPU time, and the live heap early and at the end.
// Every user has a hash, an id and a nickname, and one in ten a phone and a TOTP secret.
func BenchmarkImport100000(b *testing.B) {
	b.Run("sqlite", func(b *testing.B) { benchmarkImport(b, "") })
	b.Run("postgres", func(b *testing.B) { benchmarkImport(b, testenv.Postgres(b)) })
}

func benchmarkImport(b *testing.B, url string) {
	const users = 100_000
	home, round := open(b, url), 0
	for b.Loop() {
		file, sink := io.Pipe()
		go writeUsers(sink, round*users, users)
		round++
		began := cpuTime(b)
		totals, err := Run(operator(b), home, file, Options{Progress: func(t Totals) {
			if t.Rows() == users/10 || t.Rows() == users {
				var memory runtime.MemStats
				runtime.GC()
				runtime.ReadMemStats(&memory)
				b.ReportMetric(float64(memory.HeapAlloc)/(1<<20), fmt.Sprint("MiB-at-", t.Rows()))
			}
		}})
		if err != nil || totals.Created != users {
			b.Fatalf("got %+v, %v", totals, err)
		}
		b.ReportMetric((cpuTime(b) - began).Seconds(), "cpu-s")
	}
}

func writeUsers(to *io.PipeWriter, first, n int) {
	text := bufio.NewWriter(to)
	fmt.Fprintln(text, "id,email,nickname,name,password_hash,verified,phone,totp_secret")
	for i := first; i < first+n; i++ {
		scattered := uint32(i) * 2654435761 // real exports are not in the order of any index
		fmt.Fprintf(text, "old|%x,u%d@example.com,u%[2]d,User %d,%s,true", scattered*7, scattered, i, someHash)
		if i%10 == 0 {
			fmt.Fprintf(text, ",+1202%07d,%s", 2_000_000+i, someSeed)
		}
		fmt.Fprintln(text)
	}
	to.CloseWithError(text.Flush())
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

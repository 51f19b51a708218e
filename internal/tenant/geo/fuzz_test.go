package geo

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
)

// Each three bytes are an entry within 256 addresses, so that entries often overlap and every address can be tried.
func FuzzAListHoldsItsEntriesAndNothingElse(f *testing.F) {
	f.Add([]byte{0, 7, 0, 1, 10, 20, 2, 15, 30, 3, 64, 2}, false)
	f.Add([]byte{1, 0, 255, 1, 3, 4, 0, 255, 0}, true)
	f.Add([]byte{2, 9, 5, 1, 10, 10, 3, 255, 8}, true)
	f.Fuzz(func(t *testing.T, entries []byte, v6 bool) {
		address := func(n byte) netip.Addr {
			if v6 {
				return netip.AddrFrom16([16]byte{0x20, 0x01, 0x0d, 0xb8, 15: n})
			}
			return netip.AddrFrom4([4]byte{192, 0, 2, n})
		}
		var text strings.Builder
		var want [256]bool
		for e := range slices.Chunk(entries[:len(entries)/3*3], 3) {
			first, last := min(e[1], e[2]), max(e[1], e[2])
			switch e[0] % 4 {
			case 0:
				last = first
				fmt.Fprintf(&text, "%s\t12 # a count\n", address(first))
			case 1:
				fmt.Fprintf(&text, "%s-%s\r\n", address(first), address(last))
			case 2:
				fmt.Fprintf(&text, "%s - %s ; a remark\n", address(first), address(last))
			case 3:
				free := int(e[2] % 9)
				first, last = e[1]>>free<<free, e[1]|byte(uint(1)<<free-1)
				fmt.Fprintf(&text, "\"%s/%d\",2026-01-31\n", address(e[1]), address(0).BitLen()-free)
			}
			for n := int(first); n <= int(last); n++ {
				want[n] = true
			}
		}
		l, err := readList([]byte(text.String()), nil)
		check(t, err)
		for n, listed := range want {
			if l.contains(address(byte(n))) != listed {
				t.Fatalf("%s should be %v in:\n%s", address(byte(n)), listed, &text)
			}
		}
	})
}

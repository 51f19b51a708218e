package geo

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sort"
	"strings"

	"go4.org/netipx"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/masks/masks/internal/lib/textform"
)

// list is a set of addresses, as sorted spans that do not overlap. An IPv4 span takes 8 bytes.
type list struct {
	v4 []span[uint32]
	v6 []span[[16]byte]
}

type span[T any] struct{ first, last T }

func number(address netip.Addr) uint32 {
	octets := address.As4()
	return binary.BigEndian.Uint32(octets[:])
}

func compare16(a, b [16]byte) int { return bytes.Compare(a[:], b[:]) }

func (l *list) contains(address netip.Addr) bool {
	if address.Is4() {
		return covers(l.v4, number(address), cmp.Compare)
	}
	return address.IsValid() && covers(l.v6, address.As16(), compare16)
}

func covers[T any](spans []span[T], address T, compare func(a, b T) int) bool {
	i := sort.Search(len(spans), func(i int) bool { return compare(spans[i].last, address) >= 0 })
	return i < len(spans) && compare(spans[i].first, address) <= 0
}

func merge[T any](spans []span[T], compare func(a, b T) int) []span[T] {
	slices.SortFunc(spans, func(a, b span[T]) int { return compare(a.first, b.first) })
	merged := spans[:0]
	for _, s := range spans {
		if n := len(merged); n == 0 || compare(s.first, merged[n-1].last) > 0 {
			merged = append(merged, s)
		} else if compare(s.last, merged[n-1].last) > 0 {
			merged[n-1].last = s.last
		}
	}
	return slices.Clone(merged)
}

func readList(data []byte, old *list) (*list, error) {
	if isArchive(data) {
		return nil, errArchive
	}
	if len(data) == 0 && old != nil && len(old.v4)+len(old.v6) > 0 {
		return nil, errors.New("is empty, as after a failed download; to clear the list, leave a comment in it")
	}
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return nil, err
	}
	var l list
	n := 0
	for line := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))) {
		n++
		if err := l.addLine(line); err != nil {
			return nil, fmt.Errorf("line %d: %w", n, err)
		}
	}
	return &list{v4: merge(l.v4, cmp.Compare), v6: merge(l.v6, compare16)}, nil
}

// addLine takes every entry on a line. What follows the first and is no entry, such as a count or a date, is a remark.
func (l *list) addLine(line string) error {
	for _, mark := range []string{"#", ";", "//"} {
		line, _, _ = strings.Cut(line, mark)
	}
	// Lists that were joined with cat have a byte-order mark in the middle.
	words := strings.FieldsFunc(line, func(r rune) bool { return r <= ' ' || strings.ContainsRune(",\"\u00a0\ufeff", r) })
	for i := 0; i < len(words); i++ {
		entry, isFirst := words[i], i == 0
		for i+1 < len(words) && isRangeGap(entry, words[i+1:]) {
			i++
			entry += words[i]
		}
		r, ok := parseEntry(entry)
		switch {
		case ok && !isFirst && isNetmask(r):
			return fmt.Errorf("%s looks like a netmask; write the range like 192.0.2.0/24", entry)
		case ok && r.From().Is4():
			l.v4 = append(l.v4, span[uint32]{number(r.From()), number(r.To())})
		case ok:
			l.v6 = append(l.v6, span[[16]byte]{r.From().As16(), r.To().As16()})
		case isFirst:
			return fmt.Errorf("%s is not an address, a CIDR range or first-last", textform.Quote(entry))
		default:
			return nil
		}
	}
	return nil
}

// isRangeGap reports whether the spaces after entry are within "first - last", and not before a remark.
func isRangeGap(entry string, rest []string) bool {
	if strings.HasSuffix(entry, "-") {
		return true
	}
	last, dashed := strings.CutPrefix(rest[0], "-")
	if dashed && last == "" && len(rest) > 1 {
		last = rest[1]
	}
	return dashed && strings.ContainsAny(last, ".:") && strings.Trim(last, "0123456789abcdefABCDEF.:") == ""
}

func isNetmask(r netipx.IPRange) bool { return r.From().Is4() && r.From().As4()[0] == 255 }

func parseEntry(entry string) (netipx.IPRange, bool) {
	var r netipx.IPRange
	if strings.Contains(entry, "/") {
		p, _ := netip.ParsePrefix(entry) // a bad prefix gives a range that is not valid
		r = netipx.RangeOfPrefix(p)
	} else if strings.Contains(entry, "-") {
		r, _ = netipx.ParseIPRange(entry)
	} else if address, err := netip.ParseAddr(entry); err == nil {
		r = netipx.IPRangeFrom(address, address)
	} else if withPort, err := netip.ParseAddrPort(entry); err == nil {
		r = netipx.IPRangeFrom(withPort.Addr(), withPort.Addr())
	}
	if r.From().Is4In6() && r.To().Is4In6() {
		r = netipx.IPRangeFrom(r.From().Unmap(), r.To().Unmap())
	}
	return r, r.IsValid()
}

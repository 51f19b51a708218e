package console

import (
	"cmp"
	"maps"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/storage"
)

// after is the parameter that says where a page of a list starts.
const after = "after"

func errBadPage() error {
	return fault.New(fault.Invalid, "that is not a page of this list: start again from the first")
}

// trim cuts a list that was read with one item to spare down to a page, and gives the table its links.
func trim[T any](v *visit, table *page.Table, items []T, place func(*T) string) []T {
	next := ""
	if len(items) > pageSize {
		items, next = items[:pageSize], place(&items[pageSize-1])
	}
	v.linkPages(table, next)
	return items
}

// linkPages leads to the first page from any other, and to the page at next unless that is "".
func (v *visit) linkPages(table *page.Table, next string) {
	query := url.Values{}
	maps.Copy(query, v.typed)
	if query.Del(after); v.typed.Has(after) {
		table.FirstURL = strings.TrimSuffix(v.link(v.section)+"?"+query.Encode(), "?")
	}
	if next != "" {
		query.Set(after, next)
		table.NextURL = v.link(v.section) + "?" + query.Encode()
	}
}

// numbered lists a page of what read returns, with how many there are in all. The place of such a page is how many come before it.
func numbered[T any](v *visit, columns []page.Phrase, read func(storage.Page) ([]T, int, error), describe func(*T) []page.Cell) (*page.Table, error) {
	before, err := strconv.ParseInt(cmp.Or(v.typed.Get(after), "0"), 10, 32)
	if err != nil || before < 0 || before%pageSize != 0 {
		return nil, errBadPage()
	}
	items, total, err := read(storage.Page{Number: int(before/pageSize) + 1, Size: pageSize})
	table, next := &page.Table{Columns: columns, Rows: rows(items, describe)}, ""
	if int(before)+pageSize < total {
		next = strconv.FormatInt(before+pageSize, 10)
	}
	v.linkPages(table, next)
	return table, err
}

// pageOf cuts a page from a list that is in memory whole.
func pageOf[T any](items []T, p storage.Page) []T {
	items = items[min((p.Number-1)*p.Size, len(items)):]
	return items[:min(p.Size, len(items))]
}

func placeOf(at time.Time, id string) string { return strconv.FormatInt(at.UnixNano(), 10) + "_" + id }

// position reads what placeOf wrote.
func (v *visit) position() (storage.Position, error) {
	if !v.typed.Has(after) {
		return storage.Position{}, nil
	}
	digits, id, _ := strings.Cut(v.typed.Get(after), "_")
	nanos, err := strconv.ParseInt(digits, 10, 64)
	if err != nil || id == "" {
		return storage.Position{}, errBadPage()
	}
	return storage.Position{At: time.Unix(0, nanos), ID: id}, nil
}

// tableOf lists a page of items that are in memory whole, unless reading them failed.
func tableOf[T any](v *visit, items []T, err error, columns []page.Phrase, describe func(*T) []page.Cell) (*page.Table, error) {
	return numbered(v, columns, func(p storage.Page) ([]T, int, error) { return pageOf(items, p), len(items), err }, describe)
}

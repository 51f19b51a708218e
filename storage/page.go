package storage

import (
	"maps"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/masks/masks/internal/lib/fault"
)

// Page asks for one page of a list.
type Page struct {
	// Number starts at 1.
	Number, Size int
	// Sort lists names to order by, each with a leading minus for descending.
	Sort    []string
	Filters map[string]string
	// Statuses has, by id, the rows that the status filter must treat as having another status than the stored one.
	Statuses map[string]string
}

// listing says how one table may be sorted and filtered. Only its own text ever becomes SQL.
type listing struct {
	sorts   map[string]string // name to column
	filters map[string]filter
	order   string // when no sort is asked for
}

type filter func(db *gorm.DB, value string) *gorm.DB

func equals(column string) filter {
	return func(db *gorm.DB, value string) *gorm.DB { return db.Where(column+" = ?", value) }
}

// oneOf filters by a named condition. Any other name matches nothing.
func oneOf(conditions map[string]string, args map[string]any) filter {
	return func(db *gorm.DB, value string) *gorm.DB {
		condition, ok := conditions[value]
		switch {
		case !ok:
			return db.Where("1 = 0")
		case strings.Contains(condition, "@"):
			return db.Where(condition, args)
		}
		return db.Where(condition)
	}
}

// overridden is the filter stored, except for the rows in values, which it matches by the value given there.
func overridden(stored filter, values map[string]string) filter {
	return func(db *gorm.DB, value string) *gorm.DB {
		all := slices.Sorted(maps.Keys(values))
		matching := slices.DeleteFunc(slices.Clone(all), func(id string) bool { return values[id] != value })
		others := stored(db.Session(&gorm.Session{NewDB: true}), value).Where("id NOT IN ?", all)
		return db.Where(others.Or("id IN ?", matching))
	}
}

func likeEscaped(text string) string {
	return strings.NewReplacer(`\`, `\\`, "%", `\%`, "_", `\_`).Replace(text)
}

// paged returns one page of the rows that from selects, and how many there are on all pages.
func paged[T any](from func() *gorm.DB, l listing, p Page) (rows []T, total int, err error) {
	counted, listed := from().Model(new(T)).Select("count(*)"), from()
	for name, value := range p.Filters {
		apply, ok := l.filters[name]
		if !ok {
			return nil, 0, unlisted("filter", name, l.filters)
		}
		if name == "status" && len(p.Statuses) > 0 {
			apply = overridden(apply, p.Statuses)
		}
		counted, listed = apply(counted, value), apply(listed, value)
	}
	for _, name := range p.Sort {
		name, descending := strings.CutPrefix(name, "-")
		column, ok := l.sorts[name]
		if !ok {
			return nil, 0, unlisted("sort", name, l.sorts)
		}
		if descending {
			column += " DESC"
		}
		listed = listed.Order(column)
	}
	if err := counted.Scan(&total).Error; err != nil {
		return nil, 0, translate(err)
	}
	rows, err = many[T](listed.Order(l.order).Order("id").Offset((p.Number - 1) * p.Size).Limit(p.Size))
	return rows, total, err
}

func unlisted[T any](field, name string, known map[string]T) error {
	return fault.Field(field, field+"_unknown", "%s takes %s, not %.40q", field, strings.Join(slices.Sorted(maps.Keys(known)), ", "), name)
}

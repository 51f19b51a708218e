package password

import (
	"context"
	"maps"
	"slices"
	"strings"
)

// Census counts a tenant's password hashes by what they cost to check.
type Census struct {
	total    int64
	imported []cohort
}

// cohort is the hashes of one kind and cost.
type cohort struct {
	example string
	size    int64
}

// HashSource shows visit each imported hash and, if there is any, counts the others.
type HashSource func(ctx context.Context, visit func(hash string)) (others int64, err error)

// TakeCensus counts the hashes of a source.
func TakeCensus(ctx context.Context, source HashSource) (*Census, error) {
	byCost := map[string]cohort{}
	own, err := source(ctx, func(hash string) {
		cost := costOf(hash)
		byCost[cost] = cohort{hash, byCost[cost].size + 1}
	})
	if err != nil {
		return nil, err
	}
	c := &Census{total: own}
	for _, cost := range slices.Sorted(maps.Keys(byCost)) { // one order, so that a draw keeps its cohort
		if _, err := matcherOf(byCost[cost].example); err == nil {
			c.imported, c.total = append(c.imported, byCost[cost]), c.total+byCost[cost].size
		}
	}
	return c, nil
}

// Draw returns a stored hash for a number from 0 up to 1, each cost as often as accounts have it.
// It returns "" for masks' own cost. The hash is somebody's, so a match with it means nothing.
func (c *Census) Draw(fraction float64) string {
	place := int64(fraction * float64(c.total))
	for _, group := range c.imported {
		if place -= group.size; place < 0 {
			return group.example
		}
	}
	return ""
}

// costOf returns an imported hash without its salt and key.
func costOf(hash string) string {
	fields := strings.Split(hash, "$")
	fields = fields[:len(fields)-1]
	switch text := strings.TrimPrefix(hash, importedMark); {
	case len(fields) < 2, bcryptForm.MatchString(text): // the salt was in the last field too
	case scryptDjango.MatchString(text):
		fields = slices.Delete(fields, 2, 3)
	default:
		fields = fields[:len(fields)-1]
	}
	return strings.Join(fields, "$")
}

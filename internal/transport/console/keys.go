package console

import (
	"cmp"
	"slices"

	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/storage"
)

// signingKeys has no page for one key. New keys come of a rotation, which an empty form confirms.
func signingKeys() *resource {
	return &resource{
		name: "keys",
		list: func(v *visit) (*page.Table, error) {
			all, err := v.t.Keys().List(v.ctx)
			slices.SortFunc(all, func(a, b storage.SigningKey) int {
				return cmp.Or(cmp.Compare(a.State, b.State), cmp.Compare(a.Algorithm, b.Algorithm), b.ChangedAt.Compare(a.ChangedAt))
			})
			return tableOf(v, all, err, labels("kid", "algorithm", "since", "status"), func(k *storage.SigningKey) []page.Cell {
				return []page.Cell{code(k.ID), text(k.Algorithm), when("time", &k.ChangedAt), pill(k.State)}
			})
		},
		blank:  func(*visit) []page.Input { return nil },
		create: func(v *visit, _ manage.Input) (outcome, error) { return outcome{}, manage.RotateKeys(v.ctx, v.t) },
	}
}

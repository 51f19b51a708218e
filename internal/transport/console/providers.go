package console

import (
	"fmt"
	"slices"
	"strings"

	"github.com/masks/masks/internal/domain/upstream"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/tenant/config"
)

func providers() *resource {
	save := func(v *visit, key string, in manage.Input) error {
		_, _, err := manage.SaveProvider(v.ctx, v.t, key, in)
		return err
	}
	return &resource{
		name: "providers", find: findProvider, blank: blankProvider, save: save, acts: []act{deletion(manage.DeleteProvider)},
		list: func(v *visit) (*page.Table, error) {
			all, err := upstream.All(v.ctx, v.t)
			return tableOf(v, all, err, labels("provider", "type", "clients", "defined_in"), func(each **upstream.Provider) []page.Cell {
				p, offered := *each, page.Cell{Text: say("providers.all_clients")}
				if len(p.Settings.Clients) > 0 {
					offered = code(p.Settings.Clients...)
				}
				return []page.Cell{v.linked(p.Name, p.Key, "providers", p.Key), text(p.Type), offered, homeOf(p.FromFile)}
			})
		},
		create: func(v *visit, in manage.Input) (outcome, error) {
			key := take(in, "key")
			_, err := upstream.Find(v.ctx, v.t, key)
			if err := refuseTaken("key", key, err); err != nil {
				return outcome{}, err
			}
			return outcome{id: key}, save(v, key, in)
		},
	}
}

// blankProvider offers the settings of every type, and says which types take each.
func blankProvider(v *visit) []page.Input {
	all, settings := []page.Input{v.extra("key")}, config.ProviderSettings()
	for _, s := range settings {
		in := input(manage.Setting{Name: s.Name, Help: s.Help, Choices: s.Choices}, "")
		in.Secret = s.Secret
		if len(s.Types) < len(settings[0].Types) {
			in.Source.Text = say("providers.only", "types", strings.Join(s.Types, ", "))
		}
		all = append(all, in)
	}
	return all
}

func findProvider(v *visit, key string) (*item, error) {
	p, err := upstream.Find(v.ctx, v.t, key)
	if err != nil {
		return nil, err
	}
	var form []page.Input
	for _, s := range config.ProviderSettings() {
		if !slices.Contains(s.Types, p.Type) {
			continue
		}
		value := fmt.Sprint(s.Value(&p.Settings))
		if list, ok := s.Value(&p.Settings).([]string); ok {
			value = strings.Join(list, " ")
		}
		in := input(manage.Setting{Name: s.Name, Help: s.Help, Choices: s.Choices}, value)
		if s.Secret {
			in.Clearable = value != ""
			hide(&in)
		}
		form = append(form, in)
	}
	it := &item{title: p.Name, codes: []page.Snippet{snippet("provider_redirect_uri", p.RedirectURI(v.t))}, acts: []string{"delete"}}
	if p.FromFile {
		form, it.acts, it.declared = lock(form), nil, true
	}
	it.settings = oneGroup(form...)
	return it, nil
}

package config

import (
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// leaves adds the keys that hold a value, by dotted name. One with entries of its own, such as users, counts as a leaf.
func leaves(all map[string]key, where string, keys []key) map[string]key {
	for _, k := range keys {
		if k.keys != nil {
			leaves(all, join(where, k.name), k.keys)
		} else {
			all[join(where, k.name)] = k
		}
	}
	return all
}

// manualRows returns the column "Default" of the manual's tables of keys, by dotted name.
func manualRows(t *testing.T) map[string]string {
	page, err := os.ReadFile("../../../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	header, row := regexp.MustCompile("^\\| Key(?: under `(.+)`)? \\| Default \\|"), regexp.MustCompile("^\\| `([^`]+)` \\|([^|]*)\\|")
	rows, section, inTable := map[string]string{}, "", false
	for line := range strings.Lines(string(page)) {
		if found := header.FindStringSubmatch(line); found != nil {
			section, inTable = found[1], true
		} else if found := row.FindStringSubmatch(line); found != nil && inTable {
			rows[join(section, found[1])] = strings.TrimSpace(found[2])
		}
		inTable = inTable && strings.HasPrefix(line, "|")
	}
	return rows
}

// everyKey returns the keys of masks.yml, and a default configuration that they write to.
func everyKey(t *testing.T, dir string) (map[string]key, []any) {
	c := load(t, dir)
	user, role, resource := &User{}, &Role{}, &Resource{}
	all := leaves(map[string]key{}, "", slices.Concat(serverKeys(c, nil), tenantKeys(c.Tenants[DefaultTenant], &tenantNodes{})))
	leaves(all, "users.NICKNAME", userKeys(user, nil))
	leaves(all, "roles.NAME", roleKeys(role))
	leaves(all, "resources.URI", resourceKeys(resource))
	return all, []any{c, user, role, resource}
}

func TestTheManualHasEveryKeyWithItsDefault(t *testing.T) {
	dir, rows := folder(t), manualRows(t)
	declared, untouched := everyKey(t, dir)
	for name := range declared {
		if _, listed := rows[name]; !listed {
			t.Errorf("docs/configuration.md has no row for %s", name)
		}
	}
	literal := regexp.MustCompile("^`([^`]+)`$")
	for name, cell := range rows {
		keys, written := everyKey(t, dir)
		k, known := keys[name]
		if !known {
			t.Errorf("docs/configuration.md has a row for %s, which is no key", name)
		} else if found := literal.FindStringSubmatch(cell); found != nil {
			if err := k.set(found[1], dir); err != nil || !reflect.DeepEqual(written, untouched) {
				t.Errorf("docs/configuration.md says that %s is %s by default, but writing that changes it (%v)", name, cell, err)
			}
		}
	}
}

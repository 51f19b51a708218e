package console

import (
	"slices"
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
)

// values are the settings that a form offers, with what each holds now.
type values = map[string]string

// inputs makes an input of each declared setting that has an entry in now, in the order of the declaration.
func inputs(settings []manage.Setting, now values) (all []page.Input) {
	for _, s := range settings {
		if value, offered := now[s.Name]; offered {
			all = append(all, input(s, value))
		}
	}
	return all
}

// blanks makes an empty input of each named setting, in the order of the names.
func blanks(settings []manage.Setting, names ...string) (all []page.Input) {
	for _, name := range names {
		all = append(all, inputs(settings, values{name: ""})...)
	}
	return all
}

func input(s manage.Setting, value string) page.Input {
	in := page.Input{Name: s.Name, Label: label(s.Name), Help: literal(s.Help), Value: value, Was: value}
	if len(s.Choices) > 0 && !slices.Contains(s.Choices, value) {
		in.Choices = []page.Choice{choice(value)}
	}
	for _, option := range s.Choices {
		in.Choices = append(in.Choices, choice(option))
	}
	switch s.Name {
	case "password", "client_secret":
		in.Secret = true
	case "private_key":
		in.Secret, in.Kind = true, "lines"
	case "public_key", "address":
		in.Kind = "lines"
	}
	return in
}

func choice(value string) page.Choice {
	switch value {
	case "":
		return page.Choice{Label: say("choice.unset")}
	case "true", "false":
		return page.Choice{Value: value, Label: say("choice." + value)}
	}
	return page.Choice{Value: value, Label: literal(value)}
}

// extra is an input that no declaration has, such as the name of a new item. Its help is in the section's catalogue.
func (v *visit) extra(name string, choices ...string) page.Input {
	in := input(manage.Setting{Name: name, Choices: choices}, "")
	in.Help = say(v.section + ".help." + name)
	return in
}

func oneGroup(all ...page.Input) []page.InputGroup { return []page.InputGroup{{Inputs: all}} }

// lock makes every input read-only.
func lock(all []page.Input) []page.Input {
	for i := range all {
		all[i].Locked = true
	}
	return all
}

func (v *visit) sent(name string) string { return strings.ReplaceAll(v.typed.Get(name), "\r\n", "\n") }

// changes returns the inputs whose values differ from those that the form was drawn with.
// So saving neither pins an inherited value nor undoes what someone else saved meanwhile.
func (v *visit) changes(groups []page.InputGroup) manage.Input {
	changed := manage.Input{}
	for _, group := range groups {
		for _, in := range group.Inputs {
			value := v.sent(in.Name)
			if in.Kind == "lines" || !in.Secret {
				value = strings.TrimSpace(value)
			}
			switch {
			case in.Clearable && v.typed.Has("clear:"+in.Name) && value == "":
				changed[in.Name] = ""
			case v.typed.Has(in.Name) && value != strings.TrimSpace(v.sent("was:"+in.Name)):
				changed[in.Name] = value
			}
		}
	}
	return changed
}

// form puts what was typed, but for secrets, back into the inputs of a form that was refused.
func (v *visit) form(groups []page.InputGroup, submit page.Phrase) *page.Form {
	mistakes := fault.All(v.mistakes)
	for g := 0; g < len(groups) && v.mistakes != nil; g++ {
		for i := range groups[g].Inputs {
			in := &groups[g].Inputs[i]
			if v.typed.Has(in.Name) && !in.Secret && !in.Locked {
				in.Value, in.Was = v.sent(in.Name), v.sent("was:"+in.Name)
			}
			if in.Value != in.Was || slices.ContainsFunc(mistakes, func(f *fault.Error) bool { return f.Field == in.Name }) {
				groups[g].Open = true
			}
		}
	}
	return &page.Form{Action: v.here(), Submit: submit, Groups: groups}
}

// take removes a setting from the input, and returns it.
func take(in manage.Input, name string) string {
	value := in[name]
	delete(in, name)
	return value
}

// pointAt moves errors about one field to the input that stands for it.
func pointAt(err error, from, to string) error {
	for _, f := range fault.All(err) {
		if f.Field == from {
			f.Field = to
		}
	}
	return err
}

package console

import (
	"strings"

	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/manage"
)

// clientForm has every setting of the declaration, in its groups, with where each value comes from.
func (v *visit) clientForm(c *client.Client) (groups []page.InputGroup) {
	for _, s := range client.Settings() {
		if s.ReadOnly || s.Name == "key" {
			continue
		}
		if len(groups) == 0 || groups[len(groups)-1].Title.Text != s.Group {
			groups = append(groups, page.InputGroup{Title: literal(s.Group)})
		}
		in := v.clientInput(s, c.Text(s.Name))
		in.Source = page.Cell{Text: say("source."+c.Source(s.Name), "type", c.Type)}
		if where, locked := v.t.ClientsFile().Locked(c.Key, s.Name); locked {
			// The rest of the path is the operator's business, and not every manager is the operator.
			in.Locked, in.Source.Text = true, say("source.file", "where", where[strings.LastIndexAny(where, `/\`)+1:])
		} else if c.Source(s.Name) == client.SourceDatabase {
			in.Source.Tone, in.Clearable = "own", s.Secret
			if len(in.Choices) > 0 {
				in.Choices = append(in.Choices, page.Choice{Label: say("choice.reset")})
			}
		}
		last := &groups[len(groups)-1]
		last.Inputs = append(last.Inputs, in)
	}
	return groups
}

func (v *visit) clientInput(s client.Setting, value string) page.Input {
	setting, lines := manage.Setting{Name: s.Name, Help: s.Help}, s.Kind == client.KindJSON || s.Name == "rsa_private_key"
	switch {
	case s.Name == "type":
		setting.Choices = v.t.Config.Presets.Types()
	case s.Kind == client.KindBool:
		setting.Choices = []string{"true", "false"}
	case s.Kind == client.KindChoice:
		setting.Choices = s.Choices
	case s.Kind == client.KindURLs:
		value, lines = strings.ReplaceAll(value, " ", "\n"), true
	case len(s.Choices) > 1:
		setting.Help += " Any of: " + strings.Join(s.Choices, ", ") + "."
	}
	in := input(setting, value)
	in.Label, in.Placeholder = label(s.Name[strings.LastIndex(s.Name, ".")+1:]), s.Derived
	if strings.HasPrefix(s.Name, "attestation.") { // the one section without a group of its own
		in.Label = label(s.Name)
	}
	if lines {
		in.Kind = "lines"
	}
	if s.Secret {
		hide(&in)
	}
	return in
}

// hide keeps a secret out of the page, which only shows that there is one.
func hide(in *page.Input) {
	if in.Value != "" {
		in.Placeholder = "••••••••••••"
	}
	in.Secret, in.Value, in.Was = true, "", ""
}

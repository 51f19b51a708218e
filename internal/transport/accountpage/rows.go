package accountpage

import (
	"slices"
	"time"

	"github.com/masks/masks/internal/page"
)

// The tones of badges and icons.
const (
	success = "success"
	warning = "warning"
	danger  = "danger"
)

func say(key string, args ...string) page.Phrase { return page.Phrase{Key: key, Args: args} }

func sayAt(key string, at time.Time) page.Phrase { return page.Phrase{Key: key, At: at.Unix()} }

func literal(text string) page.Phrase { return page.Phrase{Text: text} }

// valueRow shows one of the user's details under its label.
func valueRow(icon, label, value string) page.Row {
	fact := literal(value)
	if value == "" {
		fact = say("fact.unset")
	}
	return page.Row{Icon: icon, Title: say("row." + label), Facts: []page.Phrase{fact}}
}

// open is a link to a form.
func (v *visit) open(label, path string) page.Action {
	return page.Action{Key: label, URL: v.link(path)}
}

// post is a button that acts at once, on id if there is one.
func (v *visit) post(label, path, id string) page.Action {
	return page.Action{Key: label, URL: v.link(path), Post: true, ID: id}
}

func risky(a page.Action) page.Action {
	a.Danger = true
	return a
}

// filled drops the panels that have nothing to show or to do.
func filled(panels ...page.Panel) []page.Panel {
	return slices.DeleteFunc(panels, func(p page.Panel) bool { return len(p.Rows) == 0 && len(p.Actions) == 0 })
}

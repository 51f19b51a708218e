package page

import (
	"cmp"
	"strconv"
	"strings"
	"time"
)

// The tabs of the account page.
const (
	ProfileTab  = "profile"
	SecurityTab = "security"
	DevicesTab  = "devices"
	AppsTab     = "apps"
	ActivityTab = "activity"
)

// Account is one tab of the account page. Without Root it only shows who is signed in.
type Account struct {
	Name, Identifier   string
	Root, LogoutURL    string
	Tab                string
	Notice             Phrase
	Panels             []Panel
	NewerURL, OlderURL string
}

func (Account) form() form { return form{file: "account.html"} }

// Tabs lists the tabs in the order of the menu.
func (Account) Tabs() []string {
	return []string{ProfileTab, SecurityTab, DevicesTab, AppsTab, ActivityTab}
}

// TabURL is the address of a tab.
func (v Account) TabURL(tab string) string {
	if tab == ProfileTab {
		return v.Root
	}
	return v.Root + "/" + tab
}

// Panel is a list under a heading. The catalogue has its title, and any lead and empty text, under account.panel.Key.
type Panel struct {
	Key     string
	Badge   Badge
	Rows    []Row
	Actions []Action
}

// Row is one item of a panel. Facts share a line under the title, and Notes are listed below them.
type Row struct {
	Icon, Tone string
	// Provider is a type of upstream provider, whose logo stands in for Icon.
	Provider     string
	Title        Phrase
	Badges       []Badge
	Facts, Notes []Phrase
	Scopes       []string
	Actions      []Action
}

// Badge is a word of status, from account.badge.Key. Tone is "success", "warning", "danger" or "".
type Badge struct{ Key, Tone string }

// Action is a link or, with Post, a form that sends ID. Its label is account.action.Key.
type Action struct {
	Key, URL, ID string
	Post, Danger bool
}

// Phrase is text that is chosen before the visitor's language is known.
type Phrase struct {
	// Key is under "account.". If a.b.c has no text then a.b.other is tried, then a.other, then Text is used.
	Key, Text string
	// Args are pairs of name and value.
	Args []string
	// At is a Unix time, for {ago}, {date} and {time}.
	At int64
}

// Say puts a phrase into the page's language.
func (f *frame) Say(p Phrase) string {
	args := p.Args
	if p.At != 0 {
		at := time.Unix(p.At, 0).UTC()
		args = append([]string{"ago", f.ago(at), "date", f.dated(at, "date"), "time", f.dated(at, "time")}, args...)
	}
	for stem, key := "account."+p.Key, "account."+p.Key; strings.Contains(stem, "."); key = stem + ".other" {
		if _, ok := f.catalogue.lookup(key); ok {
			return f.catalogue.format(key, args...)
		}
		stem = stem[:strings.LastIndex(stem, ".")]
	}
	return cmp.Or(p.Text, p.Key)
}

func (f *frame) dated(at time.Time, layout string) string {
	return at.Format(f.catalogue.format("account.when." + layout))
}

func (f *frame) ago(at time.Time) string {
	const day = 24 * time.Hour
	count := func(unit string, n time.Duration) string {
		return f.catalogue.format("account.when."+unit, "count", strconv.Itoa(int(n)))
	}
	switch age := f.Now.Sub(at); {
	case age < 2*time.Minute:
		return count("now", 0)
	case age < 2*time.Hour:
		return count("minutes", age/time.Minute)
	case age < 2*day:
		return count("hours", age/time.Hour)
	default:
		return count("days", age/day)
	}
}

// AccountProfile edits a name and a postal address.
type AccountProfile struct{ Action, Name, Address, CancelURL string }

func (AccountProfile) form() form { return form{"account_profile.html", []string{"name", "address"}} }

// AccountConfirm asks before an act. Its texts are under account.confirm.Key.
type AccountConfirm struct {
	Key, Action, CancelURL string
	// Subject is what it is about.
	Subject Phrase
	// Harmless drops the look of a warning.
	Harmless bool
	// Repeat, if set, must be typed into the field "confirm".
	Repeat string
}

func (AccountConfirm) form() form { return form{"account_confirm.html", []string{"confirm"}} }

// AccountDeleted says goodbye.
type AccountDeleted struct{}

func (AccountDeleted) form() form { return form{file: "account_deleted.html"} }

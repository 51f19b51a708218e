package console

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/transport/web"
)

const noticeCookie = "console_notice"

// visit is one request by a manager.
type visit struct {
	// call is in the manager's own tenant.
	call    *web.Call
	door    *door
	attempt *signin.Attempt
	// t is the tenant being managed, and ctx carries the authority over it.
	t    *tenant.Tenant
	ctx  context.Context
	read manage.Reader
	// overAll says that the manager manages every tenant.
	overAll bool
	// base is where t's console is, under the manager's issuer.
	base string
	// section is the part of the menu that the page belongs to.
	section string
	// typed is what was sent, and mistakes are why it is being shown again.
	typed    url.Values
	mistakes error
}

func (d *door) serve(c *web.Call, r route) error {
	v := &visit{call: c, door: d, t: c.Tenant(), base: root, section: c.Var("section")}
	switch admitted, err := v.admit(); {
	case errors.Is(err, fault.Forbidden):
		view := page.Problem{BackURL: c.Tenant().Path + "/account"}
		if fault.Of(err).Reason == "csrf" {
			view.BackURL = v.here()
		}
		c.Problem(c.Shell(nil), err, view)
		return nil
	case err != nil:
		return err
	case !admitted && r.path == livePath: // a poll must not start a sign-in
		return fault.New(fault.BadToken, "sign in to the console again")
	case !admitted:
		return v.signIn()
	}
	handle := r.show
	if c.R.Method == http.MethodPost {
		handle = r.do
	}
	err := handle(v)
	if fault.Of(err) == nil {
		return err
	}
	v.mistakes = err
	return v.show(page.Console{Title: say("problem." + string(fault.Of(err).Code)), Back: v.backTo(v.section)})
}

// admit checks the browser's session, and settles which tenant is being managed.
func (v *visit) admit() (admitted bool, err error) {
	c := v.call
	if v.attempt, err = c.BeginManaging(); err != nil || v.attempt.Session == nil {
		return false, err
	}
	if err := v.readInput(); err != nil {
		return false, err
	}
	reach, admitted, err := c.ManagerOf(v.attempt)
	if !admitted {
		return false, err
	}
	v.overAll = reach.ManagesTenants()
	if slug := c.Var("tenant"); slug != "" {
		// Asked first, so that nobody else learns which tenants exist.
		if err := authority.OverTenants(authority.With(c.Ctx(), reach)); err != nil {
			return false, err
		}
		if v.t, err = v.door.tenants.Get(c.Ctx(), slug); err != nil {
			return false, err
		}
		if reach, err = reach.Across(v.t); err != nil {
			return false, err
		}
		v.base = elsewhere + v.t.Slug
	}
	v.ctx = authority.With(c.Ctx(), reach)
	v.read, err = manage.Read(v.ctx, v.t)
	return err == nil, err
}

// readInput keeps a form's empty fields, which web.Call.Form drops: here they clear a setting.
func (v *visit) readInput() (err error) {
	c := v.call
	if c.R.Method != http.MethodPost {
		v.typed, err = c.Query()
		return err
	}
	body, err := c.Body()
	if err == nil {
		err = c.CheckCSRF(v.attempt.Session.ID)
	}
	if err != nil {
		return err
	}
	if v.typed, err = url.ParseQuery(string(body)); err != nil || !v.typed.Has("csrf") {
		return fault.New(fault.Invalid, "the console takes only URL-encoded forms")
	}
	return nil
}

// signIn has the hosted pages ask for what is missing, and come back here.
func (v *visit) signIn() error {
	a, err := v.call.BeginManaging()
	if err != nil {
		return err
	}
	return v.call.HandOver(a, web.LocalPurpose, v.call.Tenant().URL+v.call.R.URL.RequestURI())
}

// under joins escaped segments to the base.
func (v *visit) under(segments ...string) string {
	path := v.base
	for _, segment := range segments {
		if segment != "" {
			path += "/" + url.PathEscape(segment)
		}
	}
	return path
}

func (v *visit) link(segments ...string) string { return v.call.Tenant().Path + v.under(segments...) }

func (v *visit) here() string { return v.call.Tenant().Path + v.call.R.URL.RequestURI() }

func (v *visit) backTo(section string) page.Button {
	if section == "audit" || v.door.resource(section) != nil {
		return page.Button{Label: say(section + ".title"), URL: v.link(section)}
	}
	return page.Button{Label: say("dashboard.title"), URL: v.link()}
}

// done follows an act with a redirect, so that reloading repeats nothing. notice is a key of the catalogue.
func (v *visit) done(notice string, segments ...string) error {
	v.call.Cookies().Set(noticeCookie, "", notice, time.Minute)
	return v.call.Redirect(v.call.Tenant().URL + v.under(segments...))
}

// show renders a page inside the menu.
func (v *visit) show(view page.Console) error {
	c, user := v.call, v.attempt.User
	view.Menu, view.Who = v.menu(), cmp.Or(user.Name, user.Identifier())
	view.HomeURL, view.AccountURL, view.LogoutURL = c.Tenant().Path+root+"/tenants", c.Tenant().Path+"/account", c.Tenant().Path+"/oauth/logout"
	if v.t.ID != c.Tenant().ID {
		view.Visiting = v.tenantName()
	}
	if notice := c.Cookies().Get(noticeCookie, ""); notice != "" {
		c.Cookies().Set(noticeCookie, "", "", 0)
		// The cookie only picks from the catalogue, so it cannot put words on the page.
		view.Notice = page.Phrase{Key: "console.done." + notice, Text: "✓"}
	}
	shell := c.Shell(nil)
	shell.CSRF = c.CSRF(v.attempt.Session.ID)
	return c.ShowForm(shell, view, plainly(v.mistakes))
}

func (v *visit) tenantName() string {
	if strings.EqualFold(v.t.Name(), v.t.Slug) {
		return v.t.Name()
	}
	return v.t.Name() + " (" + v.t.Slug + ")"
}

// plainly keeps each error's own message. The catalogue's words for a reason are meant for end users.
func plainly(err error) error {
	var all []error
	for _, f := range fault.All(err) {
		plain := *f
		plain.Reason, plain.Message = "as_written", strings.TrimPrefix(f.Message, f.Field+": ")
		if plain.Message == f.Message {
			plain.Message = sentence(f.Message)
		} else {
			plain.Message = spelledOut(f.Field) + ": " + plain.Message
		}
		all = append(all, &plain)
	}
	return errors.Join(all...)
}

func (v *visit) menu() []page.MenuGroup {
	entry := func(name, address string) page.Button {
		return page.Button{Label: say(name + ".title"), Icon: name, URL: address, Current: cmp.Or(v.section, "dashboard") == name}
	}
	groups := []page.MenuGroup{{Links: []page.Button{entry("dashboard", v.link()), entry("audit", v.link("audit"))}}}
	for _, r := range v.door.resources {
		address := v.link(r.name)
		if r.serverWide {
			address = v.call.Tenant().Path + root + "/" + r.name
			if !v.overAll {
				continue
			}
		}
		if r.heading != "" {
			groups = append(groups, page.MenuGroup{Title: say("menu." + r.heading)})
		}
		last := &groups[len(groups)-1]
		last.Links = append(last.Links, entry(r.name, address))
	}
	return groups
}

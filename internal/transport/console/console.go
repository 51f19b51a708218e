// Package console is the door at /admin, where managers run a tenant. It turns forms into
// acts of package manage, under the signed-in manager's authority, and decides nothing itself.
//
// Most sections are a resource: a list, a page for each item, a form and some acts, all
// served by the same few handlers. The dashboard and the audit log are pages of their own.
package console

import (
	"net/http"

	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/internal/transport/web"
)

const (
	root = "/admin"
	// elsewhere is where a manager of the default tenant manages another.
	elsewhere = root + "/in/"
	livePath  = "/live"
	pageSize  = 50
)

type door struct {
	tenants *tenant.Registry
	// resources are in the order of the menu.
	resources []*resource
}

// route is a page, and the act of its form if it has one.
type route struct {
	path     string
	show, do func(*visit) error
}

// Mount adds the console, and the finisher of its test sign-ins.
func Mount(router *web.Router, tenants *tenant.Registry, finishers map[string]web.Finisher) {
	d := &door{tenants: tenants, resources: []*resource{
		users(), roles(), agents(), clients(), installations(), licences(), providers(), apiKeys(), serviceTokens(), orphans(), signingKeys(), tenantList(),
	}}
	finishers[trialPurpose] = trial{}
	for _, prefix := range []string{elsewhere + "{tenant}", root} {
		for _, r := range []route{
			{"", showDashboard, nil},
			{livePath, showLive, nil},
			{"/audit", showLog, nil},
			{"/audit/export", exportLog, nil},
			{"/audit/{id}", showEvent, nil},
			{"/new/{section}", showBlank, create},
			{"/{section}", showList, nil},
			{"/{section}/{id}", showItem, save},
			{"/{section}/{id}/{act}", askToAct, doAct},
		} {
			serve := func(c *web.Call) error { return d.serve(c, r) }
			methods := web.Methods{http.MethodGet: serve}
			if r.do != nil {
				methods[http.MethodPost] = serve
			}
			router.Handle(web.PageDoor(), prefix+r.path, methods)
		}
	}
}

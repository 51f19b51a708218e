// Package login is the door for people: the hosted pages. It turns forms into
// the acts of package signin, and its decisions into pages, and decides nothing itself.
package login

import (
	"net/http"

	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/transport/web"
)

type door struct{ finishers map[string]web.Finisher }

// Mount adds the hosted pages. finishers end the attempts that other doors begin, by purpose.
func Mount(router *web.Router, finishers map[string]web.Finisher) {
	d := &door{finishers: finishers}
	finishers[web.LocalPurpose] = local{}
	pages := web.PageDoor()
	const get, post, at = http.MethodGet, http.MethodPost, "/signin/{attempt}"

	router.Handle(pages, at, web.Methods{get: d.during((*visit).proceed)})
	router.Handle(pages, at+"/identify", d.form(identify))
	router.Handle(pages, at+"/password", d.form(password))
	router.Handle(pages, at+"/mail", d.form(mailLink))
	router.Handle(pages, at+"/forgot", web.Methods{get: d.during((*visit).showForgot), post: d.submit(sendReset)})
	router.Handle(pages, at+"/code", d.form(enterCode))
	router.Handle(pages, at+"/resend", d.form(resend))
	router.Handle(pages, at+"/dismiss", web.Methods{get: d.during((*visit).dismiss)})
	router.Handle(pages, at+"/key", d.form(useKey))
	router.Handle(pages, at+"/key/options", web.Methods{post: d.options(assertionOptions)})
	router.Handle(pages, at+"/sso/{provider}", web.Methods{get: d.during(finishUpstream), post: d.posted(beginUpstream)})
	router.Handle(pages, at+"/claim", d.form(answerClaim))
	router.Handle(pages, at+"/passkey", d.form(acceptPasskey))
	router.Handle(pages, at+"/reset", d.form(resetNow))
	router.Handle(pages, at+"/second", d.form(secondCode))
	router.Handle(pages, at+"/second/send", d.form(sendSecondCode))
	router.Handle(pages, at+"/enrol/totp", d.form(enrolTOTP))
	router.Handle(pages, at+"/enrol/sms", d.form(enrolSMS))
	router.Handle(pages, at+"/enrol/key", d.form(enrolKey))
	router.Handle(pages, at+"/enrol/key/options", web.Methods{post: d.options(creationOptions)})
	router.Handle(pages, at+"/new-password", d.form(setPassword))
	router.Handle(pages, at+"/new-password/saved", web.Methods{get: d.during((*visit).showPasswordSaved)})
	router.Handle(pages, at+"/address", d.form(proposeAddress))
	router.Handle(pages, at+"/review", d.form(review))
	router.Handle(pages, at+"/skip", d.form(skip))
	router.Handle(pages, at+"/choose", d.form(choose))
	router.Handle(pages, at+"/consent", d.form(consent))
	router.Handle(pages, at+"/signup", web.Methods{get: d.during((*visit).showSignup), post: d.submit(signup)})
	router.Handle(pages, at+"/switch", web.Methods{get: d.during((*visit).switchAccount)})
	router.Handle(pages, at+"/cancel", web.Methods{get: d.during((*visit).cancel)})

	router.Handle(pages, at+"/link", web.Methods{get: d.link((*mailed).confirm), post: d.link((*mailed).spend)})
	router.Handle(pages, "/link", web.Methods{get: d.link((*mailed).confirm), post: d.link((*mailed).spend)})
	router.Handle(pages, "/recover", web.Methods{get: showNewDevice, post: reportDevice})
	router.Handle(pages, "/recover/address", web.Methods{get: showAddressChange, post: undoAddressChange})
	router.Handle(pages, "/sso/{provider}/callback", web.Methods{get: routeCallback, post: routeCallback})

	router.Handle(web.CookielessDoor(), "/", web.Methods{get: home})
	router.Handle(pages, "/login", web.Methods{get: enter(assurance.Requirements{})})
	router.Handle(pages, "/signup", web.Methods{get: enter(assurance.Requirements{Create: true})})
	router.Handle(pages, "/setup", web.Methods{get: showSetup, post: setup})
	router.Handle(pages, "/playground{rest:.*}", web.Methods{get: servePlayground, post: servePlayground})
	router.Handle(web.CookielessDoor(), "/static/{file:.+}", web.Methods{get: serveStatic})
}

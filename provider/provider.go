// Package provider is the door for relying parties: the OAuth 2 and OpenID Connect
// endpoints. It is not an offered API.
package provider

import (
	"net/http"

	"github.com/masks/masks/internal/transport/web"
)

const (
	authorizePath   = "/oauth/authorize"
	tokenPath       = "/oauth/token"
	userinfoPath    = "/oauth/userinfo"
	introspectPath  = "/oauth/introspect"
	revokePath      = "/oauth/revoke"
	pushPath        = "/oauth/par"
	devicePath      = "/oauth/device"
	backchannelPath = "/oauth/backchannel"
	logoutPath      = "/oauth/logout"
	jwksPath        = "/.well-known/jwks.json"
)

// Mount adds the endpoints, and the finishers of the attempts that they begin.
func Mount(router *web.Router, finishers map[string]web.Finisher) {
	finishers[authorizePurpose], finishers[approvalPurpose] = authorization{}, approvals{}
	const get, post, options = http.MethodGet, http.MethodPost, http.MethodOptions
	api := web.Door{Fail: fail, Apps: true}
	router.Claim(api, "oauth")
	pages := web.PageDoor()
	pages.Apps = true

	router.Handle(api, tokenPath, web.Methods{post: withAPIKey(serveToken, nil), options: web.Preflight})
	router.Handle(api, introspectPath, web.Methods{post: withAPIKey(introspect, introspectByKey), options: web.Preflight})
	router.Handle(api, userinfoPath, web.Methods{get: userinfo, post: userinfo, options: web.Preflight})
	router.Handle(pages, authorizePath, web.Methods{get: authorize, post: authorize})
	router.Handle(api, revokePath, web.Methods{post: withAPIKey(revoke, revokeByKey), options: web.Preflight})
	router.Handle(pages, logoutPath, web.Methods{get: logout, post: postLogout})
	router.Handle(api, pushPath, web.Methods{post: withAPIKey(push, nil), options: web.Preflight})
	router.Handle(api, devicePath, web.Methods{post: withAPIKey(deviceAuthorization, nil), options: web.Preflight})
	router.Handle(api, backchannelPath, web.Methods{post: withAPIKey(backchannel, nil)})
	router.Handle(web.PageDoor(), devicePage, web.Methods{get: showDevicePage, post: enterUserCode})
	router.Handle(web.CookielessDoor(), devicePage+"/qr", web.Methods{get: deviceQR})
	router.Handle(web.PageDoor(), "/approve", web.Methods{get: showApproval})
	router.Handle(api, "/.well-known/openid-configuration", web.Methods{get: discovery, options: web.Preflight})
	router.Handle(api, "/.well-known/oauth-authorization-server", web.Methods{get: discovery, options: web.Preflight})
	mountRegistration(router)
	router.Handle(api, jwksPath, web.Methods{get: jwks, options: web.Preflight})
}

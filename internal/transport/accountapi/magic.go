package accountapi

import (
	"cmp"
	"math"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/domain/magiclink"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/storage"
)

func magicLinkRoutes() []route {
	const links = "/companies/{company}/magic_links"
	return []route{
		{method: post, path: "/auth/magic_link", access: anyKey, rate: authRate, serve: requestMagicLink},
		{method: post, path: "/auth/magic_link/verify", access: anyKey, rate: authRate, serve: verifyMagicLink},

		{method: post, path: links, access: anyKey, serve: createMagicLink},
		{method: get, path: links, access: management, serve: listMagicLinks},
		{method: get, path: links + "/{link}", access: management, serve: showMagicLink},
		{method: del, path: links + "/{link}", access: management, serve: deleteMagicLink},
		{method: post, path: links + "/{link}/send_email", access: anyKey, serve: sendMagicLink},
		{method: get, path: links + "/{link}/validate", access: anyKey, serve: validateMagicLink},
		{method: post, path: links + "/{link}/exchange", access: anyKey, serve: exchangeMagicLink},
		{method: post, path: links + "/{link}/verify_code", access: anyKey, rate: authRate, serve: verifyExchangeCode},
	}
}

// magicLinkResource names no user, so it is the same for an address that is nobody's.
func magicLinkResource(l *storage.MagicLink) resource {
	return newResource("magic_link", l.ID, object{
		"email": l.Email, "redirect_url": orNull(l.RedirectURL), "status": l.Status,
		"expires_at": stamp(&l.ExpiresAt), "created_at": stamp(&l.CreatedAt), "updated_at": stamp(&l.UpdatedAt),
	})
}

func beginMagic(r *request) (a signin.Direct, wanted signin.MagicLinkRequest, err error) {
	a, body, err := r.begin()
	if err != nil {
		return a, wanted, err
	}
	wanted.Email = body.Email
	wanted.Return, err = r.returnTo("redirect_url", body.RedirectURL)
	return a, wanted, err
}

func requestMagicLink(r *request) error {
	a, wanted, err := beginMagic(r)
	if err != nil {
		return err
	}
	l, _, err := a.MagicLinks().Create(r.Ctx(), wanted)
	if err == nil {
		err = a.MagicLinks().Mail(r.Ctx(), l)
	}
	if err != nil {
		return err
	}
	return r.message("If the email exists, a sign-in link has been sent.")
}

func createMagicLink(r *request) error {
	var body struct {
		ExpiresIn int64 `json:"expires_in"`
	}
	a, wanted, err := beginMagic(r)
	if err := cmp.Or(err, r.decode(&body)); err != nil {
		return err
	}
	wanted.Life = time.Duration(max(-1, min(body.ExpiresIn, math.MaxInt32))) * time.Second
	l, token, err := makeMagicLink(r, a, wanted)
	if err != nil {
		return err
	}
	link := magicLinkResource(l)
	if token != "" {
		link.Attributes["token"] = token
	}
	return r.created(link)
}

// makeMagicLink asks as a manager with a secret key, and as a visitor without.
func makeMagicLink(r *request, a signin.Direct, wanted signin.MagicLinkRequest) (*storage.MagicLink, string, error) {
	if !r.key.Secret {
		if err := r.throttle(authRate); err != nil {
			return nil, "", err
		}
		return a.MagicLinks().Create(r.Ctx(), wanted)
	}
	if err := r.asManager(); err != nil {
		return nil, "", err
	}
	return manage.CreateMagicLink(r.Ctx(), a, wanted)
}

func listMagicLinks(r *request) error {
	p, err := r.page()
	if err != nil {
		return err
	}
	links, total, err := magiclink.List(r.Ctx(), r.Tenant(), p)
	if err != nil {
		return err
	}
	return r.list(p, total, each(links, magicLinkResource))
}

func showMagicLink(r *request) error {
	l, err := magiclink.Find(r.Ctx(), r.Tenant(), r.Var("link"))
	if err != nil {
		return err
	}
	return r.ok(magicLinkResource(l))
}

func deleteMagicLink(r *request) error {
	return r.noContent(manage.DeleteMagicLink(r.Ctx(), r.Tenant(), r.Var("link")))
}

func sendMagicLink(r *request) error {
	if r.key.Secret { // the log and the mail must not give the back end's address as the user's
		backEnd, err := authority.OfKey(r.key)
		if err != nil {
			return err
		}
		r.R = r.R.WithContext(authority.With(r.Ctx(), backEnd))
	}
	a, _, err := r.begin()
	if err != nil {
		return err
	}
	l, err := magiclink.FindFor(r.Ctx(), r.key, r.Var("link"))
	if err != nil {
		return err
	}
	if err := a.MagicLinks().Mail(r.Ctx(), l); err != nil {
		return err
	}
	return r.ok(magicLinkResource(l))
}

// linkToken reads a token from the body, from the query, or from the place of the id. An id alone opens nothing.
func linkToken(r *request) (string, error) {
	var body struct {
		Token string `json:"token"`
	}
	if err := r.decode(&body); err != nil {
		return "", err
	}
	token := cmp.Or(body.Token, r.R.URL.Query().Get("token"))
	if token == "" && uuid.Validate(r.Var("link")) != nil {
		token = r.Var("link")
	}
	return token, required("token", token)
}

// openMagicLink returns the link in the path, for the holder of its token.
func openMagicLink(r *request) (a signin.Direct, l *storage.MagicLink, token string, err error) {
	if a, _, err = r.begin(); err == nil {
		token, err = linkToken(r)
	}
	if err == nil {
		l, err = a.MagicLinks().Read(r.Ctx(), token)
	}
	if named := r.Var("link"); err == nil && named != l.ID && named != token {
		err = secret.BadLink()
	}
	return a, l, token, err
}

func validateMagicLink(r *request) error {
	_, l, _, err := openMagicLink(r)
	if err != nil {
		return err
	}
	link := magicLinkResource(l)
	link.Attributes["valid"] = true
	return r.ok(link)
}

func exchangeMagicLink(r *request) error {
	a, _, token, err := openMagicLink(r)
	if err != nil {
		return err
	}
	l, code, err := a.MagicLinks().Exchange(r.Ctx(), token)
	if err != nil {
		return err
	}
	link := magicLinkResource(l)
	link.Attributes["exchange_code"], link.Attributes["expires_in"] = code.Link, r.secondsUntil(code.ExpiresAt)
	return r.JSON(http.StatusOK, document{Data: link, Meta: object{"exchange_code": code.Link}})
}

func verifyExchangeCode(r *request) error {
	a, body, err := r.begin()
	if err != nil {
		return err
	}
	if err := required("code", body.code()); err != nil {
		return err
	}
	if err := a.MagicLinks().UseExchangeCode(r.Ctx(), r.Var("link"), body.code()); err != nil {
		return err
	}
	return r.conclude(a, body.besideMailbox())
}

func verifyMagicLink(r *request) error {
	a, body, err := r.begin()
	if err != nil {
		return err
	}
	token, err := linkToken(r)
	if err == nil {
		err = a.MagicLinks().Use(r.Ctx(), token)
	}
	if err != nil {
		return err
	}
	return r.conclude(a, body.besideMailbox())
}

// Package page renders the hosted pages: one shell, a typed view for each page, and all text from a catalogue.
//
// It decides nothing, and of masks it imports only fault, templates and static.
package page

import (
	"bytes"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/masks/masks/internal/lib/fault"
)

// Shell is what surrounds every view.
type Shell struct {
	// Base is the tenant's path prefix, such as "" or "/id/acme". Every link and asset keeps it.
	Base   string
	Tenant string
	Client Client
	// Now is what ages and waits are counted from.
	Now time.Time
	// Locales is the request's ui_locales. Accept-Language is tried after it.
	Locales string
	// CSRF becomes the hidden field "csrf" of every form that posts to this server.
	CSRF   string
	Errors []*fault.Error
	// Notice is a catalogue key under "notice.".
	Notice string
	// StepUp says that the page asks for more proof because the sign-in is not trusted enough.
	StepUp bool
	// ForChange says that the proof comes before a change to the account.
	ForChange bool
	// Captcha is set on a page whose forms need a reCAPTCHA token.
	Captcha *Captcha
}

// Captcha is what Google's script needs to make a token.
type Captcha struct{ SiteKey, Action string }

// Client is the app that a page speaks for. Every field is optional, and a URL that is not http(s) or a path on
// this server is left out. A stylesheet can restyle a sign-in form at will: pass only one that an operator chose.
type Client struct{ Name, LogoURL, StylesURL, TermsURL, PublicURL string }

// Renderer draws pages in one theme. It is safe for concurrent use.
type Renderer struct {
	pages     pageSet
	languages *languages
	brand     brand
}

// New reads a theme's files and checks them. Renderers share whatever their theme leaves alone.
func New(theme Theme) (*Renderer, error) {
	brand, err := loadBrand(theme)
	if err != nil {
		return nil, err
	}
	english, err := builtinLanguages()
	if err != nil {
		return nil, err
	}
	rd := &Renderer{pages: builtinPages(), languages: english, brand: brand}
	if theme.Templates != "" {
		if err := rd.override(theme.Templates); err != nil {
			return nil, fmt.Errorf("theme templates %s: %w", theme.Templates, err)
		}
	}
	return rd, nil
}

// Render writes view inside shell. Nothing is sent until the whole page is drawn.
func (rd *Renderer) Render(w http.ResponseWriter, r *http.Request, status int, shell Shell, view View) {
	f := rd.frame(shell, view, rd.languages.choose(shell.Locales, r.Header.Get("Accept-Language")))
	h := w.Header()
	h.Set("Cache-Control", "no-store")
	h.Set("Content-Security-Policy", f.policy())
	h.Set("Referrer-Policy", "same-origin")
	if _, leaving := view.(FormPost); leaving {
		// Under same-origin the app would see "Origin: null", which it may refuse.
		h.Set("Referrer-Policy", "origin")
	}
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("X-Frame-Options", "DENY")

	var body bytes.Buffer
	if err := rd.pages.execute(&body, f); err != nil {
		slog.ErrorContext(r.Context(), "page failed to render", "page", view.form().file, "error", err)
		http.Error(w, f.catalogue.format("error.unavailable"), http.StatusInternalServerError)
		return
	}
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Content-Language", f.Lang())
	w.WriteHeader(status)
	_, _ = body.WriteTo(w) // It fails only when the visitor has gone.
}

// Text returns the plain text for key in the best of locales, a list separated by spaces. The args are pairs of
// name and value: "client", "Notes" fills in {client}. An unknown key comes back as itself.
func (rd *Renderer) Text(locales, key string, args ...string) string {
	return rd.languages.choose(locales, "").format(key, args...)
}

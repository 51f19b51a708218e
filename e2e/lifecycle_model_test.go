package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

// life is one user on a server, and a model of what the rules of docs/oauth.md leave of their tokens.
type life struct {
	t      *testing.T
	server *h.Server
	manage func(query string) string
	user   string
	story  []string

	sessions []*lifeSession
	families []*lifeFamily
	tokens   []*lifeToken
}

type lifeSession struct {
	browser            *h.Browser
	signedOut, revoked bool
}

// lifeFamily is one authorization: its code, and what all the tokens that descend from it share.
type lifeFamily struct {
	app                        h.App
	session                    *lifeSession
	scope, code                string
	redeemed, refused, revoked bool
}

type lifeToken struct {
	*lifeFamily
	raw, carries string
	isRefresh    bool
	// spent is a refresh token that was rotated, or an access token that was revoked.
	spent bool
}

func (f *lifeFamily) alive() bool {
	return !f.revoked && !f.session.revoked && (!f.session.signedOut || strings.Contains(f.scope, "offline_access"))
}

func (k *lifeToken) active() bool { return k.alive() && !k.spent }

func (f *lifeFamily) end() string {
	wasAlive := f.alive()
	f.revoked = true
	if !wasAlive {
		return "refused"
	}
	return "ends a family"
}

func (l *life) revokeSessions() {
	for _, session := range l.sessions {
		session.revoked = true
	}
}

// newFamily chooses among clients that differ in the format of their tokens and in what a replay costs.
func (l *life) newFamily(session *lifeSession, choice int) *lifeFamily {
	clients := []string{"web", "opaque", "wary", "tabs"}
	scopes := []string{"openid email", "openid email offline_access", "openid profile email offline_access"}
	return &lifeFamily{app: l.server.App(l.t, clients[choice%len(clients)]), session: session, scope: scopes[choice%len(scopes)]}
}

// refreshToken mostly chooses one of a living family, since a dead one has little more to show.
func (l *life) refreshToken(choice int, spent bool) *lifeToken {
	return chooseFrom(l.tokens, choice, func(k *lifeToken) bool { return k.isRefresh && k.spent == spent && (k.alive() || choice%5 == 0) })
}

// chooseFrom returns one of the items that fit, or nil.
func chooseFrom[T any](items []*T, choice int, fits func(*T) bool) *T {
	items = slices.DeleteFunc(slices.Clone(items), func(item *T) bool { return !fits(item) })
	if len(items) == 0 {
		return nil
	}
	return items[choice%len(items)]
}

func (l *life) expectTokens(family *lifeFamily, scope string, answer *h.Response) string {
	if !family.alive() {
		answer.ExpectError("invalid_grant")
		return "refused"
	}
	tokens := answer.Tokens()
	h.SameWords(l.t, "scope", tokens.Scope, scope)
	l.tokens = append(l.tokens,
		&lifeToken{lifeFamily: family, raw: tokens.Access, carries: scope},
		&lifeToken{lifeFamily: family, raw: tokens.Refresh, carries: family.scope, isRefresh: true})
	if family.session.signedOut {
		return "granted after sign-out"
	}
	return "granted"
}

func (l *life) expectIntrospectionToAgree() {
	for i, token := range l.tokens {
		what := fmt.Sprintf("token %d (%s, refresh: %t)", i, token.app.ID, token.isRefresh)
		if !token.active() {
			token.app.ExpectInactive(what, token.raw)
			continue
		}
		answer := token.app.Introspect(token.raw)
		h.Equal(l.t, what+": active", answer["active"], any(true))
		h.SameWords(l.t, what+": scope", answer.String("scope"), token.carries)
	}
	if l.t.Failed() {
		l.t.FailNow()
	}
}

func newLife(t *testing.T, s *h.Server) *life {
	l := &life{t: t, server: s, user: h.Unique("user"), manage: graphqlOf(t, s)}
	l.saveUser(fmt.Sprintf(`nickname: %q, email: "%[1]s@example.com", verified: true, password: %q`, l.user, h.Password))
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the moves:\n%s", strings.Join(l.story, "\n"))
		}
	})
	return l
}

func (l *life) saveUser(input string) {
	h.Contains(l.t, "saving the user", l.manage("mutation { actor(input: {"+input+"}) { errors } }"), `"errors":[]`)
}

package main

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"runtime"

	"golang.org/x/crypto/argon2"
)

// server is masks or a peer.
type server struct {
	*process
	name                            string
	authorize, token, introspection string // addresses
	directLogin                     string // masks only
	// login takes a browser from the answer to an authorization request to a code, as the user of this number.
	login func(browser *agent, user int, first *answer) (code string, err error)
}

// work prepares one kind of load on a server.
type work func(*lab, *server) (load, error)

func machineForm() url.Values {
	return url.Values{"grant_type": {"client_credentials"}, "scope": {"read"}}
}

func machineTokens(client, format string) work {
	return func(l *lab, s *server) (load, error) {
		r, err := newAgent().call(s.token, client, machineForm())
		return l.posts(s.token, client, machineForm()), cmp.Or(err, expectFormat(r.Access, format))
	}
}

// introspections asks about a thousand opaque tokens in turn, so that no two requests in flight share one.
func introspections(l *lab, s *server) (load, error) {
	app, forms := newAgent(), make([]url.Values, 1000)
	for i := range forms {
		r, err := app.call(s.token, opaqueClient, machineForm())
		if err != nil {
			return nil, err
		}
		forms[i] = url.Values{"token": {r.Access}}
	}
	r, err := app.call(s.introspection, opaqueClient, forms[0])
	if err == nil && !r.Active {
		err = errors.New("a new token is not active")
	}
	return l.posts(s.introspection, opaqueClient, forms...), err
}

// visitor is one user's browser, and the app that they use.
type visitor struct {
	*server
	user         int
	browser, app *agent
	tokens       reply
	device       string // the secret that the device API gave
}

// code goes from an authorization request, with PKCE, to its code.
func (v *visitor) code() (code, verifier string, err error) {
	verifier = rand.Text() + rand.Text()
	challenge := sha256.Sum256([]byte(verifier))
	first, err := v.browser.get(v.authorize + "?" + url.Values{
		"client_id": {webClient}, "response_type": {"code"}, "redirect_uri": {callback}, "scope": {"openid offline_access"}, "state": {rand.Text()},
		"code_challenge": {base64.RawURLEncoding.EncodeToString(challenge[:])}, "code_challenge_method": {"S256"},
	}.Encode())
	if err != nil {
		return "", "", err
	}
	code = first.parameter("code")
	if code == "" {
		code, err = v.login(v.browser, v.user, first)
	}
	return code, verifier, err
}

func (v *visitor) codeFlow() error {
	code, verifier, err := v.code()
	if err != nil {
		return err
	}
	return v.exchange(url.Values{"grant_type": {"authorization_code"}, "code": {code}, "code_verifier": {verifier}, "redirect_uri": {callback}})
}

func (v *visitor) refresh() error {
	return v.exchange(url.Values{"grant_type": {"refresh_token"}, "refresh_token": {v.tokens.Refresh}})
}

func (v *visitor) exchange(form url.Values) (err error) {
	v.tokens, err = v.app.call(v.token, webClient, form)
	return cmp.Or(err, expectFormat(v.tokens.ID, "RS256"), expectFormat(v.tokens.Access, opaque), expectFormat(v.tokens.Refresh, opaque))
}

// visits is work in which each connection is another user at another address, who has signed in once.
func visits(do func(*visitor) error) work {
	return func(_ *lab, s *server) (load, error) {
		steps := make([]step, connections)
		for user := range steps {
			v := &visitor{server: s, user: user, browser: newAgent(), app: newAgent()}
			v.browser.address = fmt.Sprint("203.0.113.", user+1)
			if err := v.codeFlow(); err != nil {
				return nil, fmt.Errorf("signing in to %s: %w", s.name, err)
			}
			steps[user] = func() error { return do(v) }
		}
		return repeat(steps), nil
	}
}

// hashes is Argon2id at masks' cost, on every core.
func hashes(*lab, *server) (load, error) {
	steps := make([]step, runtime.NumCPU())
	for i := range steps {
		steps[i] = func() error {
			argon2.IDKey([]byte(password), []byte(rand.Text()[:16]), 2, 19*1024, 1, 32)
			return nil
		}
	}
	return repeat(steps), nil
}

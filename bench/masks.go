package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

const password = "plum-orbit-lantern-42"

// masksSettings leaves every limit on, with room for the sign-ins that one address starts.
const masksSettings = `trusted_proxies: [127.0.0.1]
rate_limits: {attempts: 1000000/minute, device_auth: 1000000/minute}
default_client: app
`

const masksClients = `
es256: {type: client-credentials, secret: SECRET, allowed_scopes: [read], access_token_alg: ES256}
rs256: {type: client-credentials, secret: SECRET, allowed_scopes: [read], access_token_alg: RS256}
opaque: {type: client-credentials, secret: SECRET, allowed_scopes: [read], access_token_format: opaque}
app: {type: public, redirect_uris: [CALLBACK], allow_direct_login: true, access_token_format: opaque}
web: {secret: SECRET, redirect_uris: [CALLBACK], require_approval: false, access_token_format: opaque}
`

// installation is a configuration folder and a database of masks.
type installation struct {
	name, binary string
	// settings and clients are added to masks.yml and clients.yml.
	settings, clients string
	url               string
}

func nickname(user int) string { return fmt.Sprint("user", user) }

func (l *lab) install(ctx context.Context, in *installation) error {
	port, err := freePort()
	if err != nil {
		return err
	}
	in.url = "http://127.0.0.1:" + port
	settings := fmt.Sprintf("%surl: %s\nlisten: 127.0.0.1:%s\ndatabase_url: %s\n%susers:\n", masksSettings, in.url, port, l.postgres.url(in.name), in.settings)
	for user := range connections {
		settings += fmt.Sprintf("  %[1]s: {email: %[1]s@example.com, password: %[2]s, verified: true}\n", nickname(user), password)
	}
	clients := strings.NewReplacer("SECRET", clientSecret, "CALLBACK", callback).Replace(masksClients + in.clients)
	dir := filepath.Join(l.dir, in.name)
	return cmp.Or(l.postgres.create(ctx, in.name), os.Mkdir(dir, 0o700),
		os.WriteFile(filepath.Join(dir, "masks.yml"), []byte(settings), 0o600), os.WriteFile(filepath.Join(dir, "clients.yml"), []byte(clients), 0o600))
}

func (l *lab) serve(ctx context.Context, in *installation) (*server, error) {
	p, err := l.start(ctx, exec.Command(in.binary, "serve", "--config", filepath.Join(l.dir, in.name)), answers(in.url+"/readyz"))
	return &server{
		process: p, name: in.name, login: typePassword, directLogin: in.url + "/auth/login",
		authorize: in.url + "/oauth/authorize", token: in.url + "/oauth/token", introspection: in.url + "/oauth/introspect",
	}, err
}

// startMasks sets masks up, lets fill add to its data, and starts it again: start-up and idle memory are those on existing data.
func (l *lab) startMasks(ctx context.Context, in *installation, fill func() error) (*server, error) {
	if err := l.install(ctx, in); err != nil {
		return nil, err
	}
	first, err := l.serve(ctx, in)
	if err != nil {
		return nil, err
	}
	if _, err := newAgent().get(in.url + "/.well-known/jwks.json"); err != nil {
		return nil, err
	}
	if fill != nil {
		if err := fill(); err != nil {
			return nil, err
		}
	}
	first.stop()
	return l.serve(ctx, in)
}

var (
	formAction = regexp.MustCompile(`<form method="post" action="([^"]+)"`)
	formToken  = regexp.MustCompile(`name="csrf" value="([^"]+)"`)
)

// typePassword fills in the hosted pages.
func typePassword(browser *agent, user int, got *answer) (code string, err error) {
	at := got.location
	for range 8 {
		switch action, token := formAction.FindSubmatch(got.body), formToken.FindSubmatch(got.body); {
		case got.parameter("code") != "":
			return got.parameter("code"), nil
		case got.location != nil && got.location.Host == at.Host:
			got, err = browser.get(got.location.String())
		case action != nil && token != nil:
			got, err = browser.post(at.ResolveReference(&url.URL{Path: pathOf(string(action[1]))}).String(),
				url.Values{"csrf": {string(token[1])}, "identifier": {nickname(user)}, "password": {password}})
		default:
			err = fmt.Errorf("the sign-in leads nowhere: %v %.600s", got.location, got.body)
		}
		if err != nil {
			return "", err
		}
	}
	return "", errors.New("the sign-in does not end")
}

func pathOf(action string) string {
	if u, err := url.Parse(html.UnescapeString(action)); err == nil {
		return u.Path
	}
	return action
}

// signIn is a whole visit to the hosted pages, up to the code, from a browser that has been there before and has no session.
func (v *visitor) signIn() error {
	site, err := url.Parse(v.authorize)
	if err != nil {
		return err
	}
	cookies := v.browser.Jar.Cookies(site)
	v.browser.forget()
	for i, cookie := range cookies {
		cookie.Path = "/"
		if strings.Contains(cookie.Name, "device") {
			v.browser.Jar.SetCookies(site, cookies[i:i+1])
		}
	}
	_, _, err = v.code()
	return err
}

// signInByAPI sends the password to the device API, from a device that has been there before.
func (v *visitor) signInByAPI() error {
	got, err := v.browser.sendJSON(http.MethodPost, v.directLogin, map[string]any{"identifier": nickname(v.user), "password": password, "deviceToken": v.device})
	if err != nil {
		return err
	}
	var tokens struct{ AccessToken, DeviceToken string }
	err = json.Unmarshal(got.body, &tokens)
	v.device = cmp.Or(tokens.DeviceToken, v.device)
	return cmp.Or(err, expectFormat(tokens.AccessToken, opaque))
}

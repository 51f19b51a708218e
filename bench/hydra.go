package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"

	"github.com/go-jose/go-jose/v3"
)

// hydraAdmin is the address of Hydra's admin API.
type hydraAdmin string

// startHydra tunes Hydra for a fair comparison: a cheap hash of client secrets, a pool that is large enough, no request log and a 2048-bit key.
func (l *lab) startHydra(ctx context.Context) (*server, error) {
	publicPort, publicErr := freePort()
	adminPort, adminErr := freePort()
	if err := cmp.Or(publicErr, adminErr, l.postgres.create(ctx, "hydra")); err != nil {
		return nil, err
	}
	public, admin := "http://127.0.0.1:"+publicPort, hydraAdmin("http://127.0.0.1:"+adminPort)
	command := func(args ...string) *exec.Cmd {
		cmd := exec.Command(l.hydra, args...)
		cmd.Env = append(os.Environ(),
			"DSN="+l.postgres.url("hydra")+"&max_conns=40&max_idle_conns=40", "SECRETS_SYSTEM="+rand.Text(),
			"OAUTH2_HASHERS_PBKDF2_ITERATIONS=1", "LOG_LEVEL=error",
			"SERVE_PUBLIC_HOST=127.0.0.1", "SERVE_PUBLIC_PORT="+publicPort, "SERVE_ADMIN_HOST=127.0.0.1", "SERVE_ADMIN_PORT="+adminPort,
			"URLS_SELF_ISSUER="+public, "URLS_LOGIN=https://login.test/login", "URLS_CONSENT=https://login.test/consent")
		return cmd
	}
	if _, err := output(command("migrate", "sql", "up", "--read-from-env", "--yes")); err != nil {
		return nil, err
	}
	p, err := l.start(ctx, command("serve", "all", "--dev", "--sqa-opt-out"), answers(string(admin)+"/health/ready"))
	if err != nil {
		return nil, err
	}
	return &server{
		process: p, name: "Hydra", login: admin.login,
		authorize: public + "/oauth2/auth", token: public + "/oauth2/token", introspection: string(admin) + "/admin/oauth2/introspect",
	}, admin.setUp()
}

func (admin hydraAdmin) setUp() error {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return err
	}
	operator := newAgent()
	_, err = operator.sendJSON(http.MethodPut, string(admin)+"/admin/keys/hydra.openid.id-token",
		jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: key, KeyID: "bench", Algorithm: "RS256", Use: "sig"}}})
	for _, client := range []map[string]any{
		{"client_id": opaqueClient, "grant_types": []string{"client_credentials"}, "scope": "read"},
		{"client_id": webClient, "grant_types": []string{"authorization_code", "refresh_token"}, "scope": "openid offline_access", "redirect_uris": []string{callback}},
	} {
		client["client_secret"] = clientSecret
		if err == nil {
			_, err = operator.sendJSON(http.MethodPost, string(admin)+"/admin/clients", client)
		}
	}
	return err
}

// login plays Hydra's login and consent app at the least cost that it allows: it accepts
// each challenge unread, and the browser makes no request to it.
func (admin hydraAdmin) login(browser *agent, user int, got *answer) (string, error) {
	for _, stage := range []struct {
		name   string
		accept map[string]any
	}{
		{"login", map[string]any{"subject": nickname(user), "remember": true}},
		{"consent", map[string]any{"grant_scope": []string{"openid", "offline_access"}}},
	} {
		address := fmt.Sprintf("%s/admin/oauth2/auth/requests/%[2]s/accept?%[2]s_challenge=%s", admin, stage.name, url.QueryEscape(got.parameter(stage.name+"_challenge")))
		accepted, err := browser.sendJSON(http.MethodPut, address, stage.accept)
		if err != nil {
			return "", err
		}
		var next struct {
			Address string `json:"redirect_to"`
		}
		if err := json.Unmarshal(accepted.body, &next); err != nil {
			return "", err
		}
		if got, err = browser.get(next.Address); err != nil {
			return "", err
		}
	}
	if got.parameter("code") == "" {
		return "", fmt.Errorf("the flow ended at %v", got.location)
	}
	return got.parameter("code"), nil
}

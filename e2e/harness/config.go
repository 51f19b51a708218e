package harness

import (
	"crypto/tls"
	"slices"
	"strings"
)

// Values that [Client], [User] and [App] agree on. The app's addresses are never fetched.
const (
	Password    = "plum-orbit-lantern-42"
	RedirectURI = "https://app.test/callback"
	SignedOut   = "https://app.test/signed-out"
)

// Config describes a server. The address and database reach it through MASKS_* variables.
type Config struct {
	Masks       string            // the text of masks.yml
	Clients     string            // the text of clients.yml
	Files       map[string]string // other files of the configuration folder
	DatabaseURL string            // empty for SQLite
	Env         []string          // more variables, as NAME=value
	Binary      string            // another masks than the one that is built from this source
	TLS         *tls.Config       // how to reach a server that serves HTTPS itself

	// URL is the public address, in which {port} stands for the listening port. Whatever host it
	// names, the harness delivers requests to the loopback listener, as a proxy would.
	// The default is http://127.0.0.1:{port}.
	URL string
}

// Secret is the secret that [Client] gives a client.
func Secret(key string) string { return key + "-secret-4f9c2b7e81d3a6058c1e" }

// Client returns an entry of clients.yml with the given lines. Unless they say otherwise, it has
// its [Secret], [RedirectURI] and [SignedOut].
func Client(key string, lines ...string) string {
	unset := func(prefix string) bool {
		return !slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, prefix) })
	}
	if unset("secret:") && unset("type: public") && unset("jwks") {
		lines = append(lines, "secret: "+Secret(key))
	}
	if unset("redirect_uris:") && unset("type: client-credentials") && unset("autofill_redirect_uri:") {
		lines = append(lines, "redirect_uris: ["+RedirectURI+"]", "post_logout_redirect_uris: ["+SignedOut+"]")
	}
	return key + ":\n  " + strings.Join(lines, "\n  ") + "\n"
}

// User returns the settings of a verified user with [Password], to follow its nickname in masks.yml.
func User(nickname string, settings ...string) string {
	basics := []string{"email: " + nickname + "@example.com", "password: " + Password, "verified: true"}
	return "{" + strings.Join(append(basics, settings...), ", ") + "}"
}

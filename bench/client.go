package main

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
)

// Every server has these clients, with one secret.
const (
	es256Client  = "es256"
	rs256Client  = "rs256"
	opaqueClient = "opaque"
	webClient    = "web"

	clientSecret = "bench-secret-4f9c2b7e81d3a6058c1e77b0"
	callback     = "https://app.test/callback" // never fetched
)

func basic(client string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(client+":"+clientSecret))
}

// agent is a browser or an app, on connections of its own. It follows no redirect.
type agent struct {
	http.Client
	// address, if set, is where a proxy would say that its requests come from.
	address string
}

func newAgent() *agent {
	a := &agent{Client: http.Client{
		Transport:     &http.Transport{DisableCompression: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	a.forget()
	return a
}

// forget drops the cookies.
func (a *agent) forget() { a.Jar, _ = cookiejar.New(nil) }

// answer is a response below 400.
type answer struct {
	body     []byte
	location *url.URL // nil unless it redirects
}

func (a *agent) send(method, address string, body []byte, headers ...string) (*answer, error) {
	request, err := http.NewRequest(method, address, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	if a.address != "" {
		request.Header.Set("X-Forwarded-For", a.address)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := a.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	got := &answer{}
	got.location, _ = response.Location()
	if got.body, err = io.ReadAll(response.Body); err == nil && response.StatusCode >= http.StatusBadRequest {
		err = fmt.Errorf("%s %s: %s: %.600s", method, request.URL.Path, response.Status, got.body)
	}
	return got, err
}

func (a *agent) get(address string) (*answer, error) { return a.send(http.MethodGet, address, nil) }

func (a *agent) post(address string, form url.Values, headers ...string) (*answer, error) {
	return a.send(http.MethodPost, address, []byte(form.Encode()), append(headers, "Content-Type", "application/x-www-form-urlencoded")...)
}

func (a *agent) sendJSON(method, address string, body any) (*answer, error) {
	text, err := json.Marshal(body)
	if err != nil {
		return nil, err
	}
	return a.send(method, address, text, "Content-Type", "application/json")
}

// parameter returns one of the parameters of the address that the answer redirects to, or "".
func (got *answer) parameter(name string) string {
	if got.location == nil {
		return ""
	}
	return got.location.Query().Get(name)
}

// reply is what the token and introspection endpoints say.
type reply struct {
	Access  string `json:"access_token"`
	Refresh string `json:"refresh_token"`
	ID      string `json:"id_token"`
	Active  bool   `json:"active"`
}

func (a *agent) call(address, client string, form url.Values) (r reply, err error) {
	got, err := a.post(address, form, "Authorization", basic(client))
	if err != nil {
		return r, err
	}
	return r, json.Unmarshal(got.body, &r)
}

const opaque = "opaque"

// expectFormat keeps the comparison like for like: a token must be opaque, or signed with the algorithm named and, for RS256, 2048 bits.
func expectFormat(token, format string) error {
	var header struct{ Alg string }
	got, parts := opaque, strings.Split(token, ".")
	if text, err := base64.RawURLEncoding.DecodeString(parts[0]); err == nil && len(parts) == 3 && json.Unmarshal(text, &header) == nil {
		got = header.Alg
		if got == "RS256" && base64.RawURLEncoding.DecodedLen(len(parts[2])) != 2048/8 {
			got += " with a key of another size"
		}
	}
	if token == "" || got != format {
		return fmt.Errorf("the token %.20q is %s, not %s", token, got, format)
	}
	return nil
}

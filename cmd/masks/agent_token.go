package main

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/domain/agent"
	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/policy/client"
)

func (a *app) agentTokenCommand() *cobra.Command {
	var scopes, resources []string
	cmd := &cobra.Command{
		Use:     "agent-token ISSUER AGENT_ID KEY_FILE",
		Short:   "Get an agent's access token from a running server",
		Long:    "Sign a proof with the agent's private key, and print the access token that it earns.\nThis needs no configuration or database, so it runs wherever the agent does.",
		Example: `  masks agent-token https://id.example.com "$AGENT_ID" scout.key --scope files:read`,
		Args:    cobra.ExactArgs(3),
		RunE: func(cmd *cobra.Command, args []string) error {
			issuer := strings.TrimRight(args[0], "/")
			if cmd.Flags().Changed("tenant") && !strings.HasSuffix(issuer, "/"+a.tenant) {
				issuer += "/" + a.tenant
			}
			key, err := readAgentKey(args[2])
			if err != nil {
				return err
			}
			endpoint, err := tokenEndpoint(cmd.Context(), issuer)
			if err != nil {
				return err
			}
			form := proofForm(issuer, args[1], key)
			form["resource"] = resources
			if len(scopes) > 0 {
				form.Set("scope", strings.Join(textform.ParseList(strings.Join(scopes, " ")), " "))
			}
			return a.printToken(cmd.Context(), endpoint, form)
		},
	}
	cmd.Flags().StringArrayVar(&scopes, "scope", nil, "ask for only these `SCOPES` (default all that the agent holds)")
	cmd.Flags().StringArrayVar(&resources, "resource", nil, "the `URL` of the API that the token is for")
	return cmd
}

// tokenEndpoint discovers where to send a proof. The issuer that is signed is the one
// typed, never one that a server claims, or it could collect proofs for another (RFC 8414 §3.3).
func tokenEndpoint(ctx context.Context, issuer string) (string, error) {
	const hint = "ISSUER is the URL that masks serve prints, with /SLUG after it for a tenant"
	if err := client.ValidWebURL(issuer); err != nil {
		return "", withHint(err, hint)
	}
	var metadata struct {
		Issuer        string `json:"issuer"`
		TokenEndpoint string `json:"token_endpoint"`
	}
	status, body, err := call(ctx, issuer+"/.well-known/openid-configuration", nil)
	switch {
	case err != nil:
		return "", withHint(err, "is the server running? "+hint)
	case status != http.StatusOK || json.Unmarshal(body, &metadata) != nil || metadata.TokenEndpoint == "":
		return "", withHint(fmt.Errorf("%s has no discovery document (HTTP %d)", issuer, status), hint)
	case metadata.Issuer != issuer:
		return "", withHint(fmt.Errorf("the server at %s calls itself %s", issuer, textform.Quote(metadata.Issuer)), hint)
	}
	return metadata.TokenEndpoint, nil
}

func proofForm(issuer, id string, key ed25519.PrivateKey) url.Values {
	proof := agent.Proof{AgentID: id, Timestamp: clock.System().UTC().Format(time.RFC3339), Nonce: rand.Text()}
	return url.Values{
		"grant_type": {agent.GrantType},
		"agent_id":   {proof.AgentID},
		"timestamp":  {proof.Timestamp},
		"nonce":      {proof.Nonce},
		"signature":  {base64.RawURLEncoding.EncodeToString(ed25519.Sign(key, proof.Message(issuer)))},
	}
}

func (a *app) printToken(ctx context.Context, endpoint string, form url.Values) error {
	status, body, err := call(ctx, endpoint, form)
	if err != nil {
		return err
	}
	var answer struct {
		AccessToken string `json:"access_token"`
		Error       string `json:"error"`
		Description string `json:"error_description"`
	}
	switch unreadable := json.Unmarshal(body, &answer); {
	case answer.Error != "":
		return withHint(fmt.Errorf("%s: %s", answer.Error, answer.Description),
			"on the server, masks agent NAME shows the agent's id, status, key and scopes")
	case unreadable != nil || status != http.StatusOK || answer.AccessToken == "":
		return fmt.Errorf("%s answered HTTP %d with no token", endpoint, status)
	case a.json:
		return a.printJSON(json.RawMessage(body))
	}
	a.line("%s", answer.AccessToken)
	return nil
}

// call posts form, or gets when it is nil. It follows no redirect, which could carry a proof elsewhere.
func call(ctx context.Context, address string, form url.Values) (status int, body []byte, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, strings.NewReader(form.Encode()))
	if err != nil {
		return 0, nil, err
	}
	if form != nil {
		request.Method = http.MethodPost
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	web := &http.Client{
		Timeout:       30 * time.Second,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := web.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	body, err = io.ReadAll(io.LimitReader(response.Body, maxValue))
	return response.StatusCode, body, err
}

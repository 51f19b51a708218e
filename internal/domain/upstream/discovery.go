package upstream

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"

	"github.com/masks/masks/internal/lib/clock"
	"github.com/masks/masks/internal/policy/client"
)

const (
	// discoveryLife also bounds how long a signing key is trusted after it is withdrawn.
	discoveryLife = time.Hour
	failureLife   = 2 * time.Second
)

// server is where a provider's endpoints are, and what they promise.
type server struct {
	endpoints
	sendsIssuer bool
	takesClaims bool
	algorithms  []string
	keys        oidc.KeySet
}

type discoveryCache struct {
	sync.Mutex
	server *server
	err    error
	until  time.Time
}

// metadata is the part of OpenID Connect Discovery, section 3, that matters here.
type metadata struct {
	Issuer        string   `json:"issuer"`
	Authorization string   `json:"authorization_endpoint"`
	Token         string   `json:"token_endpoint"`
	Userinfo      string   `json:"userinfo_endpoint"`
	JWKS          string   `json:"jwks_uri"`
	AuthMethods   []string `json:"token_endpoint_auth_methods_supported"`
	Algorithms    []string `json:"id_token_signing_alg_values_supported"`
	SendsIssuer   bool     `json:"authorization_response_iss_parameter_supported"`
	TakesClaims   bool     `json:"claims_parameter_supported"`
}

func (p *Provider) server(ctx context.Context, web *http.Client) (*server, error) {
	if !p.dialect.openID {
		return &server{endpoints: p.dialect.endpoints}, nil
	}
	cache := &p.discovered
	cache.Lock()
	defer cache.Unlock()
	if clock.System().After(cache.until) {
		// One caller hanging up must not fail the others who wait for the same answer.
		cache.server, cache.err = p.discover(context.WithoutCancel(ctx), web)
		cache.until = clock.System().Add(discoveryLife)
		if cache.err != nil {
			cache.until = clock.System().Add(failureLife)
		}
	}
	return cache.server, cache.err
}

func (p *Provider) discover(ctx context.Context, web *http.Client) (*server, error) {
	s := &server{endpoints: p.dialect.endpoints, algorithms: signingAlgorithms()}
	if s.authorization == "" || s.token == "" || s.jwks == "" {
		var m metadata
		address := strings.TrimSuffix(p.dialect.issuer, "/") + "/.well-known/openid-configuration"
		if err := getJSON(ctx, web, address, "", &m); err != nil {
			return nil, fmt.Errorf("discovery: %w", err)
		}
		if err := p.checkMetadata(&m); err != nil {
			return nil, fmt.Errorf("discovery: %w", err)
		}
		s.adopt(&m)
	}
	s.keys = p.keySet(web, s.jwks)
	return s, nil
}

func (p *Provider) keySet(web *http.Client, address string) oidc.KeySet {
	switch {
	case p.Type == "microsoft":
		return &microsoftKeys{web: web, address: address}
	case isMicrosoftDirectory(p.dialect.issuer):
		return &microsoftKeys{web: web, address: address, anyHost: true}
	}
	// The key set outlives this request, so it takes nothing from its context.
	return oidc.NewRemoteKeySet(oidc.ClientContext(context.Background(), web), address)
}

func (p *Provider) checkMetadata(m *metadata) error {
	// Microsoft's shared directories give a template here.
	isTemplate := p.Type == "microsoft" && m.Issuer == microsoftIssuer(&p.Settings, "{tenantid}")
	if !isTemplate && !p.isIssuer(m.Issuer) {
		return fmt.Errorf("the issuer is %q, not %q", m.Issuer, p.dialect.issuer)
	}
	addresses := []string{m.Authorization, m.Token, m.JWKS}
	if m.Userinfo != "" {
		addresses = append(addresses, m.Userinfo)
	}
	for _, address := range addresses {
		if err := client.ValidWebURL(address); err != nil {
			return fmt.Errorf("an endpoint is missing or wrong: %w", err)
		}
		if isHTTPS(p.dialect.issuer) && !isHTTPS(address) {
			return fmt.Errorf("the endpoint %q is not https", address)
		}
	}
	return nil
}

// adopt fills in what the settings left open.
func (s *server) adopt(m *metadata) {
	s.authorization, s.token = cmp.Or(s.authorization, m.Authorization), cmp.Or(s.token, m.Token)
	s.userinfo, s.jwks = cmp.Or(s.userinfo, m.Userinfo), cmp.Or(s.jwks, m.JWKS)
	s.sendsIssuer, s.takesClaims = m.SendsIssuer, m.TakesClaims
	if len(m.Algorithms) > 0 {
		s.algorithms = slices.DeleteFunc(s.algorithms, func(alg string) bool { return alg != oidc.RS256 && !slices.Contains(m.Algorithms, alg) })
	}
	if s.authStyle == oauth2.AuthStyleAutoDetect {
		// Basic is the default of OpenID Connect, wherever it is on offer.
		s.authStyle = oauth2.AuthStyleInHeader
		if slices.Contains(m.AuthMethods, "client_secret_post") && !slices.Contains(m.AuthMethods, "client_secret_basic") {
			s.authStyle = oauth2.AuthStyleInParams
		}
	}
}

// signingAlgorithms are all that need a private key, so never none or HS256.
func signingAlgorithms() []string {
	return []string{oidc.RS256, oidc.RS384, oidc.RS512, oidc.PS256, oidc.PS384, oidc.PS512, oidc.ES256, oidc.ES384, oidc.ES512, oidc.EdDSA}
}

func isHTTPS(address string) bool { return strings.HasPrefix(strings.ToLower(address), "https:") }

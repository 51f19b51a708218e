// Package access checks programs: a client's own calls, the bearer of a token, and what a reverse proxy asks about.
package access

import (
	"context"

	"github.com/masks/masks/internal/domain/dpop"
	"github.com/masks/masks/internal/domain/install"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
)

// Presented is what a program sends with a request, beside its client's credentials.
type Presented struct {
	// Token is the access token, and Bound says that it came under the DPoP scheme.
	Token string
	Bound bool
	// Path is the route under the issuer.
	Path                 string
	DPoP                 dpop.Request
	Attestation, Licence string
}

// CheckIPAllowlist refuses a client's own call from an address outside its ip_allowlist, and any from a client that is not active.
func CheckIPAllowlist(ctx context.Context, c *client.Client) error {
	if err := assurance.CheckActive(c); err != nil {
		return err
	}
	// A caller that came through NAT64 may be listed under either of its addresses.
	from := origin.Of(ctx)
	if c.AllowsAddress(from.Caller()) || c.AllowsAddress(from.Untranslated) {
		return nil
	}
	return fault.New(fault.Forbidden, "this client may not call from %s", from.Caller()).Why("address_not_allowed")
}

// CheckTokenRequest runs the checks that come before any credential, for a client that asks for
// tokens at any door: status, address, proof of possession, and its installation.
func CheckTokenRequest(ctx context.Context, t *tenant.Tenant, c *client.Client, p Presented) (e install.Evidence, err error) {
	if err := CheckIPAllowlist(ctx, c); err != nil {
		return e, err
	}
	e = install.Evidence{Attestation: p.Attestation, Licence: p.Licence}
	if e.Thumbprint, err = dpop.Verify(ctx, t, p.DPoP); err != nil {
		return e, err
	}
	if e.Thumbprint != "" {
		return e, install.Check(ctx, t, c, e)
	}
	if c.NeedsPoP() {
		return e, badProof("this client must send a DPoP proof")
	}
	return e, nil
}

// CheckDirectRequest is CheckTokenRequest for the JSON APIs.
func CheckDirectRequest(ctx context.Context, t *tenant.Tenant, c *client.Client, p Presented) (install.Evidence, error) {
	if !c.AllowDirectLogin {
		return install.Evidence{}, fault.New(fault.Forbidden, "client %s does not have allow_direct_login", c.Key).Why("direct_login_closed")
	}
	return CheckTokenRequest(ctx, t, c, p)
}

func errPathNotAllowed() error {
	return fault.New(fault.Forbidden, "this client's tokens may not call this path").Why("path_not_allowed")
}

func badProof(why string) error { return fault.New(fault.BadCredentials, "%s", why).Why(dpop.Invalid) }

// Authenticate is how every route takes a bearer: the token must be good, sent by
// the holder of its key, from an address and to a path that its client allows.
func Authenticate(ctx context.Context, iss tenant.Issuer, p Presented) (*token.Bearer, error) {
	b, err := bearerOf(ctx, iss, p)
	if err == nil && b.Client != nil && !b.Client.AllowsPath(p.Path) {
		return nil, errPathNotAllowed()
	}
	return b, err
}

// bearerOf is Authenticate but for the path.
func bearerOf(ctx context.Context, iss tenant.Issuer, p Presented) (*token.Bearer, error) {
	b, err := token.Inspect(ctx, iss, p.Token)
	if err != nil {
		return nil, err
	}
	switch bound := b.Confirmation != nil; {
	case bound != p.Bound, !bound && b.Client != nil && b.Client.NeedsPoP():
		return nil, fault.New(fault.BadToken, "a token that is bound to a key, as this client's may have to be, goes under the DPoP scheme, and no other does")
	case bound:
		p.DPoP.AccessToken = p.Token
		thumbprint, err := dpop.Verify(ctx, iss.Tenant, p.DPoP)
		if err != nil {
			return nil, err
		}
		if thumbprint != b.Confirmation.Thumbprint {
			return nil, badProof("the request needs a DPoP proof from the key that the token is bound to")
		}
	}
	if err := limitManageScope(ctx, iss.Tenant, b); err != nil {
		return nil, err
	}
	if b.Client != nil {
		if err := CheckIPAllowlist(ctx, b.Client); err != nil {
			return nil, err
		}
	}
	return b, nil
}

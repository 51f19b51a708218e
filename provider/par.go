package provider

import (
	"errors"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/masks/masks/internal/domain/dpop"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/transport/web"
)

const (
	pushedPrefix  = "urn:ietf:params:oauth:request_uri:"
	pushedPurpose = "pushed request"
	pushedLife    = 90 * time.Second
)

// pushed is a checked request, as it waits for the browser. No credential of the client's is in it.
type pushed struct {
	ClientID     string                 `json:"ClientID"` // of its row
	Request      *authorization         `json:"Request"`
	Requirements assurance.Requirements `json:"Demands"`
}

// push is RFC 9126. The request is checked in the name of the client that authenticates, and of no other.
func push(c *web.Call) error {
	form, err := oauthForm(c)
	if err != nil {
		return err
	}
	app, err := c.AuthenticateClient(form)
	if err != nil {
		return err
	}
	if form.Has("request_uri") {
		return oauth.Refuse(oauth.InvalidRequest, "a pushed request may not have request_uri")
	}
	if app.Public || app.SelfRegistered { // anyone can push in its name, or own its like
		if err := c.Tenant().Limit("attempts", origin.Of(c.Ctx()).Network(), c.Tenant().Config.RateLimits.Attempts); err != nil {
			return err
		}
	}
	p := pushed{ClientID: app.ID}
	if p.Request, err = redirectOf(c, app, form); err != nil {
		return err
	}
	if p.Requirements, err = p.Request.read(c, app, form); err != nil {
		return err
	}
	if thumbprint, err := dpop.Verify(c.Ctx(), c.Tenant(), c.Presented().DPoP); err != nil {
		return err
	} else if thumbprint != "" { // RFC 9449 section 10.1
		if p.Request.Thumbprint != "" && p.Request.Thumbprint != thumbprint {
			return oauth.Refuse(oauth.InvalidRequest, "dpop_jkt is not the key of the DPoP proof")
		}
		p.Request.Thumbprint = thumbprint
	}
	life := min(pushedLife, app.LoginAttemptDuration)
	issued, err := secret.Issue(c.Ctx(), c.Tenant(), secret.Spec{Purpose: pushedPurpose, Binding: uuid.NewString(), Data: p, TTL: life})
	if err != nil {
		return err
	}
	return c.JSON(http.StatusCreated, map[string]any{"request_uri": pushedPrefix + issued.Link, "expires_in": int(life.Seconds())})
}

// authorizePushed starts the request that was pushed. Nothing else in the URL counts.
func authorizePushed(c *web.Call, clientKey, link string) error {
	invalid := fault.New(fault.Invalid, "request_uri is unknown, used, expired or another client's")
	app, err := c.Issuer.Caller(c.Ctx(), clientKey)
	if err != nil {
		return err
	}
	var p pushed
	s, err := secret.ByLink(c.Ctx(), c.Tenant(), link, pushedPurpose)
	if err == nil {
		err = secret.Read(c.Tenant(), s, &p)
	}
	if err == nil && (p.ClientID != app.ID || p.Request.Issuer != c.Issuer.ID) {
		return invalid
	}
	if err == nil {
		err = secret.Spend(c.Ctx(), c.Tenant(), s)
	}
	if errors.Is(err, fault.Expired) {
		return invalid
	} else if err != nil {
		return err
	}
	if err := p.Request.confirm(c, app); err != nil {
		return err
	}
	return p.Request.start(c, app, p.Requirements)
}

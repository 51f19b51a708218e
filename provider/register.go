package provider

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/registration"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/transport/web"
)

const registerPath = "/oauth/register"

// clientInformation is RFC 7591 section 3.2.1 and RFC 7592 section 3. What is unset is left out: a null breaks clients.
type clientInformation struct {
	ID           string `json:"client_id"`
	IssuedAt     int64  `json:"client_id_issued_at"`
	Secret       string `json:"client_secret,omitempty"`
	SecretExpiry *int   `json:"client_secret_expires_at,omitempty"`
	AccessToken  string `json:"registration_access_token"`
	URI          string `json:"registration_client_uri"`
	Scope        string `json:"scope,omitempty"`
	client.Metadata
}

func mountRegistration(router *web.Router) {
	door := web.Door{Fail: failRegistration}
	router.Handle(door, registerPath, web.Methods{http.MethodPost: register, http.MethodOptions: web.Preflight})
	router.Handle(door, registerPath+"/{id}", web.Methods{
		http.MethodGet: withRegistrationToken(readRegistration), http.MethodPut: withRegistrationToken(replaceRegistration),
		http.MethodDelete: withRegistrationToken(deleteRegistration), http.MethodOptions: web.Preflight,
	})
}

// advertiseRegistration adds to the discovery document. A client's own issuer takes no other client.
func advertiseRegistration(c *web.Call, metadata map[string]any) {
	if c.Issuer.App != nil || registration.Offered(c.Tenant()) != nil {
		return
	}
	metadata["registration_endpoint"] = c.Issuer.ID + registerPath
	if c.Tenant().Config.Registration == config.RegistrationOpen {
		metadata["client_id_metadata_document_supported"] = true
	}
}

func register(c *web.Call) error {
	ctx, presented, initial := c.Ctx(), c.Presented(), ""
	if registration.IsInitialToken(presented.Token) {
		initial = presented.Token
	} else if presented.Token != "" {
		bearer, err := authenticateBearer(c, presented)
		if err != nil {
			return err
		}
		manager, err := authority.OfBearer(c.Tenant(), bearer)
		if err != nil {
			return oauth.Refuse(oauth.InsufficientScope, "registering needs a token with %s that was made for this server", client.ManageScope)
		}
		ctx = authority.With(ctx, manager)
	}
	permit, err := registration.Authorize(ctx, c.Tenant(), initial)
	if err != nil {
		return err
	}
	var metadata client.Metadata
	if err := c.Decode(&metadata); err != nil {
		return err
	}
	registered, err := permit.Register(ctx, metadata)
	if err != nil {
		return err
	}
	return describeRegistration(c, http.StatusCreated, registered)
}

// withRegistrationToken serves the holder of a client's registration access token.
func withRegistrationToken(serve func(*web.Call, *registration.Registered) error) web.Handler {
	return func(c *web.Call) error {
		if err := c.MoveToClient(c.Var("id")); err != nil {
			return err
		}
		registered, err := registration.Open(c.Ctx(), c.Tenant(), c.Var("id"), c.Presented().Token)
		if err != nil {
			return err
		}
		return serve(c, registered)
	}
}

func readRegistration(c *web.Call, r *registration.Registered) error {
	return describeRegistration(c, http.StatusOK, r)
}

func replaceRegistration(c *web.Call, r *registration.Registered) error {
	var metadata client.Metadata
	var named struct {
		ID     string `json:"client_id"`
		Secret string `json:"client_secret"`
	}
	if err := cmp.Or(c.Decode(&metadata), c.Decode(&named)); err != nil {
		return err
	}
	if err := r.Replace(c.Ctx(), named.ID, named.Secret, metadata); err != nil {
		return err
	}
	return readRegistration(c, r)
}

func deleteRegistration(c *web.Call, r *registration.Registered) error {
	if err := r.Delete(c.Ctx()); err != nil {
		return err
	}
	c.AllowAnyOrigin()
	c.W.Header().Set("Cache-Control", "no-store")
	c.W.WriteHeader(http.StatusNoContent)
	return nil
}

// describeRegistration tells the client what it has, which may not be what it asked for.
func describeRegistration(c *web.Call, status int, r *registration.Registered) error {
	app := r.Client
	info := clientInformation{
		ID: app.Key, IssuedAt: app.CreatedAt.Unix(), Secret: app.Secret, AccessToken: r.Token,
		URI: c.Issuer.ID + registerPath + "/" + app.Key, Scope: strings.Join(app.AllowedScopes, " "),
	}
	if err := json.Unmarshal([]byte(app.Metadata), &info.Metadata); err != nil {
		return err
	}
	info.GrantTypes, info.ResponseTypes = append([]string{}, app.GrantTypes...), append([]string{}, app.ResponseTypes...)
	if app.Secret != "" {
		info.SecretExpiry = new(0)
	}
	c.AllowAnyOrigin() // no cookie counts here
	return c.JSON(status, info)
}

// failRegistration gives errors the codes of RFC 7591 section 3.2.2 and RFC 6750 section 3.1.
func failRegistration(c *web.Call, err error) {
	f, status := c.Explain(err)
	switch {
	case oauth.CodeOf(err) != "":
	case f.Code == fault.BadToken && c.Presented().Token == "":
		err = fault.Of(oauth.Refuse(oauth.InvalidToken, "%v", f)).Why(noToken)
	case f.Code == fault.BadToken:
		err = oauth.Refuse(oauth.InvalidToken, "%v", f)
	case status == http.StatusBadRequest && f.Field == "redirect_uris":
		err = oauth.Refuse(client.BadRedirect, "%v", f)
	case status == http.StatusBadRequest:
		err = oauth.Refuse(client.BadMetadata, "%v", f)
	}
	fail(c, err)
}

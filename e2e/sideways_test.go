package e2e

import (
	"net/http"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

// These tests are of rights that one door could lend to another.

var sideways = &h.Shared{Config: h.Config{
	Masks: unlimited + "default_client: app\nusers:\n  boss: " + h.User("boss", "roles: [manager]") + "\n",
	Clients: "app: {type: api}\nops: {type: internal, login_roles: [manager]}\n" +
		h.Client("hybrid", "allow_direct_login: true"),
}}

func TestSecretKeyGetsKeysOfItsOwnClientOnly(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, sideways.Server(t))
	o.create("/api_keys", h.Object{"name": "own"})
	o.tooHigh(o.Post("/api_keys", h.Object{"name": "theirs", "client": "ops"}))
	theirs := h.ParseObject(t, o.site.Run(t, "api-key", "ops", "--json")).String("id")
	o.tooHigh(o.Post("/api_keys/"+theirs+"/regenerate", h.Object{}))
}

func TestManagerCannotChangeTheirOwnCredentialsByManaging(t *testing.T) {
	t.Parallel()
	o := newBackOffice(t, sideways.Server(t))
	_, nickname := o.newUser("roles=manager")
	token := o.signIn(nickname)
	change := func(fields string) string {
		return postGraphQL(t, o.site, "/graphql", token, `mutation { actor(input: {id: "`+nickname+`", `+fields+`}) { errors } }`).Body
	}
	h.Contains(t, "a new name", change(`name: "Renamed", email: "`+nickname+`@example.com"`), `"errors":[]`)
	for _, fields := range []string{`email: "thief@example.com"`, `password: "another-long-one-42"`, `phone: "+12025550143"`} {
		h.Contains(t, fields, change(fields), "account page")
	}
}

func TestManagementProfileHoldsForManagersTokens(t *testing.T) {
	t.Parallel()
	for _, rule := range []string{"min_trust: LIMITED_TRUST", "2fa_login: {enabled: true}"} {
		config := sideways.Config
		config.Clients += "management: {" + rule + "}\n"
		o := newBackOffice(t, h.Start(t, config))
		postGraphQL(t, o.site, "/graphql", o.signIn("boss"), `{ clients { nodes { id } } }`).Expect(http.StatusForbidden)
	}
}

func TestPublishableKeyDoesNotStandForAClientSecret(t *testing.T) {
	t.Parallel()
	s := sideways.Server(t)
	tokens, _ := s.App(t, "hybrid").SignIn(s.NewUser(t))
	pair := h.ParseObject(t, s.Run(t, "api-key", "hybrid", "--json"))
	refresh := func(half string) *h.Response {
		return s.API(t).With(h.Params{"X-API-Key": pair.String(half)}).Post("/auth/refresh", h.Object{"refresh_token": tokens.Refresh})
	}
	refresh("publishable_key").Expect(http.StatusUnauthorized)
	refresh("secret_key").OK()
}

func TestThiefsSessionDoesNotRiseWithALookalikeDevice(t *testing.T) {
	t.Parallel()
	site := startDeviceSite(t, h.Config{})
	phone := site.handset(t).describedAs("Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0")
	thief := phone.loginAt("UNVERIFIED")
	owner := phone.nextDoor().loginAt("UNVERIFIED")
	h.Equal(t, "the device that both resemble", owner.deviceID(), thief.deviceID())
	owner.stepUp()

	app := site.API(t).With(phone.Header).With(h.Params{"X-API-Key": site.authKey(t, "phone", "publishable")}).As(thief.answer.String("accessToken"))
	path := "/users/" + thief.claims().String("user_id") + "/mfa/"
	seed := authAttributes(app.Post(path+"setup", h.Object{"channel": "totp"})).String("secret")
	app.Post(path+"enable", h.Object{"mfa_code": authTOTP(t, seed, 0)}).OK()
	h.Equal(t, "the thief's level", thief.listed("sessions", thief.id()).String("trustLevel"), "UNVERIFIED")
}

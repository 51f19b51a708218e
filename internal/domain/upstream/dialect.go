package upstream

import (
	"cmp"
	"context"
	"strings"

	"golang.org/x/oauth2"

	"github.com/masks/masks/internal/tenant/config"
)

// dialect is all that sets one type of provider apart.
type dialect struct {
	name   string
	scopes []string
	// openID says that it gives an ID token, and that missing endpoints are discovered under issuer.
	openID bool
	// issuer is what it calls itself in a callback or a token, if that is known.
	issuer string
	// site names a preset that has no ID token in an Identity.
	site      string
	endpoints endpoints
	noPKCE    bool
	// always and ifFresh are more parameters for the authorization request.
	always, ifFresh map[string]string
	// secret makes the client secret, where it is not a setting.
	secret   func(*config.Provider) (string, error)
	identify func(context.Context, *answer) (Identity, error)
}

type endpoints struct {
	authorization, token, userinfo, jwks string
	authStyle                            oauth2.AuthStyle
}

// with returns the endpoints after the provider's own settings have replaced them.
func (e endpoints) with(s *config.Provider) endpoints {
	e.authorization, e.token = cmp.Or(s.AuthorizationURL, e.authorization), cmp.Or(s.TokenURL, e.token)
	e.userinfo, e.jwks = cmp.Or(s.UserinfoURL, e.userinfo), cmp.Or(s.JWKSURL, e.jwks)
	switch {
	case s.AuthMethod == "client_secret_basic":
		e.authStyle = oauth2.AuthStyleInHeader
	case s.AuthMethod == "client_secret_post", s.ClientSecret == "":
		e.authStyle = oauth2.AuthStyleInParams
	}
	return e
}

func dialectOf(s *config.Provider) dialect {
	build := map[string]func(*config.Provider) dialect{
		"oidc": openID, "oauth": plainOAuth, "github": github, "google": google,
		"microsoft": microsoft, "apple": apple, "facebook": facebook, "twitter": twitter,
	}[s.Type]
	d := build(s)
	d.endpoints = d.endpoints.with(s)
	return d
}

func openID(s *config.Provider) dialect {
	return dialect{
		scopes: []string{"openid", "email", "profile"}, openID: true, issuer: s.Issuer,
		ifFresh:  map[string]string{"prompt": "login", "max_age": "0"},
		identify: identifyOpenID,
	}
}

func plainOAuth(s *config.Provider) dialect {
	return dialect{issuer: s.Issuer, site: "oauth", identify: identifyOAuth}
}

// google cannot be made to ask for a password again; choosing an account is the nearest thing.
func google(s *config.Provider) dialect {
	return dialect{
		name: "Google", scopes: []string{"openid", "email", "profile"}, openID: true,
		issuer:    cmp.Or(s.BaseURL, "https://accounts.google.com"),
		endpoints: endpoints{authStyle: oauth2.AuthStyleInParams},
		ifFresh:   map[string]string{"prompt": "select_account"},
		identify:  identifyOpenID,
	}
}

func microsoft(s *config.Provider) dialect {
	return dialect{
		name: "Microsoft", scopes: []string{"openid", "email", "profile"}, openID: true,
		issuer:    microsoftIssuer(s, cmp.Or(s.Directory, config.AnyMicrosoftAccount)),
		endpoints: endpoints{authStyle: oauth2.AuthStyleInParams},
		ifFresh:   map[string]string{"prompt": "login", "max_age": "0"},
		identify:  identifyMicrosoft,
	}
}

// apple documents no PKCE, so the nonce alone ties its code to the request. It gives
// a name or an address only to a callback that is a POST. Its endpoints are not
// discovered: that document has been known to name another issuer than its tokens do.
func apple(s *config.Provider) dialect {
	site := appleIssuer(s)
	return dialect{
		name: "Apple", scopes: []string{"openid", "name", "email"}, openID: true, noPKCE: true,
		issuer: site,
		endpoints: endpoints{
			authorization: site + "/auth/authorize", token: site + "/auth/token",
			jwks: site + "/auth/keys", authStyle: oauth2.AuthStyleInParams,
		},
		always:   map[string]string{"response_mode": "form_post"},
		secret:   appleSecret,
		identify: identifyApple,
	}
}

func github(s *config.Provider) dialect {
	site, api := cmp.Or(s.BaseURL, "https://github.com"), cmp.Or(s.BaseURL, "https://api.github.com")
	authorization := cmp.Or(s.AuthorizationURL, site+"/login/oauth/authorize")
	return dialect{
		name: "GitHub", scopes: []string{"user:email"}, site: site,
		issuer: strings.TrimSuffix(authorization, "/authorize"),
		endpoints: endpoints{
			authorization: authorization, token: site + "/login/oauth/access_token",
			userinfo: api + "/user", authStyle: oauth2.AuthStyleInParams,
		},
		ifFresh:  map[string]string{"prompt": "select_account"},
		identify: identifyGitHub,
	}
}

// facebook's paths name no version, since each is retired in time: the app's own setting then chooses.
func facebook(s *config.Provider) dialect {
	site, api := cmp.Or(s.BaseURL, "https://www.facebook.com"), cmp.Or(s.BaseURL, "https://graph.facebook.com")
	return dialect{
		name: "Facebook", scopes: []string{"public_profile", "email"}, site: site,
		endpoints: endpoints{
			authorization: site + "/dialog/oauth", token: api + "/oauth/access_token",
			userinfo: api + "/me", authStyle: oauth2.AuthStyleInParams,
		},
		ifFresh:  map[string]string{"auth_type": "reauthenticate"},
		identify: identifyFacebook,
	}
}

func twitter(s *config.Provider) dialect {
	site, api := cmp.Or(s.BaseURL, "https://x.com"), cmp.Or(s.BaseURL, "https://api.x.com")
	return dialect{
		name: "X", scopes: []string{"users.read", "tweet.read", twitterEmailScope}, site: site,
		endpoints: endpoints{
			authorization: site + "/i/oauth2/authorize", token: api + "/2/oauth2/token",
			userinfo: api + "/2/users/me", authStyle: oauth2.AuthStyleInHeader,
		},
		identify: identifyTwitter,
	}
}

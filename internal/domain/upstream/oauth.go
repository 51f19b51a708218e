package upstream

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// This file is the providers that give no ID token: their word is a profile, read with the access token.

const twitterEmailScope = "users.email"

func (a *answer) profile(ctx context.Context, query url.Values) (c claims, err error) {
	address := a.at.userinfo
	if separator := "?"; len(query) > 0 {
		if strings.Contains(address, "?") {
			separator = "&"
		}
		address += separator + query.Encode()
	}
	err = getJSON(ctx, a.web, address, a.token.AccessToken, &c)
	return c, err
}

// identitySource names the provider by all that decides whose id is read.
func (p *Provider) identitySource() string {
	name := p.dialect.site
	for _, setting := range [][2]string{
		{"token_url", p.Settings.TokenURL}, {"userinfo_url", p.Settings.UserinfoURL}, {"subject_claim", p.subjectClaim()},
	} {
		if setting[1] != "" {
			name += " " + setting[0] + "=" + setting[1]
		}
	}
	return name
}

func (p *Provider) subjectClaim() string {
	if p.Type != "oauth" {
		return ""
	}
	return cmp.Or(p.Settings.SubjectClaim, "sub")
}

func identifyOAuth(ctx context.Context, a *answer) (Identity, error) {
	profile, err := a.profile(ctx, nil)
	s := &a.Settings
	return Identity{
		Issuer: a.identitySource(), Subject: profile.id(a.subjectClaim()),
		Email:         profile.text(cmp.Or(s.EmailClaim, "email")),
		EmailVerified: a.verified(profile, cmp.Or(s.EmailVerifiedClaim, "email_verified")),
		Name:          profile.text(cmp.Or(s.NameClaim, "name")),
	}, err
}

func identifyGitHub(ctx context.Context, a *answer) (Identity, error) {
	profile, err := a.profile(ctx, nil)
	if err != nil {
		return Identity{}, err
	}
	who := Identity{
		Issuer: a.identitySource(), Subject: profile.id("id"),
		Email: profile.text("email"), Name: cmp.Or(profile.text("name"), profile.text("login")),
	}
	var emails []struct {
		Email             string
		Primary, Verified bool
	}
	user, _, _ := strings.Cut(a.at.userinfo, "?")
	err = getJSON(ctx, a.web, cmp.Or(a.Settings.EmailsURL, user+"/emails"), a.token.AccessToken, &emails)
	if errors.Is(err, statusError(http.StatusForbidden)) || errors.Is(err, statusError(http.StatusNotFound)) {
		return who, nil // the token may not list them, so nothing vouches for the public one
	}
	for _, e := range emails {
		if e.Primary {
			who.Email, who.EmailVerified = e.Email, e.Verified
		}
	}
	return who, err
}

func identifyFacebook(ctx context.Context, a *answer) (Identity, error) {
	// An app can be set to refuse calls that lack this proof of its secret.
	proof := hmac.New(sha256.New, []byte(a.Settings.ClientSecret))
	proof.Write([]byte(a.token.AccessToken))
	profile, err := a.profile(ctx, url.Values{"fields": {"id,name,email"}, "appsecret_proof": {hex.EncodeToString(proof.Sum(nil))}})
	return Identity{
		Issuer: a.identitySource(), Subject: profile.id("id"),
		Email: profile.text("email"), EmailVerified: a.Settings.TrustEmail, Name: profile.text("name"),
	}, err
}

func identifyTwitter(ctx context.Context, a *answer) (Identity, error) {
	query := url.Values{}
	if slices.Contains(a.Scopes(), twitterEmailScope) {
		query.Set("user.fields", "confirmed_email")
	}
	profile, err := a.profile(ctx, query)
	return Identity{
		Issuer: a.identitySource(), Subject: profile.id("data.id"),
		Email: profile.text("data.confirmed_email"), EmailVerified: true,
		Name: cmp.Or(profile.text("data.name"), profile.text("data.username")),
	}, err
}

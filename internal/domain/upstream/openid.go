package upstream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"

	"github.com/masks/masks/internal/lib/vault"
)

func identifyOpenID(ctx context.Context, a *answer) (Identity, error) {
	token, err := a.idToken(ctx)
	if err != nil {
		return Identity{}, err
	}
	who := a.standardIdentity(a.dialect.issuer, token)
	if a.at.userinfo == "" || who.Email != "" && who.Name != "" && token.at("email_verified") != nil {
		return who, nil
	}
	profile, err := a.profile(ctx, nil)
	if err != nil {
		return Identity{}, err
	}
	// OpenID Connect Core, section 5.3.2.
	if profile.text("sub") != who.Subject {
		return Identity{}, errors.New("userinfo has another subject than the ID token")
	}
	more := a.standardIdentity(a.dialect.issuer, profile)
	// An address and the word that it is verified are taken from one place, together.
	if who.Email == "" || more.Email == who.Email && token.at("email_verified") == nil {
		who.Email, who.EmailVerified = more.Email, more.EmailVerified
	}
	who.Name = cmp.Or(who.Name, more.Name)
	return who, nil
}

// idToken validates the ID token (OpenID Connect Core, section 3.1.3.7) and returns its claims.
func (a *answer) idToken(ctx context.Context) (claims, error) {
	raw, _ := a.token.Extra("id_token").(string)
	if raw == "" {
		return nil, errors.New("the token endpoint gave no ID token")
	}
	a.secrets = append(a.secrets, raw)
	// Microsoft's issuer depends on the account, so identifyMicrosoft checks it.
	rules := &oidc.Config{ClientID: a.Settings.ClientID, SupportedSigningAlgs: a.at.algorithms, SkipIssuerCheck: a.Type == "microsoft", Now: a.now}
	token, err := oidc.NewVerifier(a.dialect.issuer, a.at.keys, rules).Verify(ctx, raw)
	var c claims
	if err == nil {
		err = token.Claims(&c)
	}
	switch party := c.text("azp"); {
	case err != nil:
		return nil, fmt.Errorf("ID token: %w", err)
	case !vault.Equal(token.Nonce, a.request.Nonce):
		return nil, errors.New("the ID token's nonce is not the request's")
	case party != a.Settings.ClientID && (party != "" || len(token.Audience) > 1):
		return nil, errors.New("the ID token was issued to another party")
	}
	return c, nil
}

// standardIdentity reads the claims of OpenID Connect Core, section 5.1.
func (a *answer) standardIdentity(issuer string, c claims) Identity {
	// Whoever holds the keys can sign in any issuer's name.
	if keys := a.Settings.JWKSURL; keys != "" {
		issuer += " jwks_url=" + keys
	}
	return Identity{
		Issuer: issuer, Subject: c.text("sub"),
		Email: c.text("email"), EmailVerified: a.verified(c, "email_verified"),
		Name:     cmp.Or(c.text("name"), strings.TrimSpace(c.text("given_name")+" "+c.text("family_name"))),
		AuthTime: authTime(c, a.request.FreshSince, a.now()),
	}
}

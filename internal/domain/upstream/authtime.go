package upstream

import (
	"encoding/json"
	"time"
)

const (
	// authTimeClaim asks for auth_time without asking for a new sign-in (OpenID Connect Core, section 5.5.1.1).
	authTimeClaim = `{"id_token":{"auth_time":{"essential":true}}}`
	// rounding allows for iat and auth_time being whole seconds.
	rounding = time.Second
	// furthestAhead is how far in the future an auth_time may be and still be taken for a time.
	furthestAhead = 5 * time.Minute
)

// OwesAuthTime reports whether the provider is sent max_age when a new sign-in is wanted,
// and must then answer with auth_time (OpenID Connect Core, section 3.1.2.1).
func (p *Provider) OwesAuthTime() bool { return p.dialect.ifFresh["max_age"] != "" }

// authTime returns when an ID token says that the person signed in, or the zero time if it does not say.
// The result is never in the future. freshSince is [Request.FreshSince].
func authTime(token claims, freshSince, now time.Time) time.Time {
	signedIn, issued := token.time("auth_time"), token.time("iat")
	if issued.IsZero() {
		issued = now
	}
	if signedIn.IsZero() || signedIn.Sub(now) > furthestAhead && signedIn.Sub(issued) > furthestAhead {
		return time.Time{}
	}
	// Both claims come from the provider's clock, so the age is right even if that clock is wrong.
	age := max(issued.Sub(signedIn), 0)
	switch {
	case !freshSince.IsZero() && age <= now.Sub(freshSince)+rounding && (signedIn.Before(freshSince) || signedIn.After(now)):
		return freshSince
	case issued.After(now):
		return now.Add(-age)
	case signedIn.After(now):
		return now
	}
	return signedIn
}

// time reads seconds since 1970, and returns the zero time for anything else.
func (c claims) time(path string) time.Time {
	const year10000 = 253402300800
	var number json.Number
	if json.Unmarshal(c.at(path), &number) != nil {
		return time.Time{}
	}
	seconds, err := number.Float64()
	if err != nil || seconds < 1 || seconds >= year10000 {
		return time.Time{}
	}
	return time.Unix(int64(seconds), 0)
}

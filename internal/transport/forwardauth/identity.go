package forwardauth

import (
	"cmp"
	"net/http"
	"strings"
	"unicode"

	"github.com/masks/masks/internal/domain/claims"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/transport/web"
)

// identity is what the app behind the proxy is told.
type identity struct {
	user, email, name string
	groups            []string
}

// describe names a holder. A colon, which no nickname has, keeps programs apart from people.
func describe(c *web.Call, b *token.Bearer) identity {
	switch {
	case b == nil:
		return identity{}
	case b.User != nil:
		about := claims.Resolve(c.Tenant(), b.User)
		who := identity{name: about.Text("name"), groups: about.Groups()}
		if about.EmailVerified() {
			who.email = about.Text("email")
		}
		if b.Actor != nil { // a delegate has the scopes that it was given, not the user's roles
			who.groups = nil
		}
		who.user = cmp.Or(about.Text("preferred_username"), who.email, b.User.ID)
		return who
	case b.Agent != nil:
		return identity{user: "agent:" + b.Agent.ID, name: b.Agent.Name}
	}
	return identity{user: "client:" + b.Subject}
}

// headers returns all four, empty if need be, so that a proxy which copies them overwrites any that the visitor sent.
func (who identity) headers() map[string]string {
	return map[string]string{
		"Remote-User": who.user, "Remote-Email": who.email, "Remote-Name": who.name, "Remote-Groups": strings.Join(who.groups, ","),
	}
}

// refuseForgeries refuses a request with an identity header that the proxy may pass on to the app.
// A proxy replaces only the exact names, while CGI and its heirs read Remote_User as Remote-User,
// and some proxies replace nothing when our value is empty.
func refuseForgeries(sent http.Header, ours map[string]string) error {
	for name, values := range sent {
		readAs := http.CanonicalHeaderKey(strings.Map(punctuationToHyphen, name))
		value, isIdentity := ours[readAs]
		replaced := name == readAs && strings.TrimSpace(value) != ""
		// An empty header under the exact name says what ours says. Under another spelling it could blank ours out.
		harmless := name == readAs && strings.Join(values, "") == ""
		if isIdentity && !replaced && !harmless {
			return fault.New(fault.Forbidden, "the request has a header %s, which the app could take for the %s that masks sets", name, readAs).Why("forged_header")
		}
	}
	return nil
}

func punctuationToHyphen(r rune) rune {
	if unicode.IsLetter(r) || unicode.IsDigit(r) {
		return r
	}
	return '-'
}

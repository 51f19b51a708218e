package provider

import (
	"net/url"
	"strings"

	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/transport/web"
)

// oauthForm reads the body of a request to an endpoint, in which only resource may be repeated (RFC 6749 section 3.2).
func oauthForm(c *web.Call) (url.Values, error) {
	form, err := c.Form()
	if err != nil {
		return nil, err
	}
	if scopes := form["scope"]; len(scopes) > 1 && strings.Contains(c.R.Header.Get("Content-Type"), "json") {
		form.Set("scope", strings.Join(scopes, " "))
	}
	return form, refuseRepeats(form)
}

func refuseRepeats(params url.Values) error {
	for name, values := range params {
		if len(values) > 1 && name != "resource" && name != "audience" {
			return oauth.Refuse(oauth.InvalidRequest, "the parameter %.40s is sent more than once", name)
		}
	}
	return nil
}

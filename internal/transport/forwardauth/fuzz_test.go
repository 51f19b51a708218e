package forwardauth

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"testing"

	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/tenanttest"
	"github.com/masks/masks/internal/transport/web"
)

func FuzzForwardedHeadersCannotChooseTheWayBack(f *testing.F) {
	f.Add("https", "wiki.example.com", "/page")
	f.Add("", "", "/page?a=b&redirect_uri=//other.test")
	f.Add("https", "other.test", "/")
	f.Add("https", "wiki.example.com", "@other.test/")
	f.Add("https", "wiki.example.com", ".other.test/")
	f.Add("https://other.test/?", "wiki.example.com", "/")
	f.Add("javascript", "wiki.example.com", "/%0aalert(1)")
	f.Add("", "", `/\other.test`)
	_, home := tenanttest.Open(f)
	app := &client.Client{Key: "wiki", Internal: true, FuzzyRedirectURI: true, RedirectURIs: []string{"https://wiki.example.com/*"}}
	own := regexp.MustCompile(`(?i)^(https://wiki\.example\.com(:443|:)?|` + regexp.QuoteMeta(home.URL) + `)([/?][^\\\s]*)?$`)
	f.Fuzz(func(t *testing.T, proto, host, uri string) {
		r, w := httptest.NewRequest(http.MethodGet, "/?redirect=true", nil), httptest.NewRecorder()
		r.Header = http.Header{"X-Forwarded-Proto": {proto}, "X-Forwarded-Host": {host}, "X-Forwarded-Uri": {uri}}
		tenanttest.Check(t, sendToSignIn(&web.Call{W: w, R: r, Issuer: home.Issuer()}, app, forwarded(r), nil))
		next, err := url.Parse(w.Header().Get("Location"))
		tenanttest.Check(t, err)
		back := next.Query()["redirect_uri"]
		next.RawQuery = ""
		if next.String() != home.URL+"/login/wiki" || len(back) > 1 || len(back) == 1 && !own.MatchString(back[0]) {
			t.Fatalf("sent to %s", w.Header().Get("Location"))
		}
	})
}

package dpop

import (
	"crypto/ed25519"
	"net/url"
	"path"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
)

func FuzzAChangedProofIsNeverAccepted(f *testing.F) {
	now, key := time.Unix(1_800_000_000, 0), ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	good := sign(jose.EdDSA, key, nil, object{"jti": "1", "iat": now.Unix()})
	want := must(post(good).check(now))
	for _, at := range []int{0, 40, strings.Index(good, "."), strings.Index(good, ".") + 20, strings.LastIndex(good, ".") + 1, len(good)} {
		for _, insert := range []string{"A", ".", "=", "\n"} {
			f.Add(uint16(at), uint8(1), insert)
		}
		f.Add(uint16(at), uint8(255), "")
	}
	f.Fuzz(func(t *testing.T, at uint16, cut uint8, insert string) {
		start := min(int(at), len(good))
		changed := good[:start] + insert + good[min(start+int(cut), len(good)):]
		// Base64 has more than one spelling of the same bytes. Such a proof has the same jti, and is spent with it.
		if got, err := post(changed).check(now); err != nil {
			wantRefusal(t, err, "the DPoP proof ")
		} else if !reflect.DeepEqual(got, want) {
			t.Fatalf("accepted %q as %+v", changed, got)
		}
	})
}

// uriParts follows RFC 3986, appendix B.
var uriParts = regexp.MustCompile(`(?s)^([^:/?#]+)://([^/?#]*)([^?#]*)`)

func FuzzAnAcceptedHTUNamesTheEndpoint(f *testing.F) {
	for htu := range strings.FieldsSeq(endpoint + ` HTTPS://ID.example.com:443/oauth/%74oken?a#b https://id.example.com:/x/../oauth/./token
		https://id.example.com:80/oauth/token https://id.example.com@other.test/oauth/token https://other.test#@id.example.com/oauth/token
		https://İd.example.com/oauth/token https://id.example.com/oauth/token/.. //id.example.com/oauth/token`) {
		f.Add(htu)
	}
	origin := regexp.MustCompile(`^https://id\.example\.com(:|:443)?$`)
	f.Fuzz(func(t *testing.T, htu string) {
		if !namesOneOf(htu, []string{endpoint}) {
			return
		}
		part := uriParts.FindStringSubmatch(htu)
		if part == nil {
			t.Fatalf("accepted %q", htu)
		}
		site, _ := url.PathUnescape(part[1] + "://" + part[2])
		// An empty segment counts as one, and an escaped slash divides nothing.
		route := strings.NewReplacer("%2e", ".", "%2E", ".", "/", "/\x00").Replace(part[3])
		route = strings.ReplaceAll(strings.ReplaceAll(route, "\x00/", "-/"), "\x00", "")
		route, _ = url.PathUnescape(path.Clean(route))
		if lower := strings.ToLower(site); len(lower) != len(site) || !origin.MatchString(lower) || route != "/oauth/token" {
			t.Fatalf("accepted %q, which is %s at %s", htu, route, site)
		}
	})
}

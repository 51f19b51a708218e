package e2e

import (
	"strings"
	"testing"

	h "github.com/masks/masks/e2e/harness"
)

func TestAMicrosoftKeySignsOnlyForItsOwnIssuer(t *testing.T) {
	t.Parallel()
	const ours, theirs = "11111111-2222-3333-4444-555555555555", "99999999-2222-3333-4444-555555555555"
	s := startFactorSite(t, h.Config{})
	address := startOpenIDProvider(t, func(address string) h.Object { return h.Object{"issuer": address + "/" + ours + "/v2.0"} })
	s.addOpenIDProvider(t, "microsoft", "base_url="+address)
	for directory, want := range map[string]bool{ours: true, theirs: false} {
		u := s.stranger(t)
		u.Server = s.InTrouble() // a provider's failure is a 503
		u = u.elsewhere()
		page, _ := u.viaOpenID("microsoft", u.visit("web"), h.Object{"iss": address + "/" + directory + "/v2.0", "tid": directory})
		h.Equal(t, "got in from "+directory, gotIn(page), want)
	}
	h.Eventually(t, "the log names the cause", func() bool { return strings.Contains(s.Log(), "its signing key is for the issuer") })
}

package captcha_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"testing"
	"time"

	"github.com/masks/masks/internal/domain/captcha"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant/config"
)

const noVerdict = "no verdict"

func outcome(ctx context.Context, t *testing.T, action string, serve http.HandlerFunc) string {
	verifier := httptest.NewServer(serve)
	t.Cleanup(verifier.Close)
	ctx = origin.With(ctx, origin.Origin{Address: netip.MustParseAddr("192.0.2.7")})
	cfg := config.Recaptcha{Secret: "s&cret", URL: verifier.URL, MinScore: 0.5, Action: action, AndroidPackages: []string{"com.example.app"}}
	err := captcha.Verify(ctx, verifier.Client(), cfg, captcha.Sources{URL: "https://app.test:8443/acme", App: &client.Client{}}, "token")
	if f := fault.Of(err); f != nil {
		return f.Reason
	} else if err != nil {
		return noVerdict
	}
	return ""
}

func TestEachAnswerOfSiteverifyIsUnderstood(t *testing.T) {
	refusal := func(code string) string { return `{"success": false, "error-codes": ["` + code + `"]}` }
	for _, c := range []struct{ action, answer, want string }{
		{"enter", `{"success": true, "score": 0.5, "action": "enter"}`, ""},
		{"", `{"success": true, "hostname": "app.test"}`, ""}, // a version 2 key
		{"", `{"success": true, "hostname": "elsewhere.test"}`, captcha.Failed},
		{"", `{"success": true, "apk_package_name": "com.example.app"}`, ""},
		{"", `{"success": true, "apk_package_name": "com.example.other"}`, captcha.Failed},
		{"enter", `{"success": true, "score": 0.4, "action": "enter"}`, captcha.LowScore},
		{"", `{"success": true, "score": 0}`, captcha.LowScore},
		{"enter", `{"success": true, "score": 0.9, "action": "comment"}`, captcha.Failed},
		{"", refusal("invalid-input-response"), captcha.Failed},
		{"", refusal("missing-input-response"), captcha.Failed},
		{"", refusal("timeout-or-duplicate"), captcha.Failed},
		{"", refusal("bad-request"), captcha.Failed},
		{"", refusal("missing-input-secret"), noVerdict},
		{"", refusal("invalid-input-secret"), noVerdict},
		{"", `{"success": true, "score": 0.9, "error-codes": ["Over free quota."]}`, noVerdict},
		{"", refusal("Over Enterprise free quota."), noVerdict},
		{"", `{"success": true, "score": 0.9, "error-codes": []}`, ""},
		{"", `{}`, noVerdict},
		{"", `<html>`, noVerdict},
	} {
		got := outcome(t.Context(), t, c.action, func(w http.ResponseWriter, r *http.Request) {
			_ = r.ParseForm()
			if r.PostForm.Encode() != "remoteip=192.0.2.7&response=token&secret=s%26cret" {
				t.Errorf("the verifier was sent %v", r.PostForm)
			}
			fmt.Fprint(w, c.answer)
		})
		if got != c.want {
			t.Errorf("%s gave %q, want %q", c.answer, got, c.want)
		}
	}
}

func TestAVerifierThatHangsOrFailsGivesNoVerdict(t *testing.T) {
	// The outer limit only keeps a missing time-out from hanging the test.
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	hang := func(_ http.ResponseWriter, r *http.Request) {
		_ = r.ParseForm() // the server notices a hang-up only once the body is read
		<-r.Context().Done()
	}
	fail := func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusInternalServerError)
		fmt.Fprint(w, `{"success": true}`)
	}
	for _, serve := range []http.HandlerFunc{hang, fail} {
		if got := outcome(ctx, t, "", serve); got != noVerdict || ctx.Err() != nil {
			t.Errorf("got %q, with the test's own limit at %v", got, ctx.Err())
		}
	}
}

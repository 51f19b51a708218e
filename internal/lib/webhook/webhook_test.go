package webhook

import (
	"strings"
	"testing"
	"time"
)

func TestSignatureMatchesOpenSSL(t *testing.T) {
	// printf 'msg_1.1700000000.{"a":1}' | openssl dgst -sha256 -hmac 'twenty-four bytes of key' -binary | base64
	const want = "v1,oPan303GeQoC5CaoZjut52lIeTAIU+rEY63ni6Z7XoA="
	for _, prefix := range []string{"", "whsec_"} {
		secret, err := ParseSecret(prefix + "dHdlbnR5LWZvdXIgYnl0ZXMgb2Yga2V5")
		if got := secret.Sign("msg_1", time.Unix(1700000000, 0), []byte(`{"a":1}`)); err != nil || got != want {
			t.Errorf("prefix %q: got %s, %v", prefix, got, err)
		}
	}
}

func TestAWeakSecretIsRefusedUnquoted(t *testing.T) {
	for _, text := range []string{"whsec_c2hvcnQ=", "long enough, but this is not base64!"} {
		if _, err := ParseSecret(text); err == nil || strings.Contains(err.Error(), text) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

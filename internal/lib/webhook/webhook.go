// Package webhook signs requests as the Standard Webhooks specification describes, so that
// receivers can verify them with its libraries. It imports nothing of masks.
package webhook

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/clock"
)

const shortestSecret = 24

// Secret is a signing key.
type Secret []byte

// ParseSecret reads base64, with or without the prefix whsec_. Its error never repeats the text.
func ParseSecret(text string) (Secret, error) {
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(strings.TrimSpace(text), "whsec_"))
	if err != nil || len(key) < shortestSecret {
		return nil, fmt.Errorf("must be %d bytes or more in base64; make one with: echo whsec_$(openssl rand -base64 32)", shortestSecret)
	}
	return key, nil
}

// Sign returns the value of the webhook-signature header.
func (s Secret) Sign(id string, at time.Time, body []byte) string {
	mac := hmac.New(sha256.New, s)
	fmt.Fprintf(mac, "%s.%d.%s", id, at.Unix(), body)
	return "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
}

// NewRequest makes a signed POST of a JSON body. Every try of one message has the same id,
// by which the receiver knows a repeat, and a timestamp of its own.
func NewRequest(ctx context.Context, address string, secret Secret, id string, body []byte) (*http.Request, error) {
	r, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	now := clock.System() // the receiver checks it against its own
	r.Header.Set("Content-Type", "application/json")
	r.Header.Set("Webhook-Id", id)
	r.Header.Set("Webhook-Timestamp", strconv.FormatInt(now.Unix(), 10))
	r.Header.Set("Webhook-Signature", secret.Sign(id, now, body))
	return r, nil
}

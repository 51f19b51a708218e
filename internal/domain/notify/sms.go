package notify

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/outbound"
	"github.com/masks/masks/internal/tenant/config"
	"github.com/masks/masks/internal/tenant/outbox"
)

// longestValidity is Twilio's older and lower limit, which services that copy its API may keep.
const longestValidity = 4 * time.Hour

var messagingService = regexp.MustCompile(`^MG[0-9a-fA-F]{32}$`)

func sendTwilio(ctx context.Context, via *http.Client, sms config.SMS, m Message, text string, now time.Time) error {
	sender := "From"
	if messagingService.MatchString(sms.From) {
		sender = "MessagingServiceSid"
	}
	form := url.Values{"To": {m.To}, "Body": {text}, sender: {sms.From}}
	// Twilio would queue a message for ten hours, and deliver a code that is long dead.
	if left := m.Expires.Sub(now); !m.Expires.IsZero() && left < longestValidity {
		form.Set("ValidityPeriod", strconv.Itoa(max(1, int(left.Seconds()))))
	}
	address := sms.BaseURL + "/2010-04-01/Accounts/" + url.PathEscape(sms.AccountSID) + "/Messages.json"
	r, err := http.NewRequestWithContext(ctx, http.MethodPost, address, strings.NewReader(form.Encode()))
	if err != nil {
		return outbound.WithoutURL(err)
	}
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	r.SetBasicAuth(sms.AccountSID, sms.AuthToken)
	return post(via, r, smsVerdict)
}

// smsVerdict reports a gateway's error number but not its words, which may repeat the text and so the code.
func smsVerdict(response *http.Response) error {
	err := outbox.Verdict(response)
	var answer struct {
		Code int `json:"code"`
	}
	if err == nil || json.NewDecoder(response.Body).Decode(&answer) != nil || answer.Code == 0 {
		return err
	}
	// These are no fault of the message, whatever the status: a sender can be mended, and a queue empties.
	const badSender, senderCannotText, queueFull = 21212, 21606, 21611
	if slices.Contains([]int{badSender, senderCannotText, queueFull}, answer.Code) {
		return fmt.Errorf("the sender was refused, with error code %d", answer.Code)
	}
	return fmt.Errorf("%w, with error code %d", err, answer.Code)
}

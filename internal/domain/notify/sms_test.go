package notify

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/masks/masks/e2e/harness"
	"github.com/masks/masks/internal/policy/client"
)

func TestTwilioRefusesABadNumberButNotABadToken(t *testing.T) {
	sms := harness.StartSMS(t)
	s := open(t, sms.Masks())
	err := s.try(signIn(client.ChannelSMS, "+1"))
	harness.Equal(t, "a bad number", outcome(err), "refused")
	harness.Contains(t, "the error", err.Error(), "21211")
	s.Server.SMS.AuthToken = "stale"
	harness.Equal(t, "a bad token", outcome(s.try(signIn(client.ChannelSMS, phone))), "retried")
}

func TestAMessagingServiceTakesThePlaceOfFrom(t *testing.T) {
	service, senders := "MG"+strings.Repeat("0a", 16), make(chan [2]string, 1)
	api := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		senders <- [2]string{r.PostFormValue("From"), r.PostFormValue("MessagingServiceSid")}
	}))
	defer api.Close()
	for from, want := range map[string][2]string{service: {"", service}, "MGM": {"MGM", ""}} {
		s := open(t, fmt.Sprintf("sms: {account_sid: AC1, auth_token: x, from: %s, base_url: %q}", from, api.URL))
		harness.Check(t, s.try(signIn(client.ChannelSMS, phone)))
		harness.Equal(t, "From and MessagingServiceSid", <-senders, want)
	}
}

func TestTwilioIsToldHowLongACodeLastsAndTriedAgainWhenItsQueueIsFull(t *testing.T) {
	periods := make(chan string, 1)
	api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		periods <- r.PostFormValue("ValidityPeriod")
		http.Error(w, `{"code": 21611}`, http.StatusBadRequest)
	}))
	defer api.Close()
	s := open(t, fmt.Sprintf("sms: {account_sid: AC1, auth_token: x, from: Acme, base_url: %q}", api.URL))
	harness.Equal(t, "the outcome", outcome(s.try(signIn(client.ChannelSMS, phone))), "retried")
	if seconds, _ := strconv.Atoi(<-periods); seconds < 300 || seconds > 600 {
		t.Errorf("a code of ten minutes is valid for %d seconds", seconds)
	}
	harness.Equal(t, "a notice's outcome", outcome(s.try(Message{Kind: Changed, Detail: "password", Channel: client.ChannelSMS, To: phone})), "retried")
	harness.Equal(t, "a notice's period", <-periods, "")
}

func TestTheWebhookIsSignedAndItsAddressKeptOutOfErrors(t *testing.T) {
	headers, bodies := make(chan http.Header, 1), make(chan []byte, 1)
	hook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // A short body fails the signature.
		headers <- r.Header
		bodies <- body
	}))
	defer hook.Close()
	s := open(t, fmt.Sprintf("sms: {webhook_url: %q, webhook_secret: whsec_%s}", hook.URL+"/send?key=hunter2", strings.Repeat("abcd", 8)))
	queued := s.queue(signIn(client.ChannelSMS, phone))
	harness.Check(t, s.carry(queued))
	header, body := <-headers, <-bodies
	second, err := strconv.ParseInt(header.Get("webhook-timestamp"), 10, 64)
	harness.Check(t, err)
	harness.Equal(t, "the id", header.Get("webhook-id"), queued.ID)
	harness.Equal(t, "the signature", header.Get("webhook-signature"), s.Server.SMS.WebhookSecret.Sign(queued.ID, time.Unix(second, 0), body))
	sent := harness.ParseObject(t, string(body))
	harness.Equal(t, "the body", [2]any{sent["to"], sent["text"]}, [2]any{phone, code + " is your code to sign in to Notes 2049.\n" + link})

	hook.Close()
	err = s.carry(queued)
	harness.Equal(t, "the outcome", outcome(err), "retried")
	lacks(t, err.Error(), "hunter2")
}

func TestAnInboxCanBeReadOverHTTP(t *testing.T) {
	sms := harness.StartSMS(t)
	harness.Check(t, open(t, sms.Masks()).try(signIn(client.ChannelSMS, phone)))
	read := func(path string, into any) {
		response, err := http.Get(sms.ViewURL + path)
		harness.Check(t, err)
		defer response.Body.Close()
		harness.Check(t, json.NewDecoder(response.Body).Decode(into))
	}
	var next map[string]string
	var all []map[string]string
	read("/next?to="+phone, &next)
	read("/messages", &all)
	harness.Equal(t, "code, link and count", [3]any{next["code"], next["link"], len(all)}, [3]any{code, link, 1})
}

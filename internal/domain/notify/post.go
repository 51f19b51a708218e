package notify

import (
	"context"
	"encoding/json"
	"io"
	"net/http"

	"github.com/masks/masks/internal/lib/outbound"
	"github.com/masks/masks/internal/lib/webhook"
)

// verdict says what an answer means for a message: nil, an error to try again after, or outbox.ErrRefused.
type verdict func(*http.Response) error

func postSigned(ctx context.Context, via *http.Client, address string, secret webhook.Secret, id string, payload any, judge verdict) error {
	body, err := json.Marshal(payload)
	if err != nil {
		return err
	}
	r, err := webhook.NewRequest(ctx, address, secret, id, body)
	if err != nil {
		return outbound.WithoutURL(err)
	}
	return post(via, r, judge)
}

func post(via *http.Client, r *http.Request, judge verdict) error {
	response, err := via.Do(r)
	if err != nil {
		return outbound.WithoutURL(err)
	}
	defer response.Body.Close()
	err = judge(response)
	_, _ = io.Copy(io.Discard, response.Body) // Only a connection that was read to the end is used again.
	return err
}

package upstream

import (
	"encoding/json"
	"testing"
	"time"
)

func TestAuthTimeIsReadOnOurClock(t *testing.T) {
	const now, never = 1_000_000, 0
	at := func(seconds int64) time.Time {
		if seconds == never {
			return time.Time{}
		}
		return time.Unix(seconds, 0)
	}
	for _, c := range []struct {
		token            string
		freshSince, want int64
	}{
		{`{"iat": 1000000, "auth_time": 500000}`, never, 500000},
		{`{"iat": 1000000, "auth_time": "500000"}`, never, 500000},
		{`{"auth_time": 500000.5}`, now - 10, 500000},
		{`{"iat": 1000000, "auth_time": 999995}`, now - 10, now - 5},
		{`{"iat": 1000000, "auth_time": 999980}`, now - 10, now - 20},
		{`{"iat": 999000, "auth_time": 998995}`, now - 10, now - 10}, // its clock is behind
		{`{"iat": 1001000, "auth_time": 1000900}`, never, now - 100}, // its clock is ahead
		{`{"iat": 999700, "auth_time": 1000002}`, never, now},
		{`{"iat": 1000000, "auth_time": 1000000000}`, never, never}, // milliseconds
		{`{"auth_time": 1e300}`, never, never},
		{`{"auth_time": 0}`, never, never},
		{`{"auth_time": null}`, never, never},
		{`{"auth_time": "today"}`, never, never},
		{`{}`, now - 10, never},
	} {
		var token claims
		if err := json.Unmarshal([]byte(c.token), &token); err != nil {
			t.Fatal(err)
		}
		if got := authTime(token, at(c.freshSince), at(now)); !got.Equal(at(c.want)) {
			t.Errorf("%s gave %d, want %d", c.token, got.Unix(), c.want)
		}
	}
}

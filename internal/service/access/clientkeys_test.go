package access

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestAFailedFetchOfKeysDoesNotRepeatItsAddress(t *testing.T) {
	host := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer host.Close()
	if _, err := fetchKeys(t.Context(), host.Client(), host.URL+"?key=hidden"); err == nil || strings.Contains(err.Error(), "hidden") {
		t.Errorf("got %v, want a failure that can be logged", err)
	}
}

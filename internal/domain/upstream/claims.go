package upstream

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/mail"
	"slices"
	"strings"
	"unicode"

	"github.com/masks/masks/internal/lib/outbound"
)

// claims is a JSON object whose shape the provider chooses. Values stay as
// they were written, so that a long numeric id keeps every digit.
type claims map[string]json.RawMessage

// at finds a field by its name or, failing that, by a path such as data.id.
func (c claims) at(path string) json.RawMessage {
	if value, ok := c[path]; ok {
		return value
	}
	var inner claims
	if head, rest, ok := strings.Cut(path, "."); ok && json.Unmarshal(c[head], &inner) == nil {
		return inner.at(rest)
	}
	return nil
}

// text returns a string, and "" for anything else.
func (c claims) text(path string) (text string) {
	if json.Unmarshal(c.at(path), &text) != nil {
		return ""
	}
	return text
}

// id returns a string or the digits of a whole number, and "" for anything else.
func (c claims) id(path string) string {
	if raw := string(c.at(path)); strings.Trim(raw, "0123456789") == "" {
		return raw
	}
	return c.text(path)
}

// isTrue takes each way that providers write it: Apple has "true" in quotes, and Microsoft sometimes "1".
func (c claims) isTrue(path string) bool {
	return slices.Contains([]string{`true`, `"true"`, `1`, `"1"`}, string(c.at(path)))
}

// verified reads a claim that vouches for an address. trust_email decides only where there is none.
func (a *answer) verified(c claims, path string) bool {
	if c.at(path) == nil {
		return a.Settings.TrustEmail
	}
	return c.isTrue(path)
}

// tidy refuses a subject that cannot be stored as it is, and drops what is of no use from the rest.
func (who Identity) tidy() (Identity, error) {
	const longestSubject, longestEmail, longestName = 255, 254, 200
	// Decoding puts U+FFFD in place of broken text, which could make two subjects one.
	unfit := func(r rune) bool { return unicode.IsControl(r) || r == unicode.ReplacementChar }
	if strings.TrimSpace(who.Subject) == "" || len(who.Subject) > longestSubject || strings.ContainsFunc(who.Subject, unfit) {
		return Identity{}, errors.New("the provider named no usable subject")
	}
	if address, err := mail.ParseAddress(who.Email); err != nil || address.Address != who.Email || len(who.Email) > longestEmail {
		who.Email, who.EmailVerified = "", false
	}
	words := strings.FieldsFunc(who.Name, func(r rune) bool { return unfit(r) || unicode.IsSpace(r) })
	who.Name = strings.TrimSpace(clip(strings.Join(words, " "), longestName))
	return who, nil
}

// statusError is an answer other than 200.
type statusError int

func (s statusError) Error() string { return fmt.Sprintf("status %d", int(s)) }

// getJSON reads a document. Its errors have neither the query nor the body, where secrets may be.
func getJSON(ctx context.Context, web *http.Client, address, bearer string, into any) (err error) {
	defer func() {
		if bare, _, _ := strings.Cut(address, "?"); err != nil {
			err = fmt.Errorf("GET %s: %w", bare, outbound.WithoutURL(err))
		}
	}()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	request.Header.Set("Accept", "application/json")
	request.Header.Set("User-Agent", "masks")
	if bearer != "" {
		request.Header.Set("Authorization", "Bearer "+bearer)
	}
	response, err := web.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return statusError(response.StatusCode)
	}
	return json.NewDecoder(response.Body).Decode(into)
}

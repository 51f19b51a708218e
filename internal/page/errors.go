package page

import (
	"cmp"
	"math"
	"net/http"
	"slices"
	"strconv"

	"github.com/masks/masks/internal/lib/fault"
)

// message is an error in the visitor's language. Input is set when the page has the field at fault.
type message struct{ Text, Input string }

// Messages are the shell's errors, for the summary.
func (f *frame) Messages() []message {
	var messages []message
	for _, e := range f.Errors {
		if e == nil {
			continue
		}
		m := message{Text: f.explain(e)}
		if slices.Contains(f.View.form().inputs, e.Field) {
			m.Input = e.Field
		}
		messages = append(messages, m)
	}
	return messages
}

// MessagesFor are the errors to show beside one input.
func (f *frame) MessagesFor(input string) []message {
	return slices.DeleteFunc(f.Messages(), func(m message) bool { return m.Input != input })
}

// explain prefers the most specific words: a code's text is general, so it yields to a message about a reason or field.
func (f *frame) explain(e *fault.Error) string {
	text := f.Maybe("error", e.Reason)
	if text == "" && (e.Reason != "" || e.Field != "") {
		text = e.Message
	}
	text = cmp.Or(text, f.Maybe("error", string(e.Code)), e.Message, f.catalogue.format("error.unknown"))
	if e.RetryAt.IsZero() {
		return text
	}
	minutes := int(math.Ceil(e.RetryAt.Sub(f.Now).Minutes()))
	if minutes <= 1 {
		return f.catalogue.format("retry.minute", "error", text)
	}
	if minutes >= 120 {
		return f.catalogue.format("retry.hours", "error", text, "hours", strconv.Itoa((minutes+59)/60))
	}
	return f.catalogue.format("retry.minutes", "error", text, "minutes", strconv.Itoa(minutes))
}

// ProblemTitle heads a Problem page, by the first error's reason, then its code, then the status.
func (f *frame) ProblemTitle(status int) string {
	var keys []string
	if len(f.Errors) > 0 && f.Errors[0] != nil {
		keys = []string{"problem.title." + f.Errors[0].Reason, "problem.title." + string(f.Errors[0].Code)}
	}
	return f.catalogue.first(append(keys, "problem.title."+string(codeOf(status)), "problem.title.unknown")...)
}

// ProblemText says what happened, by the status when the shell has no error.
func (f *frame) ProblemText(status int) string {
	if messages := f.Messages(); len(messages) > 0 {
		return messages[0].Text
	}
	code := string(codeOf(status))
	return f.catalogue.first("problem.text."+code, "error."+code, "error.unknown")
}

func codeOf(status int) fault.Code {
	switch {
	case status == http.StatusNotFound:
		return fault.NotFound
	case status == http.StatusForbidden:
		return fault.Forbidden
	case status == http.StatusTooManyRequests:
		return fault.RateLimited
	case status >= http.StatusInternalServerError:
		return fault.Unavailable
	case status >= http.StatusBadRequest:
		return fault.Invalid
	default:
		return ""
	}
}

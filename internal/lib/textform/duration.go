package textform

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Calendar units have a fixed length here.
const (
	Day   = 24 * time.Hour
	Week  = 7 * Day
	Month = 30 * Day
	Year  = 365 * Day

	longestDuration = 100 * Year
)

type unit struct {
	name  string
	size  time.Duration
	short []string
}

var units = []unit{
	{"year", Year, []string{"y", "yr", "yrs"}},
	{"month", Month, []string{"mo", "mos"}},
	{"week", Week, []string{"w", "wk", "wks"}},
	{"day", Day, []string{"d"}},
	{"hour", time.Hour, []string{"h", "hr", "hrs"}},
	{"minute", time.Minute, []string{"m", "min", "mins"}},
	{"second", time.Second, []string{"s", "sec", "secs"}},
	{"millisecond", time.Millisecond, []string{"ms"}},
}

var durationTerm = regexp.MustCompile(`^(\d+(?:_\d+)*(?:\.\d+)?) ?([A-Za-z]*),?(?: and)? ?`)

// ParseDuration reads "6 hours", "1 year", "90m", "1h30m" or bare seconds, to the millisecond.
func ParseDuration(text string) (time.Duration, error) {
	whole := strings.Join(strings.Fields(text), " ")
	var total float64
	for rest, first := whole, true; first || rest != ""; first = false {
		term := durationTerm.FindStringSubmatch(rest)
		if term == nil {
			return 0, notDuration(text)
		}
		number, name := term[1], term[2]
		if name == "M" {
			return 0, fmt.Errorf("%s could mean minutes or months; write the word", Quote(text))
		}
		if number == whole {
			name = "seconds"
		}
		size, known := unitSize(strings.ToLower(name))
		count, err := strconv.ParseFloat(strings.ReplaceAll(number, "_", ""), 64)
		if !known || err != nil {
			return 0, notDuration(text)
		}
		total += count * float64(size.Milliseconds())
		rest = rest[len(term[0]):]
	}
	if total > float64(longestDuration.Milliseconds()) {
		return 0, fmt.Errorf("%s is longer than %s", Quote(text), FormatDuration(longestDuration))
	}
	return time.Duration(math.Round(total)) * time.Millisecond, nil
}

func notDuration(text string) error {
	return fmt.Errorf(`%s is not a duration; write it like "6 hours", "90m" or a number of seconds`, Quote(text))
}

func unitSize(name string) (time.Duration, bool) {
	for _, u := range units {
		if strings.TrimSuffix(name, "s") == u.name || slices.Contains(u.short, name) {
			return u.size, true
		}
	}
	return 0, false
}

// FormatDuration writes d in the largest unit that fits it exactly, as ParseDuration reads it.
func FormatDuration(d time.Duration) string {
	d = d.Round(time.Millisecond)
	for _, u := range units {
		// "30 days" says more than "1 month" does.
		if d == 0 || u.size == Month || d%u.size != 0 {
			continue
		}
		if d == u.size {
			return "1 " + u.name
		}
		return fmt.Sprintf("%d %ss", int64(d/u.size), u.name)
	}
	return "0"
}

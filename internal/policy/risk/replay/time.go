package replay

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var dateAndClock = regexp.MustCompile(`^(.+?)[ T](\d\d?:.+?)(?: UTC)?$`)

// parseTime takes a time with no zone as UTC. Only the gaps between rows matter.
func parseTime(text, dateOrder string) (time.Time, error) {
	if at, err := time.Parse(time.DateTime, text); err == nil {
		return at, nil
	}
	if n, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64); err == nil && !strings.ContainsAny(text, "eE") {
		return parseTimeNumber(n)
	}
	parts := dateAndClock.FindStringSubmatch(strings.ToUpper(strings.Join(strings.Fields(text), " ")))
	if parts == nil {
		return time.Time{}, errNotTime
	}
	date, clock := strings.ReplaceAll(parts[1], ",", ""), parts[2]
	dates := []string{"2006-1-2", "2006/1/2", "2.1.2006", "2.1.06", "2-Jan-2006", "2-Jan-06", "2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006"}
	switch first, _, slashed := strings.Cut(date, "/"); {
	case dateOrder == "dmy":
		dates = append(dates, "2/1/2006", "2/1/06", "2-1-2006")
	case dateOrder == "mdy":
		dates = append(dates, "1/2/2006", "1/2/06", "1-2-2006")
	case slashed && len(first) <= 2:
		return time.Time{}, errors.New("may have the day or the month first; give --date-order dmy or mdy")
	}
	for _, d := range dates {
		for _, c := range []string{"15:04:05Z07:00", "15:04:05", "15:04", "3:04:05 PM", "3:04 PM", "15:04:05Z07", "15:04:05Z0700", "15:04:05 Z0700", "15:04:05 Z07:00"} {
			if at, err := time.Parse(d+" "+c, date+" "+clock); err == nil {
				return at.UTC(), nil
			}
		}
	}
	return time.Time{}, errNotTime
}

var errNotTime = errors.New("is not a time like 2025-01-31 09:30:00")

// parseTimeNumber tells the unit by size: for the years 2001 to 2096, the ranges are far apart.
func parseTimeNumber(n float64) (time.Time, error) {
	const unixEpochInSpreadsheets, day = 25569, 24 * 60 * 60
	if n > 36_900 && n < 72_000 {
		n = (n - unixEpochInSpreadsheets) * day
	}
	for _, perSecond := range []float64{1, 1e3, 1e6, 1e9} {
		if seconds := n / perSecond; seconds >= 0.97e9 && seconds < 4e9 {
			return time.UnixMilli(int64(seconds*1000 + 0.5)).UTC(), nil
		}
	}
	return time.Time{}, errNotTime
}

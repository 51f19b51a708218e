package textform

import (
	"encoding/json"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"
)

func FuzzADurationMeansWhatItDoesInGo(f *testing.F) {
	for _, seed := range []string{"0", "90m", "1h30m", "1.5h", "1m1ms", "30s1h", "0.0005s", "876000h", "876000h1ms", "-1s", "1us", ".5s"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		want, err := time.ParseDuration(text)
		if err != nil {
			return
		}
		if got, err := ParseDuration(text); err == nil && (got-want).Abs() > time.Millisecond {
			t.Fatalf("%q is %v, want %v", text, got, want)
		}
		want = want.Truncate(time.Second)
		if want >= 0 && want <= longestDuration {
			if got, err := ParseDuration(want.String()); got != want || err != nil {
				t.Fatalf("%v was read as %v, %v", want, got, err)
			}
		}
	})
}

func FuzzADurationIsTheSumOfItsTerms(f *testing.F) {
	f.Add(uint16(0), uint16(0), uint16(0))
	f.Add(uint16(1), uint16(90), uint16(3600))
	f.Add(uint16(36500), uint16(0), uint16(0))
	f.Add(uint16(36500), uint16(0), uint16(1))
	f.Fuzz(func(t *testing.T, days, minutes, seconds uint16) {
		want := time.Duration(days)*Day + time.Duration(minutes)*time.Minute + time.Duration(seconds)*time.Second
		for _, form := range []string{"%dd%dm%ds", "%d days, %d minutes and %d seconds", " %03d Day\t%d MINS %d.0 sec\n"} {
			text := fmt.Sprintf(form, days, minutes, seconds)
			if got, err := ParseDuration(text); (err == nil) != (want <= longestDuration) || err == nil && got != want {
				t.Fatalf("%q: got %v, %v; want %v", text, got, err, want)
			}
		}
	})
}

func FuzzANumberIsReadExactlyOrRefused(f *testing.F) {
	for _, seed := range []string{"0", "010", "-1000", "+1_000", "1001", "8.00", "1.000", "8.5", "0x10", "18446744073709551617", "٣"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := ParseInt(text, -1000, 1000)
		if err != nil {
			return
		}
		want, ok := new(big.Rat).SetString(strings.ReplaceAll(strings.TrimSpace(text), "_", ""))
		if !ok || want.Cmp(big.NewRat(int64(got), 1)) != 0 || got < -1000 || got > 1000 {
			t.Fatalf("%q was read as %d", text, got)
		}
	})
}

func FuzzAListIsTheSameInEverySpelling(f *testing.F) {
	f.Add("openid", "files:read")
	f.Add("a", "a")
	f.Add("é", `a"b\c`)
	f.Fuzz(func(t *testing.T, first, second string) {
		punctuation := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",[]", r) }
		for _, item := range []string{first, second} {
			if item == "" || item[0] == '"' || !utf8.ValidString(item) || strings.ContainsFunc(item, punctuation) || item == "null" {
				return
			}
		}
		want := slices.Compact([]string{first, second})
		asJSON, _ := json.Marshal(want)
		for _, text := range []string{first + " " + second, first + ",\n" + second + ",", "[" + first + ", " + second + "]", string(asJSON)} {
			if words, urls := ParseList(text), ParseURLList(text); !slices.Equal(words, want) || !slices.Equal(urls, want) {
				t.Fatalf("%q: got %q and %q", text, words, urls)
			}
		}
	})
}

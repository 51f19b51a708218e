// Command simulate writes an invented sign-in log for masks risk replay. The same flags give the same log.
//
// Its people and attackers are guesses at plausible behaviour, not measurements. It knows nothing
// of the score, and must not be tuned to flatter it.
package main

import (
	"encoding/csv"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"time"
)

func main() {
	seed := flag.Uint64("seed", 1, "the seed of every random choice")
	users := flag.Int("users", 2000, "how many people sign in")
	days := flag.Int("days", 365, "how many days the log covers")
	flag.Parse()
	if *users < 1 || *days < 1 || flag.NArg() > 0 {
		fmt.Fprintln(os.Stderr, "error: give only flags, with -users and -days at least 1")
		os.Exit(2)
	}
	if err := simulate(os.Stdout, *seed, *users, *days); err != nil {
		fmt.Fprintln(os.Stderr, "error:", err)
		os.Exit(1)
	}
}

// event is a row of the log. attack is empty for the account's owner.
type event struct {
	second, user          int
	from                  connection
	agent, device, attack string
	ok                    bool
}

// connection is an address and the network that it belongs to.
type connection struct {
	network
	address netip.Addr
}

func simulate(to io.Writer, seed uint64, users, days int) error {
	w := newWorld(rand.New(rand.NewPCG(seed, 0)), users)
	out := csv.NewWriter(to)
	if err := out.Write([]string{
		"Login Timestamp", "User ID", "IP Address", "Country", "ASN", "User Agent String",
		"Login Successful", "Is Account Takeover", "Device ID", "Attack Type",
	}); err != nil {
		return err
	}
	for w.day = 0; w.day < days; w.day++ {
		var events []event
		for _, p := range w.people {
			events = append(append(events, w.liveDay(p)...), w.attack(p)...)
		}
		slices.SortStableFunc(events, func(a, b event) int { return a.second - b.second })
		for _, e := range events {
			at := time.Date(2025, time.January, 6+w.day, 0, 0, e.second, 0, time.UTC)
			if err := out.Write([]string{
				at.Format(time.DateTime), strconv.Itoa(e.user), e.from.address.String(), e.from.country, e.from.asn(), e.agent,
				strconv.FormatBool(e.ok), strconv.FormatBool(e.ok && e.attack != ""), e.device, e.attack,
			}); err != nil {
				return err
			}
		}
	}
	out.Flush()
	return out.Error()
}

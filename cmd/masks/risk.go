package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/policy/risk/replay"
	"github.com/masks/masks/internal/tenant/geo"
)

func (a *app) riskCommand() *cobra.Command {
	var options replay.Options
	var step int
	cmd := &cobra.Command{
		Use:   "replay FILE",
		Short: "Score a log of sign-ins, and show who each threshold would challenge",
		Long: "Score a CSV log, oldest row first, as the server would have. The file - is standard input. This touches no database.\n\n" +
			"Required columns: Login Timestamp, User ID, IP Address, User Agent String, Login Successful.\n" +
			"Optional columns: Country, ASN, Is Attack IP, Is Account Takeover, Attack Type, Device ID.",
		Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if step < 1 || step > risk.MaxScore {
				return fault.New(fault.Invalid, "--step must be from 1 to %d", risk.MaxScore)
			}
			if !slices.Contains([]string{"", "dmy", "mdy"}, options.DateOrder) {
				return fault.New(fault.Invalid, "--date-order must be dmy or mdy")
			}
			report, err := a.replay(args[0], options)
			if err != nil {
				return err
			}
			return a.printReplay(report, step)
		},
	}
	cmd.Flags().IntVar(&step, "step", 5, "show every `N`th threshold; JSON has them all")
	cmd.Flags().StringVar(&options.DateOrder, "date-order", "", "the `ORDER` of dates like 01/02/2025: dmy or mdy")
	cmd.Flags().BoolVar(&options.SkipBad, "skip-bad", false, "leave bad rows out instead of stopping")
	parent := &cobra.Command{
		Use:   "risk",
		Short: "Try the risk score on a log of sign-ins",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	parent.AddCommand(cmd)
	return parent
}

func (a *app) replay(path string, options replay.Options) (*replay.Report, error) {
	cfg, err := a.loadConfig()
	if err != nil {
		return nil, err
	}
	t, listed := cfg.Tenants[a.tenant]
	if !listed {
		return nil, withHint(fault.New(fault.NotFound, "masks.yml has no tenant %s", textform.Quote(a.tenant)),
			"a tenant that is only in the database has the default tenant's risk settings; leave out --tenant")
	}
	if options.Sources, err = geo.Open(t.Risk); err != nil {
		return nil, err
	}
	file := a.in
	if path != "-" {
		if file, err = os.Open(path); err != nil {
			return nil, err
		}
		defer file.Close()
	}
	options.Progress = func(rows int) { a.aside("%d rows scored", rows) }
	report, err := replay.Run(file, options)
	if errors.Is(err, replay.ErrBadRows) && !options.SkipBad {
		err = withHint(err, "correct the log, or leave such rows out with --skip-bad")
	}
	return report, err
}

func (a *app) printReplay(r *replay.Report, step int) error {
	for _, bad := range r.BadRows {
		a.aside("warning: skipped %s", bad)
	}
	if a.json {
		return a.printJSON(replayJSON{r.Rows, r.Failed, r.Skipped, r.Users, r.BadRows, thresholdsJSON(r.ScoreAlone), thresholdsJSON(r.WithDevices)})
	}
	all, settled := &r.ScoreAlone.Overall, &r.ScoreAlone.Settled
	a.line("Read %s of %s: %d legitimate, %s, %d failed; %d skipped.",
		count(r.Rows, "row"), count(r.Users, "user"), all.Legitimate.Total(), count(all.Attacks.Total(), "attack"), r.Failed, r.Skipped)
	a.line("After %d sign-ins (%[1]d+): %d legitimate, %s.", replay.Settled, settled.Legitimate.Total(), count(settled.Attacks.Total(), "attack"))
	a.printChallenged("Challenged by the score alone, with every device unknown:", r.ScoreAlone, step)
	if r.WithDevices != nil {
		a.printChallenged("Challenged with device secrets, for the score or for an unknown device:", r.WithDevices, step)
	}
	return nil
}

func (a *app) printChallenged(title string, t *replay.Table, step int) {
	after := fmt.Sprintf(" %d+", replay.Settled)
	head := []string{"THRESHOLD", "ATTACKS", "LEGITIMATE", "ATTACKS" + after, "LEGITIMATE" + after}
	columns := []*replay.Scores{&t.Overall.Attacks, &t.Overall.Legitimate, &t.Settled.Attacks, &t.Settled.Legitimate}
	for _, kind := range slices.Sorted(maps.Keys(t.Kinds)) {
		head, columns = append(head, fmt.Sprintf("%.24s%s", kind, after)), append(columns, t.Kinds[kind])
	}
	rows := [][]string{head}
	for threshold := step; threshold <= risk.MaxScore; threshold += step {
		row := []string{strconv.Itoa(threshold)}
		for _, scores := range columns {
			row = append(row, percent(scores.Challenged(threshold), scores.Total()))
		}
		rows = append(rows, row)
	}
	a.line("")
	a.line("%s", title)
	a.table(rows)
}

func percent(part, whole int) string {
	if whole == 0 {
		return "-"
	}
	return fmt.Sprintf("%.2f%%", 100*float64(part)/float64(whole))
}

type replayJSON struct {
	Rows        int             `json:"rows"`
	Failed      int             `json:"failed"`
	Skipped     int             `json:"skipped"`
	Users       int             `json:"users"`
	BadRows     []string        `json:"bad_rows"`
	ScoreAlone  []thresholdJSON `json:"score_alone"`
	WithDevices []thresholdJSON `json:"with_devices,omitempty"`
}

// thresholdJSON counts the sign-ins that a threshold challenges. Threshold 0 challenges all, and so gives the totals.
type thresholdJSON struct {
	Threshold         int            `json:"threshold"`
	Attacks           int            `json:"attacks"`
	Legitimate        int            `json:"legitimate"`
	SettledAttacks    int            `json:"attacks_after_12"`
	SettledLegitimate int            `json:"legitimate_after_12"`
	Kinds             map[string]int `json:"attack_types_after_12,omitempty"`
}

func thresholdsJSON(t *replay.Table) (all []thresholdJSON) {
	if t == nil {
		return nil
	}
	for n := range risk.MaxScore + 1 {
		kinds := map[string]int{}
		for kind, scores := range t.Kinds {
			kinds[kind] = scores.Challenged(n)
		}
		all = append(all, thresholdJSON{
			n, t.Overall.Attacks.Challenged(n), t.Overall.Legitimate.Challenged(n),
			t.Settled.Attacks.Challenged(n), t.Settled.Legitimate.Challenged(n), kinds,
		})
	}
	return all
}

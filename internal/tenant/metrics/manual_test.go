package metrics

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// The names are read from the source, since some are collected only on PostgreSQL.
func TestTheManualListsEveryMetricAndNoOther(t *testing.T) {
	read := func(file string) string {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	names := func(pattern, text string) (found []string) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
			found = append(found, match[1])
		}
		slices.Sort(found)
		return found
	}
	_, table, _ := strings.Cut(read("../../../docs/production.md"), "| `masks_…` |")
	table, _, _ = strings.Cut(table, "\n\n")
	listed := names("`(\\w+)`", strings.Join(names(`(?m)^\|([^|]+)`, table), ""))
	if declared := names(`"masks_(\w+)"`, read("metrics.go")+read("gauges.go")); len(declared) == 0 || !slices.Equal(listed, declared) {
		t.Errorf("docs/production.md lists %v, but the metrics are %v", listed, declared)
	}
}

package audit

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestTypesListsEveryDeclaredType(t *testing.T) {
	source, err := os.ReadFile("audit.go")
	if err != nil {
		t.Fatal(err)
	}
	var declared []string
	for _, match := range regexp.MustCompile(`= "([A-Z_]+)"`).FindAllSubmatch(source, -1) {
		declared = append(declared, string(match[1]))
	}
	if len(declared) == 0 || !slices.Equal(declared, TypeNames()) {
		t.Errorf("declared %v, but Types lists %v", declared, TypeNames())
	}
}

func TestTheManualListsEveryTypeAndNoOther(t *testing.T) {
	page, err := os.ReadFile("../../../docs/events.md")
	if err != nil {
		t.Fatal(err)
	}
	firstColumn := strings.Join(regexp.MustCompile("(?m)^\\| `[^|]+").FindAllString(string(page), -1), "")
	listed := regexp.MustCompile(`[A-Z_]+`).FindAllString(firstColumn, -1)
	slices.Sort(listed)
	if types := slices.Sorted(slices.Values(TypeNames())); !slices.Equal(listed, types) {
		t.Errorf("docs/events.md lists %v, but the types are %v", listed, types)
	}
}

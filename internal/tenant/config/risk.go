package config

import (
	"strings"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
	"github.com/masks/masks/internal/policy/risk"
)

// Risk is where a tenant's risk scores get their facts, and how a score becomes a trust level.
type Risk struct {
	// GeoIP and ASN are MMDB files, or empty.
	GeoIP, ASN string
	IPLists    []string
	Thresholds risk.Thresholds
}

func defaultRisk() Risk { return Risk{Thresholds: risk.DefaultThresholds()} }

func riskKeys(r *Risk) key {
	// One more than the worst score is a threshold that nobody reaches.
	threshold := func(text string) (int, error) { return textform.ParseInt(text, 0, risk.MaxScore+1) }
	return section("risk",
		path("geoip", &r.GeoIP, existingFile),
		path("asn", &r.ASN, existingFile),
		files("ip_lists", &r.IPLists),
		section("thresholds",
			value("full", &r.Thresholds.Full, threshold),
			value("limited", &r.Thresholds.Limited, threshold),
			value("unverified", &r.Thresholds.Unverified, threshold),
		),
	)
}

// files is a list of existing files. Unlike other lists it does not split at spaces, which paths have.
func files(name string, into *[]string) key {
	return key{name: name, isList: true, set: func(text, dir string) error {
		var found []string
		for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == ',' }) {
			item = strings.TrimSpace(item)
			if item == "" || item == "[]" {
				continue
			}
			file, err := existingFile(item, dir)
			if err != nil {
				return err
			}
			found = append(found, file)
		}
		*into = textform.Unique(found)
		return nil
	}}
}

func (l *loader) checkRisk(r Risk, where string) {
	t, at := r.Thresholds, join(where, "risk.thresholds")
	if t.Full < t.Limited && t.Limited < t.Unverified {
		return
	}
	const mistake = "%s: must rise from full to limited to unverified, but they are %d, %d and %d"
	switch line := l.lines[at]; {
	case line > 0:
		l.doc.Problemf(line, mistake, at, t.Full, t.Limited, t.Unverified)
	case where == "":
		// The environment set them. A tenant that only inherits the mistake does not repeat it.
		l.errs = append(l.errs, fault.New(fault.Invalid, mistake, envPrefix+"RISK_THRESHOLDS_*", t.Full, t.Limited, t.Unverified))
	}
}

package config

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
)

// Recaptcha is how a tenant tells people from bots. It is off without a Secret.
type Recaptcha struct {
	SiteKey, Secret string
	// URL is the siteverify endpoint.
	URL      string
	MinScore float64
	// Action, if set, is the only one that a token may have been made for.
	Action string
	// AndroidPackages, if set, are the only Android apps that a token may have been made in.
	AndroidPackages []string
	// Enforcement holds until the tenant's stored switch is flipped.
	Enforcement bool
}

func defaultRecaptcha() Recaptcha {
	return Recaptcha{URL: "https://www.google.com/recaptcha/api/siteverify", MinScore: 0.5, Enforcement: true}
}

func recaptchaKeys(r *Recaptcha) key {
	return section("recaptcha",
		value("site_key", &r.SiteKey, parseLine),
		value("secret", &r.Secret, parseLine),
		value("url", &r.URL, parseSecretURL),
		value("min_score", &r.MinScore, parseScore),
		value("action", &r.Action, parseLine),
		list("android_packages", &r.AndroidPackages, parsePackageName),
		value("enforcement", &r.Enforcement, textform.ParseBool),
	)
}

func parseScore(text string) (float64, error) {
	if score, err := strconv.ParseFloat(text, 64); err == nil && score >= 0 && score <= 1 {
		return score, nil
	}
	return 0, errors.New("must be a number from 0 to 1")
}

var packageName = regexp.MustCompile(`^[A-Za-z]\w*(\.[A-Za-z]\w*)+$`)

func parsePackageName(text string) (string, error) {
	if !packageName.MatchString(text) {
		return "", fmt.Errorf("%s is not a package name like com.example.app", textform.Quote(text))
	}
	return text, nil
}

func (l *loader) checkRecaptcha(r Recaptcha, where string) {
	const mistake = "%s: needs both site_key and secret"
	at := join(where, "recaptcha")
	switch line := l.lines[at]; {
	case (r.SiteKey == "") == (r.Secret == ""):
	case line > 0:
		l.doc.Problemf(line, mistake, at)
	case where == "":
		l.errs = append(l.errs, fault.New(fault.Invalid, mistake, envPrefix+"RECAPTCHA_*"))
	}
}

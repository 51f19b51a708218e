package config

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/masks/masks/internal/lib/textform"
)

// RateLimits bound guessing and floods.
type RateLimits struct {
	Enabled bool
	// FailuresPerIP and FailuresPerIdentifier count wrong credentials.
	FailuresPerIP, FailuresPerIdentifier Rate
	// Signup counts sign-ups, ClientFailures failed client authentication, and Attempts sign-ins started: each per address.
	Signup, ClientFailures, Attempts Rate
	// Messages counts links and codes sent for one account, and MessagesPerIP those asked for from one address.
	Messages, MessagesPerIP Rate
	// DeviceAuth counts the device API's calls under /auth, DeviceOther its others, and Refresh its refreshes: each per address.
	DeviceAuth, DeviceOther, Refresh Rate
	// The account API counts its sign-ins and sign-ups per address, validations per token, and other calls per key.
	AccountAuth, AccountSignup, AccountValidate, AccountOther Rate
	// DeviceCodes counts device grants started from one address, and Approvals the requests mailed to one user.
	DeviceCodes, Approvals Rate
	// AgentRequests counts the agents that ask to be registered from one address.
	AgentRequests Rate
	// Registrations counts clients registered or updated from one address, and ClientDocuments the fetches that it causes.
	Registrations, ClientDocuments Rate
	// StepUps counts the step-ups that one user starts.
	StepUps Rate
	// FailuresInARow on one account lock it for Lockout.
	FailuresInARow int
	Lockout        time.Duration
}

func defaultRateLimits() RateLimits {
	return RateLimits{
		Enabled:               true,
		FailuresPerIP:         Rate{5, time.Minute},
		FailuresPerIdentifier: Rate{10, time.Minute},
		Signup:                Rate{5, 15 * time.Minute},
		ClientFailures:        Rate{20, time.Minute},
		Attempts:              Rate{600, time.Minute},
		Messages:              Rate{10, 15 * time.Minute},
		MessagesPerIP:         Rate{100, 15 * time.Minute},
		DeviceAuth:            Rate{100, 15 * time.Minute},
		DeviceOther:           Rate{1000, 15 * time.Minute},
		Refresh:               Rate{10, time.Minute},
		AccountAuth:           Rate{10, time.Minute},
		AccountSignup:         Rate{5, 5 * time.Minute},
		AccountValidate:       Rate{60, time.Minute},
		AccountOther:          Rate{1000, time.Hour},
		DeviceCodes:           Rate{60, 15 * time.Minute},
		Approvals:             Rate{10, 15 * time.Minute},
		AgentRequests:         Rate{10, time.Hour},
		Registrations:         Rate{60, time.Hour},
		ClientDocuments:       Rate{30, time.Minute},
		StepUps:               Rate{5, time.Hour},
		FailuresInARow:        5,
		Lockout:               15 * time.Minute,
	}
}

// Rate allows Count events in each Per.
type Rate struct {
	Count int
	Per   time.Duration
}

func (r Rate) String() string {
	return fmt.Sprintf("%d per %s", r.Count, strings.TrimPrefix(textform.FormatDuration(r.Per), "1 "))
}

var ratePattern = regexp.MustCompile(`^([\d_]+)(?: ?/ ?| (?i:per|an?|every) )(\d?)(.*)$`)

// ParseRate reads "5/minute", "5 per 15 minutes" or "5/15m".
func ParseRate(text string) (Rate, error) {
	parts := ratePattern.FindStringSubmatch(strings.Join(strings.Fields(text), " "))
	if parts == nil || parts[2]+parts[3] == "" {
		return Rate{}, fmt.Errorf(`%s is not a rate like "5/minute" or "5 per 15 minutes"`, textform.Quote(text))
	}
	count, err := parseCount(parts[1])
	if err != nil {
		return Rate{}, err
	}
	period := parts[2] + parts[3]
	if parts[2] == "" {
		period = "1 " + period
	}
	per, err := durationFrom(time.Second)(period)
	return Rate{count, per}, err
}

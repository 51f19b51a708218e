package signin

import (
	"context"
	"errors"
	"net/url"
	"time"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/maker"
	"github.com/masks/masks/internal/domain/notify"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/tenant"
	"github.com/masks/masks/storage"
)

// What a link or code is for.
const (
	ForSignIn     = "sign_in"
	ForSignUp     = "sign_up"
	ForReset      = "reset"
	ForInvitation = "invitation"
	ForRescue     = "rescue"
	ForVerify     = "verify"
	// ForAddress proves an address that is being added, or whose codes are being enrolled.
	ForAddress = "address"

	forSecondFactor = "second_factor"
)

// Challenge describes a link or code. It is sealed with the secret, so redeeming needs nothing else.
type Challenge struct {
	Purpose string `json:"Purpose"`
	Channel string `json:"Channel"`
	// Hint is what may be shown of the address. It is empty when that would tell whether an account exists.
	Hint   string `json:"Hint"`
	Length int    `json:"Length"`
	Linked bool   `json:"Linked"`

	Kind notify.Kind `json:"Kind"`
	// Detail tells the message which change its code confirms, if any.
	Detail string `json:"Detail"`
	Client string `json:"Client"`
	// To is empty when there is nobody to send to. All else goes on as if there were.
	To     string `json:"To"`
	UserID string `json:"UserID"`
	// Owner is what sending and guessing count against.
	Owner       string        `json:"Owner"`
	MaxAttempts int           `json:"MaxAttempts"`
	TTL         time.Duration `json:"TTL"`
	Cooldown    time.Duration `json:"Cooldown"`
	// Newcomer is the account to make, with NewcomerID. Enrols says that the address becomes a factor.
	Newcomer   *account.Changes `json:"Newcomer"`
	NewcomerID string           `json:"NewcomerID"`
	Enrols     bool             `json:"Enrols"`
	// SessionID is the session that a step-up raises.
	SessionID string `json:"SessionID"`
	// Return is where a link leads afterwards, if the app named a place.
	Return string `json:"Return"`
	// TokenParameter, if set, has the link lead straight there, with its token under this name.
	TokenParameter string `json:"TokenParameter"`
	// MagicLink is the record that follows the link's life, if it has one.
	MagicLink string `json:"MagicLink"`
	// Handover limits a link that was shown to a manager or a key.
	Handover *maker.Handover `json:"Handover"`
}

// isFirstFactor reports whether there is a challenge, and its code stands in for a first factor.
func (c *Challenge) isFirstFactor() bool {
	return c != nil && (c.Purpose == ForSignIn || c.Purpose == ForSignUp || c.Purpose == ForReset)
}

// Method is the second factor that the challenge is for, or "".
func (c *Challenge) Method() assurance.Method {
	if c == nil || c.Purpose != forSecondFactor {
		return ""
	}
	return assurance.CodeBy(c.Channel)
}

// url is where a challenge's link leads: to a hosted page, or straight to the app that will present its token.
func (c *Challenge) url(t *tenant.Tenant, attemptID, token string) string {
	to, err := url.Parse(c.Return)
	if c.TokenParameter == "" || c.Return == "" || err != nil {
		return linkURL(t, attemptID, token)
	}
	query := to.Query()
	query.Set(c.TokenParameter, token)
	to.RawQuery = query.Encode()
	return to.String()
}

// addressee returns the user whom a challenge was sent to, if the address is still theirs.
func (c *Challenge) addressee(ctx context.Context, t *tenant.Tenant) (*storage.User, error) {
	user, err := t.Store.User(ctx, c.UserID)
	if errors.Is(err, fault.NotFound) {
		return nil, secret.BadLink()
	} else if err != nil {
		return nil, err
	}
	if address, _, _ := assurance.AddressOf(user, c.Channel); c.Purpose != ForRescue && (c.To == "" || address != c.To) {
		return nil, secret.BadLink()
	}
	return user, c.checkHandover(ctx, t, user)
}

// checkHandover refuses a link whose user now holds more than when it was handed out, or whose maker is gone.
func (c *Challenge) checkHandover(ctx context.Context, t *tenant.Tenant, user *storage.User) error {
	allowed, err := c.Handover.Allows(ctx, t, user)
	if err == nil && !allowed {
		return secret.BadLink()
	}
	return err
}

// appName is what a message calls a client. The account page's own has no name.
func appName(c *client.Client) string {
	if c.Key == client.AccountKey {
		return ""
	}
	return c.Name
}

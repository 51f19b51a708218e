package deviceapi

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/masks/masks/grants"
	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/device"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
)

// deviceClaims is what both halves of a sign-in say of their device.
type deviceClaims struct {
	DeviceToken string `json:"deviceToken"`
	DeviceInfo  *struct {
		UserAgent        string `json:"userAgent"`
		ScreenResolution string `json:"screenResolution"`
		Timezone         string `json:"timezone"`
		Language         string `json:"language"`
	} `json:"deviceInfo"`
}

type signedIn struct {
	tokens
	SessionID   string `json:"sessionId"`
	DeviceToken string `json:"deviceToken,omitempty"`
	RequiresMFA bool   `json:"requiresMFA"`
}

type secondFactorNeeded struct {
	RequiresMFA  bool   `json:"requiresMFA"`
	UserID       string `json:"userId"`
	PendingToken string `json:"pendingToken"`
	Method       string `json:"method"`
	Message      string `json:"message"`
}

func login(c *web.Call) error {
	var body struct {
		Email      string `json:"email"`
		Identifier string `json:"identifier"`
		Password   string `json:"password"`
		Captcha    string `json:"recaptcha_token"`
	}
	if err := c.Decode(&body); err != nil {
		return err
	}
	field, name := "email", body.Email
	if name == "" && body.Identifier != "" {
		field, name = "identifier", body.Identifier
	}
	if err := need(field, name); err != nil {
		return err
	}
	if _, err := account.Email.Normalize(name); err != nil && field == "email" {
		return fault.Field(field, malformed, "email is not an email address; send a nickname or a phone number as identifier")
	}
	a, err := begin(c)
	if err != nil {
		return err
	}
	a.CaptchaToken = body.Captcha
	if err := a.Password(c.Ctx(), name, body.Password); err != nil {
		return renamed(err, "identifier", field)
	}
	return conclude(c, a)
}

func verifySecondFactor(c *web.Call) error {
	var body struct {
		PendingToken string `json:"pendingToken"`
		UserID       string `json:"userId"`
		Code         string `json:"mfaCode"`
	}
	if err := c.Decode(&body); err != nil {
		return err
	}
	if err := cmp.Or(need("userId", body.UserID+body.PendingToken), need("mfaCode", body.Code)); err != nil {
		return err
	}
	a, err := begin(c)
	if err != nil {
		return err
	}
	if err = a.ResumeHeld(c.Ctx(), body.PendingToken, body.UserID); err == nil {
		err = a.AnswerSecondFactor(c.Ctx(), body.Code)
	}
	if errors.Is(err, fault.BadCredentials) || errors.Is(err, fault.Expired) || errors.Is(err, fault.Conflict) {
		return fault.New(fault.BadCredentials, "%v", err).Why(invalidMFA)
	} else if err != nil {
		return renamed(err, "code", "mfaCode")
	}
	return conclude(c, a)
}

// begin starts an attempt for the calling client and the device that the body describes.
func begin(c *web.Call) (signin.Direct, error) {
	var claims deviceClaims
	if err := c.Decode(&claims); err != nil {
		return signin.Direct{}, err
	}
	app, err := callingClient(c, c.Tenant().Config.DefaultClient)
	if err != nil {
		return signin.Direct{}, err
	}
	direct := signin.DirectRequest{Presented: c.Presented(), DeviceToken: claims.DeviceToken, AnyTrust: true}
	if info := claims.DeviceInfo; info != nil {
		c.ClaimUserAgent(info.UserAgent)
		direct.Fingerprint = device.Fingerprint(origin.Of(c.Ctx()).UserAgent, info.ScreenResolution, info.Timezone, info.Language)
		direct.Locales = info.Language[:min(len(info.Language), longestLanguage)]
	}
	return signin.BeginDirect(c.Ctx(), c.Tenant(), app, direct)
}

// longestLanguage is the room that RFC 5646 section 4.4.1 asks for a language tag.
const longestLanguage = 35

// conclude answers with tokens, or asks for the second factor.
func conclude(c *web.Call, a signin.Direct) error {
	step, err := a.Conclude(c.Ctx())
	if err != nil {
		return err
	}
	if step == assurance.SecondFactor {
		return askSecondFactor(c, a)
	}
	minted, err := grants.IssueForSignIn(c.Ctx(), c.Issuer, a)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, signedIn{tokens: tokensOf(minted), SessionID: a.Session.ID, DeviceToken: a.TokenForDevice()})
}

func askSecondFactor(c *web.Call, a signin.Direct) error {
	if err := a.AskSecondFactor(c.Ctx()); err != nil {
		return err
	}
	pendingToken, err := a.Hold(c.Ctx())
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, secondFactorNeeded{
		RequiresMFA: true, UserID: a.User.ID, PendingToken: pendingToken, Method: methodName(a.Method()), Message: "MFA verification required",
	})
}

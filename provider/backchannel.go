package provider

import (
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/masks/masks/internal/domain/account"
	"github.com/masks/masks/internal/domain/approval"
	"github.com/masks/masks/internal/domain/session"
	"github.com/masks/masks/internal/domain/token"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/oauth"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

const maxBindingMessage = 200

// backchannel is CIBA's authentication endpoint, for poll mode.
func backchannel(c *web.Call) error {
	asked, err := readAsk(c, client.GrantCIBA)
	if err != nil {
		return err
	}
	form := asked.form
	asked.Message = strings.TrimSpace(form.Get("binding_message"))
	// Invisible characters could make the page say something other than what is asked.
	if utf8.RuneCountInString(asked.Message) > maxBindingMessage || strings.ContainsFunc(asked.Message, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return oauth.Refuse("invalid_binding_message", "binding_message is one line of up to %d characters", maxBindingMessage)
	}
	life := approval.Life
	if form.Has("requested_expiry") {
		seconds, err := strconv.ParseUint(form.Get("requested_expiry"), 10, 32)
		if err != nil || seconds == 0 {
			return oauth.Refuse(oauth.InvalidRequest, "requested_expiry is a positive number of seconds")
		}
		life = min(life, time.Duration(seconds)*time.Second)
	}
	user, name, err := hintedUser(c, asked.Client, form)
	if err != nil {
		return err
	}
	ticket, err := approval.ForUser(c.Ctx(), c.Tenant(), asked.Asker, user, name, asked.Request, life)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, map[string]any{"auth_req_id": ticket.Poll, "expires_in": ticket.Life.Seconds(), "interval": approval.Pace.Seconds()})
}

// hintedUser returns whom the request is for, or nil, and the name that they were asked for by.
func hintedUser(c *web.Call, app *client.Client, form url.Values) (*storage.User, string, error) {
	name := strings.TrimSpace(form.Get("login_hint"))
	if form.Has("request") || form.Has("login_hint_token") || (name != "") == form.Has("id_token_hint") {
		return nil, "", oauth.Refuse(oauth.InvalidRequest, "send one of login_hint and id_token_hint, unsigned")
	}
	if name == "" {
		hint, err := token.ReadHint(c.Ctx(), c.Issuer, form.Get("id_token_hint"))
		if err != nil {
			return nil, "", err
		}
		if app == nil || hint.Client.Key != app.Key {
			return nil, "", oauth.Refuse(oauth.InvalidRequest, "id_token_hint was issued to another client")
		}
		if name, err = session.UserBySubject(c.Ctx(), c.Tenant(), hint.SessionID, app.Key, hint.Subject); errors.Is(err, fault.NotFound) {
			return nil, "", oauth.Refuse("unknown_user_id", "the session of id_token_hint is no longer known; send login_hint")
		} else if err != nil {
			return nil, "", err
		}
	}
	user, err := account.Find(c.Ctx(), c.Tenant(), name)
	if err != nil && !errors.Is(err, fault.NotFound) {
		return nil, "", err
	}
	id, invalid := account.ParseIdentifier(name)
	// Anyone can put a number on their account. An email address proves itself, since the link goes there.
	if err == nil && (invalid != nil || id.Kind != account.Phone || user.PhoneVerifiedAt != nil) {
		return user, name, nil
	}
	// Every spelling shares one allowance, as an account's do, or the limit would tell which names have one.
	if invalid == nil {
		name = id.Value
	}
	return nil, name, nil
}

// showApproval is where the mailed link leads. It starts a sign-in and decides nothing, so a mail scanner does no harm.
func showApproval(c *web.Call) error {
	open, err := approval.ByLink(c.Ctx(), c.Tenant(), c.R.URL.Query().Get("request"))
	if err != nil {
		return err
	}
	return askPerson(c, open, "")
}

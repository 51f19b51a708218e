package accountapi

import (
	"errors"

	"github.com/masks/masks/internal/domain/apikey"
	"github.com/masks/masks/internal/domain/authority"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/policy/risk"
	"github.com/masks/masks/internal/service/access"
	"github.com/masks/masks/internal/service/manage"
	"github.com/masks/masks/internal/service/selfservice"
	"github.com/masks/masks/internal/tenant/config"
)

// admit finds the tenant and the caller, and holds them to the route's access rule.
func (r *request) admit(rt route) (err error) {
	if err := r.readKey(rt); err != nil {
		return err
	}
	switch rt.access {
	case anyone:
	case anyKey:
		err = r.needKey()
	case ownUser:
		err = r.asOwner()
	case ownSession:
		err = r.asSession()
	case management:
		err = r.asManager()
	case ownUserOrManagement:
		err = r.asOwnerOrManager()
	default:
		err = errors.New("the route has no access rule")
	}
	if err != nil {
		return err
	}
	return r.ownCompany()
}

func (r *request) readKey(rt route) (err error) {
	if r.key, err = r.APIKey(); r.key == nil && err == nil && rt.appID {
		var in invitation
		if in, err = readInvitation(r); err == nil && in.AppID != "" {
			r.key, err = r.UseAPIKey(in.AppID)
		}
	}
	if r.key == nil {
		return err
	}
	r.client = r.key.Client
	if rt.forEndUser() {
		if err := r.LimitPerEndUser(); err != nil {
			return err
		}
	}
	return access.CheckIPAllowlist(r.Ctx(), r.client)
}

func (r *request) needKey() error {
	if r.key == nil {
		return apikey.Refuse("send an API key in the X-API-Key header")
	}
	return nil
}

// authenticate reads the request's token, if it has one, once: a DPoP proof works once.
func (r *request) authenticate() error {
	presented := r.Presented()
	if presented.Token == "" || r.bearer != nil || r.bearerErr != nil {
		return r.bearerErr
	}
	r.bearer, r.bearerErr = r.Authenticate(presented)
	if r.bearerErr == nil && r.client == nil {
		r.client = r.bearer.Client
	}
	return r.bearerErr
}

// asOwner sets r.owner, or refuses. The device API gives a HIGH_RISK sign-in a token, which must not pass for the user here.
func (r *request) asOwner() error {
	if err := r.asSession(); err != nil {
		return err
	}
	return r.owner.Trusted(risk.Unverified)
}

func (r *request) asSession() error {
	if err := r.needKey(); err != nil {
		return err
	}
	if err := r.authenticate(); err != nil {
		return err
	}
	if r.bearer == nil {
		return fault.New(fault.BadToken, "send the user's access token in the Authorization header")
	}
	owner, err := selfservice.AsOwnerThrough(r.Tenant(), r.client, r.bearer)
	if err != nil {
		return err
	}
	if id := r.Var("user"); id != "" && id != owner.User.ID {
		return fault.New(fault.Forbidden, "this token is another user's")
	}
	r.owner = owner
	return nil
}

// asOwnerOrManager takes a secret key as management, whoever's token is beside it.
func (r *request) asOwnerOrManager() error {
	if r.key == nil || r.key.Secret {
		return r.asManager()
	}
	refusal := r.asOwner()
	if r.owner != nil || fault.Of(refusal) == nil {
		return refusal
	}
	err := r.asManager()
	if errors.Is(err, fault.Forbidden) && (r.bearer == nil || r.bearer.User != nil && r.bearer.User.ID == r.Var("user")) {
		return refusal // they were not trying to manage
	}
	return err
}

// asManager puts the caller's authority on the request's context, or refuses.
func (r *request) asManager() error {
	// A good token that its client's profile turns away takes nothing from a secret key.
	if err := r.authenticate(); err != nil && (r.key == nil || !r.key.Secret || !errors.Is(err, fault.Forbidden)) {
		return err
	}
	if err := r.needKey(); err != nil && r.bearer == nil {
		return err
	}
	a, err := authority.OfEither(r.Tenant(), r.key, r.bearer)
	if err != nil {
		return err
	}
	r.R = r.R.WithContext(authority.With(r.Ctx(), a))
	r.read, err = manage.Read(r.Ctx(), r.Tenant())
	return err
}

// ownCompany refuses a path that names any company but the caller's. Staging goes by the live one's slug and id.
func (r *request) ownCompany() error {
	switch id := r.Var("company"); {
	case id == "", id == config.LiveSlug(r.Tenant().Slug), id == r.Tenant().Slug, id == r.Tenant().ID, r.key != nil && id == r.key.CompanyID:
		return nil
	}
	return fault.New(fault.Forbidden, "the company in the path is not the caller's").Why("company_mismatch")
}

// forEndUser reports whether a back end calls the route on behalf of one of its users, and not to manage.
func (rt route) forEndUser() bool {
	return rt.access == anyKey || rt.access == ownUser || rt.access == ownSession
}

func (r *request) throttle(kind rate) error {
	limits, from := r.Tenant().Config.RateLimits, origin.Of(r.Ctx())
	perEndUser := from.Relay.IsValid() || from.EndUser != ""
	switch {
	case kind == authRate:
		return r.ThrottleAddress("account auth", limits.AccountAuth)
	case kind == signupRate:
		return r.Throttle("account signup", from.Network(), limits.AccountSignup)
	case kind == validateRate && r.bearer != nil:
		return r.Throttle("account validate", r.bearer.ID, limits.AccountValidate)
	case r.key != nil && r.key.Secret && !perEndUser:
		return r.Throttle("account other", r.key.ID, limits.AccountOther)
	case r.key != nil:
		// Anyone can read a publishable key or use a back end, and must not use up everyone's allowance.
		return r.Throttle("account other", r.key.ID+from.Network(), limits.AccountOther)
	}
	return r.Throttle("account other", from.Network(), limits.AccountOther)
}

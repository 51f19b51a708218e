package login

import (
	"errors"
	"net/http"

	"github.com/masks/masks/internal/domain/captcha"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
)

// An act does what a form asks.
type act struct {
	do func(*visit) error
	// then follows a success. nil leads to the next step.
	then func(*visit) error
	// again shows the form when it had a mistake. nil means the page of whatever step the attempt is at.
	again func(*visit) error
}

// form routes a form's action. A GET, as after Back or a reload, leads to the current step.
func (d *door) form(a act) web.Methods {
	return web.Methods{http.MethodPost: d.submit(a), http.MethodGet: d.during((*visit).toCurrentStep)}
}

func (v *visit) toCurrentStep() error { return v.Redirect(v.AttemptURL(v.attempt.ID)) }

func (d *door) submit(a act) web.Handler {
	return d.posted(func(v *visit) error { return v.perform(a) })
}

// posted serves a form that one of the attempt's own pages sent.
func (d *door) posted(serve func(*visit) error) web.Handler {
	return d.during(func(v *visit) error {
		if err := v.CheckCSRF(v.attempt.ID); err != nil {
			return err
		}
		v.form = v.R.PostForm
		v.attempt.CaptchaToken = v.form.Get(captcha.Field)
		return serve(v)
	})
}

func (v *visit) perform(a act) error {
	err := a.do(v)
	v.SetCookies(v.attempt) // even an act that failed may have opened the session
	switch f := fault.Of(err); {
	case err == nil && a.then != nil:
		return a.then(v)
	case err == nil:
		return v.advance()
	case errors.Is(err, errDeclined):
		return v.finish(declined())
	case f == nil:
		return err
	case f.Reason == signin.WrongStep:
		return v.toCurrentStep()
	}
	v.mistakes = err
	if a.again != nil {
		return a.again(v)
	}
	return v.proceed()
}

// options answers the script that begins a WebAuthn ceremony. It saves nothing, since it may run beside a form.
func (d *door) options(begin func(*visit) (any, error)) web.Handler {
	return d.posted(func(v *visit) error {
		options, err := begin(v)
		if v.SetCookies(v.attempt); err != nil {
			return err
		}
		return v.JSON(http.StatusOK, options)
	})
}

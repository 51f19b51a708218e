package provider

import (
	"net/http"
	"net/url"

	"github.com/masks/masks/internal/domain/approval"
	"github.com/masks/masks/internal/domain/secret"
	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/origin"
	"github.com/masks/masks/internal/lib/qr"
	"github.com/masks/masks/internal/page"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/transport/web"
)

const devicePage = "/device"

// deviceAuthorization is RFC 8628 section 3.1.
func deviceAuthorization(c *web.Call) error {
	asked, err := readAsk(c, client.GrantDeviceCode)
	if err != nil {
		return err
	}
	ticket, err := approval.ForDevice(c.Ctx(), c.Tenant(), asked.Client, asked.Request)
	if err != nil {
		return err
	}
	query := "?user_code=" + ticket.UserCode
	return c.JSON(http.StatusOK, map[string]any{
		"device_code": ticket.Poll, "user_code": ticket.UserCode, "expires_in": ticket.Life.Seconds(), "interval": approval.Pace.Seconds(),
		"verification_uri": c.Tenant().URL + devicePage, "verification_uri_complete": c.Tenant().URL + devicePage + query,
		"verification_uri_qr": c.Tenant().URL + devicePage + "/qr" + query,
	})
}

// deviceQR draws verification_uri_complete. It looks nothing up, so it tells a guesser nothing.
func deviceQR(c *web.Call) error {
	code := secret.FormatUserCode(c.R.URL.Query().Get("user_code"))
	if len(code) != len("BCDF-GHJK") {
		return web.ErrNoRoute()
	}
	if err := c.Tenant().Limit("device pictures", origin.Of(c.Ctx()).Network(), c.Tenant().Config.RateLimits.Attempts); err != nil {
		return err
	}
	image, err := qr.PNG(c.Tenant().URL + devicePage + "?user_code=" + url.QueryEscape(code))
	if err != nil {
		return err
	}
	c.W.Header().Set("Content-Type", "image/png")
	c.W.Header().Set("Cache-Control", "private, max-age=600")
	_, _ = c.W.Write(image)
	return nil
}

func showDevicePage(c *web.Call) error {
	return deviceForm(c, c.R.URL.Query().Get("user_code"), nil)
}

func deviceForm(c *web.Call, typed string, mistake error) error {
	shell := c.Shell(nil)
	shell.CSRF = c.CSRF(devicePage)
	return c.ShowForm(shell, page.DeviceCode{Action: c.Tenant().Path + devicePage, UserCode: typed}, mistake)
}

func enterUserCode(c *web.Call) error {
	if err := c.CheckCSRF(devicePage); err != nil {
		return err
	}
	typed := c.R.PostForm.Get("user_code")
	open, err := approval.ByUserCode(c.Ctx(), c.Tenant(), typed)
	if fault.Of(err) != nil {
		return deviceForm(c, typed, err)
	} else if err != nil {
		return err
	}
	return askPerson(c, open, secret.FormatUserCode(typed))
}

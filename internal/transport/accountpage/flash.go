package accountpage

import (
	"encoding/base64"
	"time"
)

const (
	flashCookie = "flash"
	flashLife   = 5 * time.Minute
)

// flash is what an act leaves for the page after its redirect. It travels in a cookie
// that is sealed for the session, so no link can put a notice on the page.
type flash struct {
	Notice string    `json:"Notice"`
	Codes  []string  `json:"Codes"`
	Until  time.Time `json:"Until"`
}

func (v *visit) redirectWith(path string, f flash) error {
	if err := v.leaveFlash(f); err != nil {
		return err
	}
	return v.Redirect(v.Tenant().URL + root + path)
}

func (v *visit) leaveFlash(f flash) error {
	f.Until = v.Tenant().Clock.Now().Add(flashLife)
	sealed, err := v.Tenant().Vault.Seal("flash "+v.account.Session.ID, f)
	if err == nil {
		v.Cookies().Set(flashCookie, "", base64.RawURLEncoding.EncodeToString(sealed), flashLife)
	}
	return err
}

// takeFlash returns the flash once, or an empty one.
func (v *visit) takeFlash() flash {
	cookie := v.Cookies().Get(flashCookie, "")
	if cookie == "" {
		return flash{}
	}
	v.Cookies().Set(flashCookie, "", "", 0)
	var f flash
	sealed, err := base64.RawURLEncoding.DecodeString(cookie)
	if err != nil || v.Tenant().Vault.Open("flash "+v.account.Session.ID, sealed, &f) != nil || v.Tenant().Clock.Now().After(f.Until) {
		return flash{}
	}
	return f
}

// Package accountpage is the door at /account, where people look after their own
// account. It turns forms into acts of package selfservice, and decides nothing itself.
package accountpage

import (
	"net/http"

	"github.com/masks/masks/internal/policy/assurance"
	"github.com/masks/masks/internal/policy/client"
	"github.com/masks/masks/internal/service/signin"
	"github.com/masks/masks/internal/transport/web"
	"github.com/masks/masks/storage"
)

const root = "/account"

// The tabs' paths under root.
const (
	profileTab  = ""
	securityTab = "/security"
	devicesTab  = "/devices"
	appsTab     = "/apps"
	activityTab = "/activity"
)

// route is a page, a form's action, or both.
type route struct {
	path string
	// tab is where it belongs, and where an act ends.
	tab string
	// change has people asked to sign in again before they see the form, not after they have filled it in.
	change   assurance.Change
	show, do func(*visit) error
}

func routes() []route {
	email, phone := address(client.ChannelEmail), address(client.ChannelSMS)
	verification, newAddress := code(signin.ForVerify), code(signin.ForAddress)
	key, passkey := keyKind(storage.FactorKey), keyKind(storage.FactorPasskey)
	return []route{
		{path: profileTab, show: showProfile},
		{path: "/profile", show: showProfileForm, do: editProfile},
		{path: "/email", change: assurance.ChangeAddress, show: email.show, do: email.propose},
		{path: "/email/verify", do: email.verify},
		{path: "/phone", change: assurance.ChangeAddress, show: phone.show, do: phone.propose},
		{path: "/phone/verify", do: phone.verify},
		{path: "/phone/remove", change: assurance.ChangeAddress, show: askToRemovePhone, do: removePhone},
		{path: verification.path(), show: verification.show, do: verification.enter},
		{path: verification.path() + "/resend", do: verification.resend},
		// The act behind a code asks for more if the address is a new one.
		{path: newAddress.path(), change: assurance.ChangeHarmless, show: newAddress.show, do: newAddress.enter},
		{path: newAddress.path() + "/resend", change: assurance.ChangeHarmless, do: newAddress.resend},
		{path: "/link", change: assurance.ChangeFactor, do: beginLink},
		{path: "/sso/{provider}", change: assurance.ChangeFactor, show: finishLink},
		{path: "/links/{id}/remove", change: assurance.ChangeFactor, show: askToUnlink, do: unlink},
		{path: "/export", do: export},
		{path: "/delete", change: assurance.ChangeAccount, show: askToDelete, do: deleteAccount},

		{path: securityTab, tab: securityTab, show: showSecurity},
		{path: "/password", tab: securityTab, change: assurance.ChangePassword, show: showPassword, do: changePassword},
		{path: "/add/totp", tab: securityTab, change: assurance.ChangeFactor, show: showTOTP, do: confirmTOTP},
		{path: "/add/webauthn", tab: securityTab, change: assurance.ChangeFactor, show: key.show, do: key.confirm},
		{path: "/add/passkey", tab: securityTab, change: assurance.ChangePasskey, show: passkey.show, do: passkey.confirm},
		{path: "/add/webauthn/options", tab: securityTab, change: assurance.ChangeFactor, do: key.options},
		{path: "/add/passkey/options", tab: securityTab, change: assurance.ChangePasskey, do: passkey.options},
		{path: "/add/email", tab: securityTab, change: assurance.ChangeHarmless, show: email.showEnrol, do: email.enrol},
		{path: "/add/sms", tab: securityTab, change: assurance.ChangeFactor, show: phone.showEnrol, do: phone.enrol},
		{path: "/factors/{id}/remove", tab: securityTab, change: assurance.ChangeFactor, show: askToRemoveFactor, do: removeFactor},
		{path: "/backup-codes/renew", tab: securityTab, change: assurance.ChangeFactor, show: askToRenewCodes, do: renewCodes},
		{path: newCodesPath, tab: securityTab, show: showNewCodes},

		{path: devicesTab, tab: devicesTab, show: showDevices},
		{path: "/devices/remove", tab: devicesTab, do: removeDevice},
		{path: "/sessions/end", tab: devicesTab, do: endSession},
		{path: "/sessions/end-others", tab: devicesTab, do: endOtherSessions},

		{path: appsTab, tab: appsTab, show: showApps},
		{path: "/apps/withdraw", tab: appsTab, do: withdrawApp},

		{path: activityTab, tab: activityTab, show: showActivity},
	}
}

// Mount adds the account page.
func Mount(router *web.Router) {
	for _, r := range routes() {
		methods := web.Methods{http.MethodGet: r.serve}
		if r.do != nil {
			methods[http.MethodPost] = r.serve
		}
		router.Handle(web.PageDoor(), root+r.path, methods)
	}
}

func tabPage(tab string) func(*visit) error {
	return map[string]func(*visit) error{profileTab: showProfile, securityTab: showSecurity, devicesTab: showDevices, appsTab: showApps}[tab]
}

// Package guard makes the one decision behind every door: may this person sign in
// to this client, and if not yet, what is needed next.
//
// Acts such as [Attempt.Password] record what was proved on an [Attempt] and return.
// [Attempt.Decide] then runs the checks in order, and answers [Allow], a [Step] or a
// refusal. No step calls another, and any error refuses. The guard imports no door.
//
// # One sign-in
//
// A door calls [Begin] and Decide, which asks for [Identify]. [Attempt.Name] leads to
// [Credential], and Password leaves its proof in [Pending]. Decide now recognises the
// device, scores the risk and may ask for [SecondFactor]. When nothing more is owed it
// hands the proofs to a session, where other clients find them and judge them afresh.
//
// A device is known once more than a password has passed on it. A factor or address
// that was added from an unknown one is provisional, until it is established by a day's
// notice or by an older one. A direct sign-in is one over a JSON API, with no pages.
//
// # The decision
//
//	guard.go       the steps, and the list of checks: start here
//	attempt.go     what an attempt holds, and how it is stored
//	checks.go      client, account, credential, role and profile
//	methods.go     which proofs a client accepts, and for how long
//	device.go      recognising and recording the device
//	trust.go       risk, trust levels and asking for a step-up
//	second.go      whether a second factor is owed, and its codes
//	confirm.go     what a password alone must not change
//	sources.go     which proofs stem from one mailbox or phone
//	passkey.go     what a mailbox alone must not do to an account with a passkey
//	claim.go       whose account it is, when its address is first proved
//	verify.go      verifying the address that a user has
//	session.go     opening the session, under the user's lock
//	consent.go     what the user lets an app have
//
// # Ways in
//
//	password.go    naming an account, and its password
//	lockout.go     the counters behind every guess; room.go raises those of a shared address
//	captcha.go     which acts need a captcha
//	webauthn.go    passkeys and security keys
//	upstream.go    providers, and joining their accounts; upstream_age.go dates their sign-ins
//	signup.go      new accounts
//	setup.go       the first manager
//	reset.go       forgotten passwords
//
// # Links and codes
//
//	challenge.go   describing and sending one
//	code.go        checking a code
//	links.go       making and reading a link
//	redeem.go      spending either, and what that proves
//	managed.go     what a manager does for a user: rescue, invitation, lost factors
//
// # Changing an account
//
//	change.go      the recent sign-in that a change needs, and the small changes
//	enrol.go       adding a factor
//	address.go     adding or replacing an address; undo.go puts the old one back
//	signout.go     signing out everywhere else
//	notice.go      telling the user
//	stranger.go    the notice of a new device, and "this wasn't me"
//
// # Direct sign-ins
//
//	direct.go      beginning, holding and concluding one
//	answer.go      a second factor that comes with the request
//	mailed.go      sign-in codes, resets and invitations
//	magic.go       magic links
//	register.go    sign-up and confirmation
//
// # Programs and their tokens
//
//	caller.go        a client's own calls, and every bearer
//	clientsecret.go  a client's secret
//	management.go    holding masks:manage to the console's client
//	proxy.go         forward auth
//	owner.go         a token that opens its user's account
//	reprove.go       fresh proof for a change
//	factorsetup.go   turning second factors on and off
//	stepup.go        raising a live session
package guard

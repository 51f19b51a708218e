// Package signin takes a person from their first credential to a session, at every door.
//
// An act, such as [Attempt.Password], records what was proved and returns. [Attempt.Decide] then loads the facts, has
// package assurance decide on them, and commits: it answers Allow, the next step, or a refusal. An act that belongs to
// a step asks Decide first, so no order of requests skips one. Any error refuses.
//
// There is a constructor for each assurance.Mode: [Begin] and [Resume] for the hosted pages, [BeginDirect] for the
// JSON APIs, and [OfCookie] and [OfBearer] for a [LiveSession], on which package selfservice builds.
//
//	attempt.go     what an attempt holds, and how it is stored
//	decide.go      load, decide, commit: start here
//	load.go        gathering the facts
//	commit.go      opening the session, under the user's lock; device.go records its device
//	proof.go       recording what was proved
//
// # Acts
//
//	password.go    naming an account, and its password
//	second.go      second factors
//	keys.go        passkeys and security keys
//	upstream.go    providers, and linking their accounts
//	signup.go      new accounts; setup.go makes the first manager
//	reset.go       forgotten passwords
//	claim.go       whose account it is, when its address is first proved
//	steps.go       consent, the profile and what may be skipped
//	codes.go       sending and checking codes; challenge.go describes them
//	links.go       making and reading links; redeem.go spends either
//	enrol*.go      adding a factor or an address
//	editor.go      changing credentials under the user's lock
//	live.go        a live session; stepup.go raises one
//	direct*.go     the JSON APIs' forms of these acts
package signin

package page

import "net/url"

// View is the content of one page. Action is where its form posts; an empty URL hides its link.
type View interface{ form() form }

// form names a view's template and the inputs that the error summary may link to.
type form struct {
	file   string
	inputs []string
}

// views lists every page, so that a theme's templates can be tried before they serve.
func views() []View {
	return []View{
		Identify{}, Password{}, Choose{}, Signup{}, Consent{}, Logout{}, SignedOut{},
		Ways{}, Code{}, TOTPSetup{}, Key{}, Address{}, NewPassword{}, BackupCodes{}, Forgot{}, Link{}, Review{}, PasswordSaved{}, Recover{},
		Undo{}, Whose{}, Release{},
		Account{}, AccountProfile{}, AccountConfirm{}, AccountDeleted{},
		DeviceCode{}, Decided{}, AgentRequest{},
		Console{}, Problem{}, FormPost{}, Home{}, Playground{},
	}
}

// Others are the ways in that stand beside a page's main one. Each URL is posted to.
type Others struct {
	Providers []Provider
	// PasskeyURL and OptionsURL work as Action and OptionsURL do in Key.
	PasskeyURL, OptionsURL string
	MailURL                string
}

// Provider is an upstream service to sign in with. Type chooses its icon.
type Provider struct{ Name, Type, URL string }

// Identify asks who is signing in. OnlyOthers leaves its form out.
type Identify struct {
	Action, Identifier        string
	Emails, Nicknames, Phones bool
	// Mails says that Action sends a sign-in link.
	Mails                bool
	Others               Others
	OnlyOthers           bool
	SignupURL, CancelURL string
}

func (Identify) form() form { return form{"identify.html", []string{"identifier"}} }

// LabelKey is the catalogue key that names the accepted kinds of identifier.
func (v Identify) LabelKey() string {
	kinds := ""
	if v.Emails {
		kinds += "_email"
	}
	if v.Nicknames {
		kinds += "_nickname"
	}
	if v.Phones {
		kinds += "_phone"
	}
	return "identify.label" + kinds
}

// Keyboard is the input mode that suits the accepted kinds of identifier.
func (v Identify) Keyboard() string {
	switch {
	case v.Emails:
		return "email"
	case v.Phones && !v.Nicknames:
		return "tel"
	default:
		return "text"
	}
}

// Password asks for the password of the account that Identify named. OnlyOthers leaves its form out.
type Password struct {
	Action, Identifier, ChangeURL, ForgotURL string
	Others                                   Others
	OnlyOthers                               bool
	// Ways are the other second factors, when the password is asked for as one. ResetURL is then posted to in place of ForgotURL.
	Ways     []Way
	ResetURL string
	// Paused says that passwords are not being taken, so that the page points to the other ways in.
	Paused bool
}

func (Password) form() form { return form{"password.html", []string{"password"}} }

// Choose offers the signed-in account or another, for prompt=select_account.
type Choose struct{ Action, Name, Identifier, OtherURL string }

func (Choose) form() form { return form{file: "choose.html"} }

// Signup creates an account. It asks for a nickname only when it cannot ask for an email address.
type Signup struct {
	Action, Name, Email, Nickname, Phone string
	Emails, Nicknames, Phones            bool
	Passwordless                         bool
	Rules                                PasswordRules
	Others                               Others
	LoginURL                             string
	FirstManager                         bool
}

func (v Signup) form() form {
	inputs := []string{"name", "password"}
	if v.Emails {
		inputs = append(inputs, "email")
	} else if v.Nicknames {
		inputs = append(inputs, "nickname")
	}
	if v.Phones {
		inputs = append(inputs, "phone")
	}
	return form{"signup.html", inputs}
}

// PasswordRules are listed under a new password's field.
type PasswordRules struct {
	MinLength, MaxLength                                            int
	RequireUppercase, RequireLowercase, RequireDigit, RequireSymbol bool
}

// Consent asks whether the client may have Scopes. It posts "user", and "decision" as "allow" or "deny".
type Consent struct {
	// Unvetted marks an app that registered itself. Publisher is the host of its metadata document, if it has one.
	Unvetted  bool
	Publisher string

	Action, UserID, Name, Identifier, RedirectHost, OtherURL string
	Scopes, Resources                                        []string
	Ask                                                      *Ask
}

func (Consent) form() form { return form{file: "consent.html"} }

// Logout asks before signing out, and posts Fields back.
type Logout struct {
	Action, Identifier, StayURL string
	Fields                      url.Values
}

func (Logout) form() form { return form{file: "logout.html"} }

// SignedOut confirms a sign-out.
type SignedOut struct{ LoginURL string }

func (SignedOut) form() form { return form{file: "signed_out.html"} }

// Problem explains the shell's first error and offers a way on.
type Problem struct {
	Status int
	// Detail is a technical line for developers.
	Detail string
	// Snippet is YAML to add to clients.yml. The caller sets it only on loopback.
	Snippet           string
	RetryURL, BackURL string
	// RequestID leads an admin to the log's line about a failure.
	RequestID string
}

func (Problem) form() form { return form{file: "problem.html"} }

// FormPost carries Fields to a client's redirect URI, for response_mode=form_post.
type FormPost struct {
	Action string
	Fields url.Values
}

func (FormPost) form() form { return form{file: "form_post.html"} }

// Home is the page at the server's root.
type Home struct {
	Issuer, DiscoveryURL, PlaygroundURL, LoginURL string
	NeedsManager                                  bool
}

func (Home) form() form { return form{file: "home.html"} }

// Playground shows what an app receives from a sign-in.
type Playground struct {
	Who, Issuer                    string
	IDToken, AccessToken, UserInfo Claims
	// RefreshAction is empty when there is no refresh token.
	RefreshAction, AgainURL, LogoutURL string
	// Snippet is YAML that adds an app to clients.yml.
	Snippet string
}

func (Playground) form() form { return form{file: "playground.html"} }

// Claims is a token or a userinfo answer, decoded. An opaque token has only Raw.
type Claims struct {
	Raw  string
	List []Claim
}

// Claim is one decoded claim. Time spells out a Value that is a timestamp.
type Claim struct{ Name, Value, Time string }

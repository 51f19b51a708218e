package page

import (
	"html/template"
	"net/url"
	"strings"
)

// Way is one entry in a list of methods.
type Way struct {
	// Kind names its text in the catalogue, under "way.".
	Kind string
	// Hint is what may be shown of the address that a code would go to.
	Hint string
	URL  string
	// Sends makes it a button that posts to URL, since a link must not send a message.
	Sends bool
}

// Icon names the picture beside it.
func (w Way) Icon() string { return iconOf(strings.TrimPrefix(w.Kind, "add_")) }

func iconOf(kind string) string {
	return map[string]string{
		"password": "lock", "passkey": "passkey", "webauthn": "key", "otp": "phone", "totp": "phone", "backup_code": "list",
		"email": "mail", "email_code": "mail", "sms": "message", "sms_code": "message", "message": "message",
	}[kind]
}

// Ways offers methods to choose from: to pass a second factor or, with Enrol, to add one.
type Ways struct {
	Enrol   bool
	Ways    []Way
	BackURL string
}

func (Ways) form() form { return form{file: "ways.html"} }

// Code asks for one code. It posts "code", Fields, and "trust" if that was ticked.
type Code struct {
	Action, BackURL string
	// Method is a second factor: "otp", "backup_code", "email_code" or "sms_code". Without one,
	// Purpose says what the code was sent for: "sign_in", "sign_up", "reset", "verify" or "address".
	Method, Purpose string
	// Channel is "email" or "sms". Hint is what may be shown of the address.
	Channel, Hint string
	Length        int
	// Linked says that the message has a link too.
	Linked bool
	Fields url.Values
	Trust  bool
	Ways   []Way
	// ResendURL and SkipURL are posted to, with Fields. OtherURL is a link that gives this code up.
	ResendURL, SkipURL, OtherURL string
	// CorrectURL leads to a form for an address that was mistyped.
	CorrectURL string
	// Unverified adds what someone can do whose address, which was never verified, is wrong.
	Unverified bool
}

func (Code) form() form { return form{"code.html", []string{"code"}} }

// Medium is where the code is to be found. A reset's channel depends on the account, so it shows only beside an address that was typed.
func (v Code) Medium() string {
	switch {
	case v.Method == "otp" || v.Method == "backup_code":
		return v.Method
	case v.Purpose == "reset" && v.Hint == "" && !v.Linked:
		return "message"
	case v.Channel == "sms" || v.Method == "sms_code" || v.Channel == "" && strings.HasPrefix(v.Hint, "+"):
		return "sms"
	}
	return "email"
}

// Icon names the picture above the title.
func (v Code) Icon() string { return iconOf(v.Medium()) }

// LeadKey is the catalogue key of the sentence under the title. For what a stranger can ask for, it never says that an account exists.
func (v Code) LeadKey() string {
	key := "code.lead.sent"
	switch {
	case v.Method == "otp" || v.Method == "backup_code":
		return "code.lead." + v.Method
	case v.Purpose == "sign_up":
		return "code.lead.sign_up"
	case (v.Purpose == "sign_in" || v.Purpose == "reset") && v.Hint == "":
		key = "code.lead.maybe"
	case v.Purpose == "sign_in" || v.Purpose == "reset":
		key = "code.lead.maybe_to"
	}
	if v.Linked {
		key += "_link"
	}
	return key
}

// TOTPSetup hands a seed to an authenticator app. It posts "code" and Fields.
type TOTPSetup struct {
	Action, BackURL string
	// QR is a PNG data URL.
	QR, Secret string
	Fields     url.Values
}

func (TOTPSetup) form() form { return form{"totp_setup.html", []string{"code"}} }

// Image is QR, if it is a picture.
func (v TOTPSetup) Image() template.URL {
	if !strings.HasPrefix(v.QR, "data:image/png;base64,") {
		return ""
	}
	return template.URL(v.QR) //nolint:gosec // A PNG runs nothing.
}

// Groups is Secret in fours, for someone who has to type it.
func (v TOTPSetup) Groups() string { return inGroups(v.Secret) }

func inGroups(text string) string {
	var groups []string
	for ; len(text) > 4; text = text[4:] {
		groups = append(groups, text[:4])
	}
	return strings.Join(append(groups, text), " ")
}

// Key runs a WebAuthn ceremony. The script posts the form's fields to OptionsURL, which answers with the
// options as JSON, or with a status of 400 or more. It then posts "credential", Fields, "name" and "trust" to Action.
// With no OptionsURL there is no ceremony yet, and the button only posts to Action.
type Key struct {
	Action, OptionsURL, BackURL string
	// Create makes a credential, where otherwise one is used. Passkey chooses those words over "security key".
	Create, Passkey bool
	// AskName adds the field "name", with Name in it.
	AskName bool
	Name    string
	Fields  url.Values
	Trust   bool
	Ways    []Way
	// Lost is a key under "key.lost." that says what someone who has lost their passkey can do, and LostURL leads there.
	Lost, LostURL string
	// SkipURL is posted to by "Not now".
	SkipURL string
}

func (v Key) form() form {
	if v.AskName {
		return form{"key.html", []string{"name"}}
	}
	return form{file: "key.html"}
}

// Words is the catalogue group with the page's title, lead and button.
func (v Key) Words() string {
	verb, noun := "use", "key"
	if v.Create {
		verb = "create"
	}
	if v.Passkey {
		noun = "passkey"
	}
	return "key." + verb + "_" + noun
}

// Address asks where to send a code. It posts Fields and "email" or, for the Channel "sms", "phone".
type Address struct {
	Action, BackURL string
	Channel, Value  string
	Fields          url.Values
	// SkipURL is posted to by "Not now".
	SkipURL string
}

func (v Address) form() form { return form{"address.html", []string{v.Input()}} }

// Input is the name of the field.
func (v Address) Input() string {
	if v.Channel == "sms" {
		return "phone"
	}
	return "email"
}

// NewPassword asks for a password to set. It posts "password" and Fields.
type NewPassword struct {
	Action, BackURL string
	Identifier      string
	Rules           PasswordRules
	Fields          url.Values
	// First says that there is no password to replace.
	First bool
}

func (NewPassword) form() form { return form{"new_password.html", []string{"password"}} }

// BackupCodes shows new codes, once. Continue posts Fields to Action or, with no Action, is a link to BackURL.
type BackupCodes struct {
	Action, BackURL string
	Codes           []string
	Fields          url.Values
}

func (BackupCodes) form() form { return form{file: "backup_codes.html"} }

// Lines is Codes, one to a line.
func (v BackupCodes) Lines() string {
	lines := make([]string, len(v.Codes))
	for i, code := range v.Codes {
		lines[i] = inGroups(code)
	}
	return strings.Join(lines, "\n")
}

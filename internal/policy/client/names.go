package client

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/masks/masks/internal/lib/fault"
	"github.com/masks/masks/internal/lib/textform"
)

// The values of settings that code asks about. The tags of [Client] list every choice.
const (
	StatusActive    = "active"
	StatusSuspended = "suspended"
	StatusRevoked   = "revoked"

	GrantAuthorizationCode = "authorization_code"
	GrantRefreshToken      = "refresh_token"
	GrantClientCredentials = "client_credentials"
	GrantDeviceCode        = "urn:ietf:params:oauth:grant-type:device_code"
	GrantTokenExchange     = "urn:ietf:params:oauth:grant-type:token-exchange"
	GrantCIBA              = "urn:openid:params:grant-type:ciba"
	ResponseCode           = "code"

	SubjectPublicUUID       = "public-uuid"
	SubjectPublicIdentifier = "public-identifier"

	FormatOpaque = "opaque"

	AlgRS256 = "RS256"
	AlgES256 = "ES256"

	ReplayRevokeUser = "revoke_user"

	PlatformWeb       = "web"
	PlatformMobile    = "mobile"
	PlatformDesktop   = "desktop"
	PlatformHeadless  = "headless"
	PlatformServer    = "server"
	PlatformLicensed  = "licensed"
	PlatformDeveloper = "developer"

	AttestationOff       = "off"
	AttestationTelemetry = "telemetry"
	AttestationEnforce   = "enforce"

	Reject = "reject"

	ChannelEmail = "email"
	ChannelSMS   = "sms"

	// GenerateKey, as rsa_private_key, asks the server to make the key.
	GenerateKey = "generate"
)

// The built-in types.
const (
	TypePublic            = "public"
	TypeConfidential      = "confidential"
	TypeClientCredentials = "client-credentials"
	TypeInternal          = "internal"
	TypeManagement        = "management"
	TypeAPI               = "api"
	TypeMobile            = "mobile"
)

// ManageScope is the scope that a management client requires.
const ManageScope = "masks:manage"

// AccountKey is the built-in internal client that governs the hosted pages when no app asked.
const AccountKey = "account"

// ManagementKey is the built-in management client that governs the console.
const ManagementKey = "management"

// BuiltIn reports whether a client exists without being declared.
func BuiltIn(key string) bool { return key == AccountKey || key == ManagementKey }

const maxKeyLength = 128

// A key is a path segment of its issuer and the user name in Basic authentication.
var keyPattern = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9._~@+-]*$`)

// ValidKey reports why key cannot be a client's key.
func ValidKey(key string) error {
	if len(key) > maxKeyLength || !keyPattern.MatchString(key) {
		return fault.Field("key", "invalid_key",
			"%s is not a valid client key: use up to %d letters, digits and . _ - ~ @ +, starting with a letter or digit",
			textform.Quote(key), maxKeyLength)
	}
	return nil
}

// KeyFromName makes a valid key from a name: "My Café" gives "my-cafe".
// A name with no Latin letter or digit gives "client".
func KeyFromName(name string) string {
	plain := strings.Map(func(r rune) rune {
		switch {
		case r >= 'a' && r <= 'z', r >= '0' && r <= '9':
			return r
		case unicode.Is(unicode.Mn, r), r == '\'', r == '’':
			return -1
		}
		return ' '
	}, strings.ToLower(norm.NFKD.String(name)))
	key := strings.Join(strings.Fields(plain), "-")
	if key == "" {
		return "client"
	}
	return strings.TrimRight(key[:min(len(key), maxKeyLength/2)], "-")
}

// ValidKeyOrDocument accepts a client's key, or the address of its metadata document.
func ValidKeyOrDocument(key string) error {
	if DocumentHost(key) != "" {
		return nil
	}
	return ValidKey(key)
}

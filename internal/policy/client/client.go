// Package client says what a client is: its settings, how they are read from
// clients.yml and the command line, how layers of them resolve, and the rules
// for redirects, scopes and subjects. It knows neither the database nor HTTP.
package client

import (
	"net/netip"
	"time"
)

// Client is a client with every setting resolved.
//
// A field's tags are the only declaration of its setting. The parsers, the JSON
// Schema and the reference page derive from them:
//
//	setting  its name, then any aliases
//	group    the heading for this field and those that follow it
//	default  its built-in value; derived describes one that is worked out instead
//	choices  the values allowed; range bounds a number or a duration
//	check    a validation from checks.go
//	flags    secret (never shown), own (not in defaults or types), readonly
type Client struct {
	// ID is the database's identifier. It is not a setting.
	ID string
	// OldSecret is the one that a rotation replaced. It works until OldSecretUntil.
	OldSecret      string
	OldSecretUntil time.Time

	Key       string `group:"Identity" setting:"key,client_id" check:"key" flags:"own" derived:"its key in the file" help:"The OAuth client_id."`
	Name      string `setting:"name,client_name" check:"line" derived:"the key" help:"What people see on the sign-in and consent pages."`
	Type      string `setting:"type" check:"line" help:"A named set of defaults: built in, or from client_types."`
	Status    string `setting:"status" default:"active" choices:"active suspended revoked" help:"Anything but active stops sign-ins and existing tokens."`
	Internal  bool   `setting:"internal" help:"The app shares the server's origin and may be redirected to any path on it."`
	PublicURL string `setting:"public_url" check:"url" help:"The app's home page, for links back to it."`
	LogoURL   string `setting:"logo_url" check:"link" help:"The logo shown on the hosted pages."`
	StylesURL string `setting:"styles_url" check:"link" help:"A stylesheet added to the hosted pages."`
	TermsURL  string `setting:"terms_url" check:"link" help:"The terms that people accept by signing up."`

	Public  bool   `group:"Credentials" setting:"public" help:"The app cannot keep a secret, so it has none and must use PKCE."`
	Secret  string `setting:"secret,client_secret" check:"secret" flags:"secret own" derived:"generated" help:"The client's password at the token endpoint."`
	JWKS    string `setting:"jwks" check:"jwks" flags:"own" help:"Public keys that verify the client's private_key_jwt assertions."`
	JWKSURI string `setting:"jwks_uri" check:"url" flags:"own" help:"Where to fetch those keys, in place of jwks."`
	PKCE    bool   `setting:"pkce" derived:"true if public" help:"Refuse authorization requests that have no S256 code challenge."`

	GrantTypes        []string `group:"Grants and scopes" setting:"grant_types" default:"authorization_code refresh_token" choices:"authorization_code refresh_token client_credentials urn:ietf:params:oauth:grant-type:device_code urn:ietf:params:oauth:grant-type:token-exchange urn:openid:params:grant-type:ciba" help:"The grants that the client may use. A URN may be shortened to its last part."`
	ResponseTypes     []string `setting:"response_types" choices:"code" derived:"code, with that grant" help:"The response types that the client may ask for."`
	AllowedScopes     []string `setting:"allowed_scopes,scopes.allowed" check:"scope" derived:"the identity scopes" help:"The scopes that the client may ask for, besides the required ones."`
	RequiredScopes    []string `setting:"required_scopes,scopes.required" check:"scope" help:"Scopes added to every request. A user who lacks one is refused."`
	AllowedResources  []string `setting:"allowed_resources" check:"resource" derived:"those whose scopes it may ask for" help:"The values of resource that the client may name."`
	AllowDelegationTo []string `setting:"allow_delegation_to" check:"delegate" help:"Who may exchange this client's user tokens for their own: client keys, and agent:ID."`
	RequirePAR        bool     `setting:"require_par" help:"Take authorization requests only when they are pushed (RFC 9126)."`
	CookieDomain      string   `setting:"cookie_domain" check:"cookie domain" help:"Let an internal client's own cookie cover this domain and its subdomains."`
	RequireApproval   bool     `setting:"require_approval" derived:"true if public" help:"Ask for the user's consent before granting access."`

	RedirectURIs           []string `group:"Redirects" setting:"redirect_uris" check:"redirect pattern" help:"Where users may be sent back to after signing in."`
	DefaultRedirectURI     string   `setting:"default_redirect_uri" check:"redirect" derived:"the only redirect URI" help:"Used when a request names no redirect URI."`
	FuzzyRedirectURI       bool     `setting:"fuzzy_redirect_uri" help:"Let * in redirect_uris stand for part of a host label, a port or the rest of a path."`
	AutofillRedirectURI    bool     `setting:"autofill_redirect_uri" help:"While redirect_uris is empty, adopt the first URI with which a manager completes a sign-in."`
	PostLogoutRedirectURIs []string `setting:"post_logout_redirect_uris" check:"absolute redirect" help:"Where users may be sent after signing out."`
	BackchannelLogoutURI   string   `setting:"backchannel_logout_uri" check:"endpoint" help:"Receives a logout token when a user's session ends."`
	AllowedOrigins         []string `setting:"allowed_origins" check:"origin" derived:"the origins of redirect_uris" help:"Origins whose scripts may call the server (CORS); * allows all."`

	AccessTokenFormat  string        `group:"Tokens" setting:"access_token_format" default:"jwt" choices:"jwt opaque" help:"Whether access tokens can be read and verified without introspection."`
	AccessTokenAlg     string        `setting:"access_token_alg" default:"RS256" choices:"RS256 ES256 EdDSA HS256" help:"How JWT access tokens are signed. The HS256 key never leaves the server."`
	IDTokenAlg         string        `setting:"id_token_alg" default:"RS256" choices:"RS256 ES256" help:"How ID tokens are signed."`
	RefreshGracePeriod time.Duration `setting:"refresh_grace_period" default:"0" range:"0.." help:"How long a rotated refresh token may be retried, for apps with several tabs."`
	OnRefreshReplay    string        `setting:"on_refresh_replay" default:"revoke_family" choices:"revoke_family revoke_user" help:"What reusing a refresh token ends: that sign-in's tokens, or all of the user's sessions."`
	Issuer             string        `setting:"issuer" check:"issuer" derived:"the issuer that was asked" help:"The iss claim of this client's tokens."`
	AllowDiscovery     bool          `setting:"allow_discovery" derived:"true with rsa_private_key" help:"Publish an issuer of the client's own, at /apps/KEY under the tenant's."`
	RSAPrivateKey      string        `setting:"rsa_private_key" check:"rsa" flags:"secret own" derived:"the tenant's keys" help:"A signing key for that issuer alone: a PEM, or generate."`
	SubjectType        string        `setting:"subject_type" default:"pairwise-uuid" choices:"pairwise-uuid public-uuid public-identifier" help:"What sub is: a UUID made for this client, the user's id, or their nickname or address."`
	SectorIdentifier   string        `setting:"sector_identifier" check:"line" derived:"the server's URL" help:"Clients with the same sector and salt see the same pairwise subjects."`
	PairwiseSalt       string        `setting:"pairwise_salt" check:"secret" flags:"secret own" derived:"generated" help:"Mixed into pairwise subjects. Changing it changes every subject."`

	IDTokenDuration           time.Duration `group:"Token lifetimes" setting:"id_token_duration" default:"6 hours" help:"How long an ID token lasts."`
	AccessTokenDuration       time.Duration `setting:"access_token_duration,access_token_ttl" default:"6 hours" help:"How long a user's access token lasts."`
	AuthorizationCodeDuration time.Duration `setting:"authorization_code_duration" default:"10 minutes" help:"How long the app has to exchange a code."`
	RefreshTokenDuration      time.Duration `setting:"refresh_token_duration,refresh_token_ttl" default:"1 day" help:"How long a refresh token lasts."`
	ClientTokenDuration       time.Duration `setting:"client_token_duration" default:"12 hours" help:"How long a client-credentials token lasts."`
	InternalTokenDuration     time.Duration `setting:"internal_token_duration" default:"1 day" help:"How long an internal client's cookie lasts."`

	AllowLogin       bool     `group:"Signing in" setting:"allow_login" default:"true" help:"Let people sign in."`
	AllowSignup      bool     `setting:"allow_signup" default:"true" help:"Let people create an account."`
	LoginRoles       []string `setting:"login_roles" check:"role" help:"Admit only users with one of these roles. Empty admits everyone."`
	AllowDirectLogin bool     `setting:"allow_direct_login" help:"Let the app take people's credentials itself, and send them to the JSON APIs."`
	MinTrust         string   `setting:"min_trust" default:"UNVERIFIED" choices:"HIGH_RISK UNVERIFIED LIMITED_TRUST FULL_TRUST" help:"The lowest trust level that signs in without a step-up."`
	AllowNicknames   bool     `setting:"allow_nicknames" default:"true" help:"Accept a nickname as the identifier."`
	AllowEmails      bool     `setting:"allow_emails" default:"true" help:"Accept an email address as the identifier."`
	AllowPasswords   bool     `setting:"allow_passwords" default:"true" help:"Accept a password."`
	AllowLoginLinks  bool     `setting:"allow_login_links" default:"true" help:"Accept a mailed link or its code."`
	AllowPasskeys    bool     `setting:"allow_passkeys" default:"true" help:"Accept a passkey as the only factor."`
	AllowSSO         bool     `setting:"allow_sso" default:"true" help:"Accept a sign-in at an upstream provider."`
	AllowFactor2     bool     `setting:"allow_factor2" default:"true" help:"Use second factors at all."`
	AllowOTP         bool     `setting:"allow_otp" default:"true" help:"Accept an authenticator app's code as the second factor."`
	AllowPhones      bool     `setting:"allow_phones" default:"true" help:"Accept a phone number as the identifier, and a code sent by SMS as the second factor."`
	AllowWebAuthn    bool     `setting:"allow_webauthn" default:"true" help:"Accept a security key as the second factor."`
	AllowBackupCodes bool     `setting:"allow_backup_codes" default:"true" help:"Accept a backup code as the second factor."`
	AllowProfiles    bool     `setting:"allow_profiles" default:"true" help:"Let people manage their profile on the hosted pages."`

	LoginAttemptDuration      time.Duration `group:"Sign-in lifetimes" setting:"login_attempt_duration" default:"1 hour" help:"How long someone has to finish signing in."`
	LoginLinkDuration         time.Duration `setting:"login_link_duration" default:"15 minutes" help:"How long a mailed sign-in link works."`
	VerifiedEmailDuration     time.Duration `setting:"verified_email_duration" default:"1 year" help:"How long an address counts as verified."`
	PhoneVerificationDuration time.Duration `setting:"phone_verification_duration" default:"15 minutes" help:"How long a code that verifies a phone works."`
	SSORequestDuration        time.Duration `setting:"sso_request_duration" default:"30 minutes" help:"How long someone may stay away at an upstream provider."`
	SSOLoginDuration          time.Duration `setting:"sso_login_duration" default:"6 hours" help:"How long an upstream sign-in counts."`
	EmailLoginDuration        time.Duration `setting:"email_login_duration" default:"12 hours" help:"How long a sign-in by mail counts."`
	PasswordLoginDuration     time.Duration `setting:"password_login_duration" default:"1 day" help:"How long a sign-in by password counts."`
	SignupLoginDuration       time.Duration `setting:"signup_login_duration" default:"1 hour" help:"How long a fresh sign-up counts as a sign-in."`
	BackupCode2FADuration     time.Duration `setting:"backup_code_2fa_duration" default:"3 hours" help:"How long a backup code counts as the second factor."`
	Phone2FADuration          time.Duration `setting:"phone_2fa_duration" default:"2 hours" help:"How long an SMS code counts as the second factor."`
	OTP2FADuration            time.Duration `setting:"otp_2fa_duration" default:"2 hours" help:"How long an authenticator code counts as the second factor."`
	WebAuthn2FADuration       time.Duration `setting:"webauthn_2fa_duration" default:"2 hours" help:"How long a security key counts as the second factor."`
	Email2FADuration          time.Duration `setting:"email_2fa_duration" default:"2 hours" help:"How long a mailed code counts as the second factor."`
	TrustedDeviceDuration     time.Duration `setting:"trusted_device_duration" default:"30 days" help:"How long a device that its user chose to trust skips the second factor."`
	ActorDuration             time.Duration `setting:"actor_duration" default:"1 week" help:"How long a browser remembers who signed in."`
	OnboardedProfileDuration  time.Duration `setting:"onboarded_profile_duration" default:"1 year" help:"How long until people are asked to review their profile."`

	Platform           string      `group:"Security profile" setting:"platform" default:"web" choices:"web mobile desktop headless server licensed developer" help:"Where the app runs. By default server has no sign-in and headless no code grant; developer has only loopback redirects; licensed needs a licence key."`
	EndpointScopes     []string    `setting:"endpoint_scopes" check:"path pattern" help:"The paths that the client's tokens may call; * is one segment or, at the end, the rest. Empty allows all."`
	IPAllowlist        []string    `setting:"ip_allowlist" check:"network" help:"The addresses and CIDR ranges that the client may call from. Empty allows all."`
	RequirePoP         bool        `setting:"require_pop" help:"Refuse requests that have no DPoP proof."`
	RequireAttestation bool        `setting:"require_attestation" derived:"true if attestation is enforced" help:"Short for attestation: enforce."`
	Attestation        Attestation `setting:"attestation"`
	MaxAppsPerClient   int         `setting:"max_apps_per_client" default:"0" range:"0..1000000000" help:"The most installations, each known by its DPoP key. 0 is no limit."`
	MaxDevicesPerApp   int         `setting:"max_devices_per_app" default:"0" range:"0..1000000000" help:"The most users signed in on one installation. 0 is no limit."`
	MaxDevicesPerUser  int         `setting:"max_devices_per_user" default:"0" range:"0..1000000000" help:"The most devices on which one user is signed in to this client. 0 is no limit."`
	OnDeviceLimit      string      `setting:"on_device_limit" default:"replace_oldest" choices:"replace_oldest reject" help:"At a device limit: sign out the device that signed in longest ago, or refuse the new one."`

	PasswordPolicy PasswordPolicy `group:"Password policy" setting:"password_policy"`

	TwoFactorLogin          Scenario `group:"Code at sign-in" setting:"2fa_login"`
	TwoFactorRegistration   Scenario `group:"Code at sign-up" setting:"2fa_registration"`
	TwoFactorPasswordReset  Scenario `group:"Code at password reset" setting:"2fa_password_reset"`
	TwoFactorPasswordChange Scenario `group:"Code at password change" setting:"2fa_password_change"`
	TwoFactorAccountVerify  Scenario `group:"Code at account verification" setting:"2fa_account_verify"`

	CreatedAt time.Time `group:"Record" setting:"created_at" flags:"readonly" help:"When the client was first stored."`
	UpdatedAt time.Time `setting:"updated_at" flags:"readonly" help:"When its stored settings last changed."`

	// SelfRegistered marks a client that no admin made. Metadata is the JSON in which it described
	// itself, and ExpiresAt is when it goes unless it is used.
	SelfRegistered bool
	Metadata       string
	ExpiresAt      time.Time
	// HeldScopes keep out users who lack them, as RequiredScopes do, but reach no token.
	HeldScopes []string

	layers []layer
	// networks is IPAllowlist, parsed.
	networks []netip.Prefix
}

// Attestation is how an installation shows that it is a real copy of the app.
type Attestation struct {
	Mode string `setting:"mode" default:"off" choices:"off telemetry enforce" help:"Whether an installation's attestation is ignored, recorded or required. May be written as attestation: MODE."`
	JWKS string `setting:"jwks" check:"jwks" help:"The public keys of the attesters."`
}

// PasswordPolicy is what a new password must satisfy.
type PasswordPolicy struct {
	MinLength        int  `setting:"min_length" default:"8" range:"1..1024" help:"The fewest characters in a new password."`
	MaxLength        int  `setting:"max_length" default:"128" range:"1..1024" help:"The most characters in a new password."`
	RequireUppercase bool `setting:"require_uppercase" help:"Require an uppercase letter."`
	RequireLowercase bool `setting:"require_lowercase" help:"Require a lowercase letter."`
	RequireDigit     bool `setting:"require_digit" help:"Require a digit."`
	RequireSymbol    bool `setting:"require_symbol" help:"Require a symbol."`
}

// Scenario is the rule for a one-time code at one moment, such as signing in.
// A field tagged only is a setting of that scenario alone.
type Scenario struct {
	Enabled     bool          `setting:"enabled" help:"Ask for a code."`
	Optional    bool          `setting:"optional" only:"2fa_registration" help:"Let people skip the code."`
	Channels    []string      `setting:"channels" default:"email" choices:"email sms" help:"How the code may be sent."`
	CodeLength  int           `setting:"code_length" default:"6" range:"4..12" help:"Digits in the code."`
	MaxAttempts int           `setting:"max_attempts" default:"5" range:"1..100" help:"Guesses allowed. Resending does not reset them."`
	TTL         time.Duration `setting:"ttl" default:"10 minutes" help:"How long the code works."`
	Cooldown    time.Duration `setting:"cooldown" default:"30 seconds" range:"0.." help:"The wait before the code may be sent again."`
}

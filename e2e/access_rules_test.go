package e2e

// accessRule says who may call a route.
type accessRule string

const (
	byAnyone     accessRule = "anyone"
	byProof      accessRule = "a credential, code or signature in the request"
	byBrowser    accessRule = "a browser with the right cookie"
	byGateway    accessRule = "a client or an API key, about a token"
	byAnyKey     accessRule = "any API key"
	byAnyBearer  accessRule = "any user's token"
	byOwner      accessRule = "a user's own token"
	byManagement accessRule = "a secret key or a manager, and on some the user in the path"
)

// accessRules declares every route of the server, as METHODS PATH. A final * covers a family of pages.
// A route that is not here fails TestEveryRouteAdmitsOnlyWhomItDeclares.
var accessRules = map[accessRule]string{
	byAnyone: `
		GET /
		GET /.well-known/jwks.json
		GET /.well-known/oauth-authorization-server
		GET /.well-known/openid-configuration
		GET /static/{file:.+}
		GET /login
		GET /login/{key}
		GET /signup
		GET,POST /oauth/authorize
		GET,POST /oauth/logout
		GET,POST /device
		GET /device/qr
		POST /agent_registrations/request
		POST /agent_registrations/{agent}/status
		GET,POST /playground{rest:.*}`,
	byProof: `
		POST /oauth/token
		POST /oauth/par
		POST /oauth/register
		GET,PUT,DELETE /oauth/register/{id}
		POST /oauth/device
		POST /oauth/backchannel
		POST /auth/login
		POST /auth/mfa/verify
		POST /auth/refresh
		POST /auth/step-up/verify
		POST /auth/step-up/resend
		POST /block_permissions/provision
		GET /forward-auth/{key}
		GET,POST /link
		GET,POST /recover
		GET,POST /recover/address
		GET,POST /setup
		GET,POST /sso/{provider}/callback`,
	byBrowser: `
		GET /approve
		GET /admin
		GET /admin/live
		GET /admin/audit*
		GET,POST /admin/new/{section}
		GET,POST /admin/{section}*
		GET,POST /admin/in/{tenant}*
		GET,POST /agents/approve
		GET,POST /agents/{agent}/approve
		GET,POST /signin/{attempt}*
		GET,POST /account*`,
	byGateway: `
		POST /oauth/introspect
		POST /oauth/revoke`,
	byAnyKey: `
		POST /auth
		GET,POST /auth/confirmation
		POST /users/reconfirm
		POST /auth/sign_in
		POST /auth/passwordless/request
		POST /auth/passwordless/verify
		POST,PUT /auth/password
		POST /auth/password/otp
		POST /auth/password/otp/verify
		PUT /auth/invitation
		POST /auth/magic_link
		POST /auth/magic_link/verify
		POST /companies/{company}/magic_links
		POST /companies/{company}/magic_links/{link}/send_email
		GET /companies/{company}/magic_links/{link}/validate
		POST /companies/{company}/magic_links/{link}/exchange
		POST /companies/{company}/magic_links/{link}/verify_code`,
	byAnyBearer: `
		GET,POST /oauth/userinfo`,
	byOwner: `
		GET /auth/validate_token
		DELETE /auth/sign_out
		POST /auth/logout
		POST /auth/logout-all
		POST /auth/step-up/initiate
		GET /refresh_tokens
		POST /refresh_tokens/revoke_all
		POST /refresh_tokens/revoke_others
		POST /users/{user}/mfa/setup
		POST /users/{user}/mfa/enable
		POST /users/{user}/mfa/disable
		POST /users/{user}/mfa/verify
		GET /users/{user}/mfa/status
		GET /devices
		PUT,PATCH,DELETE /devices/{id}
		PUT,PATCH /devices/{id}/trust
		GET /sessions
		DELETE /sessions/{id}
		GET /audit-logs`,
	byManagement: `
		POST /auth/invitation
		POST /auth/invitation/resend
		GET /companies/{company}/magic_links
		GET,DELETE /companies/{company}/magic_links/{link}
		POST /graphql
		GET,POST /users
		GET /users/search
		GET /users/by_unique_id/{user}
		GET,PUT,DELETE /users/{user}
		POST /users/{user}/activate
		POST /users/{user}/deactivate
		GET,PUT /users/{user}/profile
		PUT /users/{user}/role
		PUT /users/{user}/email
		GET /companies
		GET /companies/{company}
		GET /admin/rsa_keys
		POST /admin/rsa_keys/rotate
		GET,POST /roles
		GET /roles/by_code/{code}
		GET,PUT,DELETE /roles/{role}
		GET,PUT /roles/{role}/permissions
		GET,POST /permissions
		GET,PUT,DELETE /permissions/{permission}
		GET,POST /api_keys
		GET /api_keys/by_key_id/{publishable}
		GET,PUT,DELETE /api_keys/{key}
		POST /api_keys/{key}/regenerate
		POST /api_keys/{key}/revoke
		GET /api_keys/{key}/usage
		GET,POST /companies/{company}/agents
		GET,PUT,DELETE /companies/{company}/agents/{agent}
		POST /companies/{company}/agents/{agent}/suspend
		POST /companies/{company}/agents/{agent}/reactivate
		POST /agent_registrations
		GET /agent_registrations/resolve
		POST /agent_registrations/{agent}/approve
		POST /agent_registrations/{agent}/reject
		POST,PUT /agent_registrations/{agent}/suspend
		POST,PUT /agent_registrations/{agent}/reactivate
		GET,POST /service_tokens
		GET,DELETE /service_tokens/{token}
		POST /service_tokens/{token}/regenerate
		GET,POST /companies/{company}/service_tokens
		GET,DELETE /companies/{company}/service_tokens/{token}
		POST /companies/{company}/service_tokens/{token}/regenerate`,
}

openapi: 3.0.3
info:
  title: masks
  version: 1.0.0
  description: The device API, the account API and agent registration. The guides are device-api.md, account-api.md and agents.md.
  license: { name: Apache-2.0 }
servers:
  - url: "{issuer}"
    variables:
      issuer: { default: "http://localhost:3000", description: "The server's URL, followed by a tenant's slug for any but the default one." }
tags: [{ name: Sign-in }, { name: Step-up }, { name: Devices }, { name: Sessions }, { name: Audit }, { name: Account sign-in }, { name: Magic links }, { name: Users }, { name: Companies }, { name: Roles }, { name: API keys }, { name: Agents }, { name: Service tokens }]

paths:
  /auth/login:
    post:
      operationId: login
      tags: [Sign-in]
      summary: Sign in with a password
      description: Answers with tokens at the level that the sign-in has earned, or asks for a second factor.
      parameters:
        - $ref: "#/components/parameters/ClientID"
        - $ref: "#/components/parameters/ClientSecret"
        - $ref: "#/components/parameters/Proof"
        - $ref: "#/components/parameters/Attestation"
        - $ref: "#/components/parameters/Licence"
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/Login" } } }
      responses:
        "200":
          description: Tokens, or a request for a code.
          headers: &limits
            X-RateLimit-Limit: { $ref: "#/components/headers/Limit" }
            X-RateLimit-Remaining: { $ref: "#/components/headers/Remaining" }
            X-RateLimit-Reset: { $ref: "#/components/headers/Reset" }
          content: { application/json: { schema: { $ref: "#/components/schemas/LoginAnswer" } } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
  /auth/mfa/verify:
    post:
      operationId: verifySecondFactor
      tags: [Sign-in]
      summary: Finish a sign-in with its second factor
      description: Without `pendingToken`, `userId` works only if the password check sent `deviceInfo`, and from its address with the same `deviceInfo`.
      parameters:
        - $ref: "#/components/parameters/ClientID"
        - $ref: "#/components/parameters/ClientSecret"
        - $ref: "#/components/parameters/Proof"
        - $ref: "#/components/parameters/Attestation"
        - $ref: "#/components/parameters/Licence"
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/SecondFactor" } } }
      responses:
        "200":
          description: Tokens.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/SignedIn" } } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
  /auth/refresh:
    post:
      operationId: refresh
      tags: [Sign-in]
      summary: Trade a refresh token for new tokens
      description: A token works once. Using it again is a 403 with the reason `token_replayed`, and revokes what it led to. A body without `refreshToken` is the account API's.
      parameters:
        - $ref: "#/components/parameters/ClientID"
        - $ref: "#/components/parameters/ClientSecret"
        - $ref: "#/components/parameters/Proof"
      requestBody:
        required: true
        content: { application/json: { schema: { anyOf: [{ $ref: "#/components/schemas/Refresh" }, { type: object, required: [refresh_token], properties: { refresh_token: { type: string } } }] } } }
      responses:
        "200":
          description: New tokens.
          headers: *limits
          content: { application/json: { schema: { oneOf: [{ $ref: "#/components/schemas/Tokens" }, { $ref: "#/components/schemas/TokenAnswer" }] } } }
        default:
          description: An error, in the dialect of the request.
          headers: *limits
          content: { application/json: { schema: { oneOf: [{ $ref: "#/components/schemas/Error" }, { $ref: "#/components/schemas/Refusal" }] } } }
  /auth/logout:
    post:
      operationId: logout
      tags: [Sessions]
      summary: Sign a device out
      description: Ends a session, with the others that showed the same device's secret. A `HIGH_RISK` session can end only itself.
      security: [{ bearer: [] }, { dpop: [] }]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/Logout" } } }
      responses:
        "200":
          description: Its tokens have stopped working.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/Notice" } } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
  /auth/logout-all:
    post:
      operationId: logoutAll
      tags: [Sessions]
      summary: Sign every device out
      description: Needs `UNVERIFIED` or above.
      security: [{ bearer: [] }, { dpop: [] }]
      responses:
        "200":
          description: All of the user's tokens have stopped working.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/Notice" } } }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
  /auth/step-up/initiate:
    post:
      operationId: beginStepUp
      tags: [Step-up]
      summary: Start a step-up
      description: Needs `UNVERIFIED` or above. The method must be a verified address or an enrolled factor.
      security: [{ bearer: [] }, { dpop: [] }]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/StepUp" } } }
      responses:
        "200":
          description: The challenge.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/Challenge" } } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
  /auth/step-up/verify:
    post:
      operationId: verifyStepUp
      tags: [Step-up]
      summary: Answer a step-up
      description: Raises the live session. An unknown, used or expired challenge is a 400.
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/StepUpAnswer" } } }
      responses:
        "200":
          description: The session's level.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/SteppedUp" } } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
  /auth/step-up/resend:
    post:
      operationId: resendStepUp
      tags: [Step-up]
      summary: Send a new code
      description: The old code stops working, and wrong answers still count.
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/Resend" } } }
      responses:
        "200":
          description: When the new code expires.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/Resent" } } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
  /devices:
    get:
      operationId: listDevices
      tags: [Devices]
      summary: List the user's devices
      description: Needs `UNVERIFIED` or above. Gives the 200 that were seen last.
      security: [{ bearer: [] }, { dpop: [] }]
      responses:
        "200":
          description: The devices, the last seen first.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/Devices" } } }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
  /devices/{id}:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    put:
      operationId: putDevice
      tags: [Devices]
      summary: Set a device's trust status
      description: Needs `UNVERIFIED` or above. `TRUSTED` needs `FULL_TRUST`.
      security: [{ bearer: [] }, { dpop: [] }]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/TrustChange" } } }
      responses:
        "200":
          description: The new status.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/TrustChanged" } } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
    patch:
      operationId: patchDevice
      tags: [Devices]
      summary: Set a device's trust status
      description: Needs `UNVERIFIED` or above. `TRUSTED` needs `FULL_TRUST`.
      security: [{ bearer: [] }, { dpop: [] }]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/TrustChange" } } }
      responses:
        "200":
          description: The new status.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/TrustChanged" } } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
    delete:
      operationId: revokeDevice
      tags: [Devices]
      summary: Revoke a device
      description: Needs `UNVERIFIED` or above. Its sessions and tokens end, and it comes back as a stranger.
      security: [{ bearer: [] }, { dpop: [] }]
      responses:
        "200":
          description: How many sessions ended.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/DeviceRevoked" } } }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
  /devices/{id}/trust:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    put:
      operationId: putDeviceTrust
      tags: [Devices]
      summary: Set a device's trust status
      description: Needs `UNVERIFIED` or above. `TRUSTED` needs `FULL_TRUST`.
      security: [{ bearer: [] }, { dpop: [] }]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/TrustChange" } } }
      responses:
        "200":
          description: The new status.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/TrustChanged" } } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
    patch:
      operationId: patchDeviceTrust
      tags: [Devices]
      summary: Set a device's trust status
      description: Needs `UNVERIFIED` or above. `TRUSTED` needs `FULL_TRUST`.
      security: [{ bearer: [] }, { dpop: [] }]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/TrustChange" } } }
      responses:
        "200":
          description: The new status.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/TrustChanged" } } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "413": { $ref: "#/components/responses/TooLarge" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
  /sessions:
    get:
      operationId: listSessions
      tags: [Sessions]
      summary: List the user's live sessions
      description: Needs `UNVERIFIED` or above.
      security: [{ bearer: [] }, { dpop: [] }]
      responses:
        "200":
          description: The sessions, the latest first.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/Sessions" } } }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
  /sessions/{id}:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    delete:
      operationId: endSession
      tags: [Sessions]
      summary: End one session
      description: Needs `UNVERIFIED` or above.
      security: [{ bearer: [] }, { dpop: [] }]
      responses:
        "200":
          description: Its tokens have stopped working.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/Notice" } } }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "404": { $ref: "#/components/responses/NotFound" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
  /audit-logs:
    get:
      operationId: listEvents
      tags: [Audit]
      summary: Read the user's security log
      description: Needs `UNVERIFIED` or above.
      security: [{ bearer: [] }, { dpop: [] }]
      parameters:
        - { name: eventType, in: query, schema: { $ref: "#/components/schemas/EventType" } }
        - { name: startDate, in: query, description: An ISO 8601 date or time. It is included., schema: { type: string } }
        - { name: endDate, in: query, description: An ISO 8601 date or time. It is included., schema: { type: string } }
        - { name: limit, in: query, schema: { type: integer, minimum: 1, maximum: 1000, default: 100 } }
        - { name: offset, in: query, schema: { type: integer, minimum: 0, default: 0 } }
      responses:
        "200":
          description: The events, the latest first.
          headers: *limits
          content: { application/json: { schema: { $ref: "#/components/schemas/Events" } } }
        "400": { $ref: "#/components/responses/BadRequest" }
        "401": { $ref: "#/components/responses/Unauthorized" }
        "403": { $ref: "#/components/responses/Forbidden" }
        "429": { $ref: "#/components/responses/TooManyRequests" }
        "503": { $ref: "#/components/responses/Unavailable" }
  /auth:
    post:
      operationId: register
      tags: [Account sign-in]
      summary: Sign up
      security: [{ apiKey: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Registration" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /auth/confirmation:
    get:
      operationId: confirmEmail
      tags: [Account sign-in]
      summary: Confirm an address with its mailed token
      description: Without the user's own token or device token, this ends their sessions and suspends their password. It refuses if the account has more than a password.
      security: [{ apiKey: [], bearer: [] }, { apiKey: [] }]
      parameters:
        - { name: confirmation_token, in: query, required: true, schema: { type: string } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
    post:
      operationId: finishRegistration
      tags: [Account sign-in]
      summary: Finish a sign-up that waits for its code
      security: [{ apiKey: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Credentials" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/TokenAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /users/reconfirm:
    post:
      operationId: reconfirm
      tags: [Account sign-in]
      summary: Mail another confirmation link
      security: [{ apiKey: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Registration" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/MessageAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /auth/sign_in:
    post:
      operationId: signIn
      tags: [Account sign-in]
      summary: Sign in with a password
      security: [{ apiKey: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Credentials" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/TokenAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /auth/validate_token:
    get:
      operationId: validateToken
      tags: [Account sign-in]
      summary: Show the token's user
      security: [{ apiKey: [], bearer: [] }, { apiKey: [], dpop: [] }]
      parameters:
        - { name: include, in: query, required: false, schema: { type: string } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /auth/sign_out:
    delete:
      operationId: signOut
      tags: [Account sign-in]
      summary: End this session
      security: [{ apiKey: [], bearer: [] }, { apiKey: [], dpop: [] }]
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/MessageAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /auth/passwordless/request:
    post:
      operationId: requestSignInCode
      tags: [Account sign-in]
      summary: Mail a sign-in code
      security: [{ apiKey: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Credentials" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/CodeAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /auth/passwordless/verify:
    post:
      operationId: verifySignInCode
      tags: [Account sign-in]
      summary: Sign in with a mailed code
      security: [{ apiKey: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Credentials" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/TokenAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /auth/password:
    post:
      operationId: requestReset
      tags: [Account sign-in]
      summary: Mail a reset link
      security: [{ apiKey: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Credentials" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/MessageAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
    put:
      operationId: updatePassword
      tags: [Account sign-in]
      summary: Set a password, with a reset token or the user's own token
      security: [{ apiKey: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/PasswordUpdate" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/MessageAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /auth/password/otp:
    post:
      operationId: requestResetCode
      tags: [Account sign-in]
      summary: Send a reset code
      security: [{ apiKey: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Credentials" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/CodeAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /auth/password/otp/verify:
    post:
      operationId: verifyResetCode
      tags: [Account sign-in]
      summary: Trade a reset code for a token that only sets a password
      security: [{ apiKey: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Credentials" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/TokenAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /auth/invitation:
    post:
      operationId: invite
      tags: [Account sign-in]
      summary: Make a user and mail them an invitation
      security: [{ apiKey: [] }, { bearer: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Invitation" } } } }
      responses:
        "201": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
    put:
      operationId: acceptInvitation
      tags: [Account sign-in]
      summary: Take up an invitation
      security: [{ apiKey: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Invitation" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/TokenAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /auth/invitation/resend:
    post:
      operationId: resendInvitation
      tags: [Account sign-in]
      summary: Mail an invitation again
      security: [{ apiKey: [] }, { bearer: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Invitation" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /users/{id}/mfa/setup:
    post:
      operationId: setUpMFA
      tags: [Account sign-in]
      summary: Begin to add a second factor
      security: [{ apiKey: [], bearer: [] }, { apiKey: [], dpop: [] }]
      parameters:
        - { $ref: "#/components/parameters/ID" }
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/FactorProof" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/FactorAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /users/{id}/mfa/enable:
    post:
      operationId: enableMFA
      tags: [Account sign-in]
      summary: Add that factor, given a code from it
      security: [{ apiKey: [], bearer: [] }, { apiKey: [], dpop: [] }]
      parameters:
        - { $ref: "#/components/parameters/ID" }
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/FactorProof" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/FactorAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /users/{id}/mfa/disable:
    post:
      operationId: disableMFA
      tags: [Account sign-in]
      summary: Remove every second factor
      security: [{ apiKey: [], bearer: [] }, { apiKey: [], dpop: [] }]
      parameters:
        - { $ref: "#/components/parameters/ID" }
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/FactorProof" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/FactorAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /users/{id}/mfa/verify:
    post:
      operationId: verifyMFA
      tags: [Account sign-in]
      summary: Check a code, or have one mailed
      security: [{ apiKey: [], bearer: [] }, { apiKey: [], dpop: [] }]
      parameters:
        - { $ref: "#/components/parameters/ID" }
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/FactorProof" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/FactorAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /users/{id}/mfa/status:
    get:
      operationId: showMFA
      tags: [Account sign-in]
      summary: Show the second factor
      security: [{ apiKey: [], bearer: [] }, { apiKey: [], dpop: [] }]
      parameters:
        - { $ref: "#/components/parameters/ID" }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/FactorAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /refresh_tokens:
    get:
      operationId: listRefreshTokens
      tags: [Account sign-in]
      summary: List the user's sessions
      security: [{ apiKey: [], bearer: [] }, { apiKey: [], dpop: [] }]
      parameters:
        - $ref: "#/components/parameters/Page"
        - $ref: "#/components/parameters/Records"
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/SessionList" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /refresh_tokens/revoke_all:
    post:
      operationId: revokeAllRefreshTokens
      tags: [Account sign-in]
      summary: End all of the user's sessions
      security: [{ apiKey: [], bearer: [] }, { apiKey: [], dpop: [] }]
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/MessageAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /refresh_tokens/revoke_others:
    post:
      operationId: revokeOtherRefreshTokens
      tags: [Account sign-in]
      summary: End the user's other sessions
      security: [{ apiKey: [], bearer: [] }, { apiKey: [], dpop: [] }]
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/MessageAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /auth/magic_link:
    post:
      operationId: requestMagicLink
      tags: [Magic links]
      summary: Make and mail a magic link
      security: [{ apiKey: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/MagicLinkRequest" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/MessageAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /auth/magic_link/verify:
    post:
      operationId: verifyMagicLink
      tags: [Magic links]
      summary: Sign in with a magic link's token
      security: [{ apiKey: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Credentials" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/TokenAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /companies/{company}/magic_links:
    post:
      operationId: createMagicLink
      tags: [Magic links]
      summary: Make a magic link
      security: [{ apiKey: [] }]
      parameters:
        - $ref: "#/components/parameters/CompanyID"
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/MagicLinkRequest" } } } }
      responses:
        "201": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/MagicLinkAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
    get:
      operationId: listMagicLinks
      tags: [Magic links]
      summary: List magic links
      security: [{ apiKey: [] }, { bearer: [] }]
      parameters:
        - $ref: "#/components/parameters/CompanyID"
        - $ref: "#/components/parameters/Page"
        - $ref: "#/components/parameters/Records"
        - $ref: "#/components/parameters/Sort"
        - $ref: "#/components/parameters/Filter"
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/MagicLinkList" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /companies/{company}/magic_links/{link}:
    get:
      operationId: showMagicLink
      tags: [Magic links]
      summary: Show a magic link
      security: [{ apiKey: [] }, { bearer: [] }]
      parameters:
        - $ref: "#/components/parameters/CompanyID"
        - $ref: "#/components/parameters/LinkID"
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/MagicLinkAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
    delete:
      operationId: deleteMagicLink
      tags: [Magic links]
      summary: Delete a magic link
      security: [{ apiKey: [] }, { bearer: [] }]
      parameters:
        - $ref: "#/components/parameters/CompanyID"
        - $ref: "#/components/parameters/LinkID"
      responses:
        "204": { description: Done. }
        default: { $ref: "#/components/responses/Refused" }
  /companies/{company}/magic_links/{link}/send_email:
    post:
      operationId: sendMagicLink
      tags: [Magic links]
      summary: Mail a magic link
      security: [{ apiKey: [] }]
      parameters:
        - $ref: "#/components/parameters/CompanyID"
        - $ref: "#/components/parameters/LinkID"
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/MagicLinkAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /companies/{company}/magic_links/{link}/validate:
    get:
      operationId: validateMagicLink
      tags: [Magic links]
      summary: Check a token without spending it
      security: [{ apiKey: [] }]
      parameters:
        - $ref: "#/components/parameters/CompanyID"
        - $ref: "#/components/parameters/LinkID"
        - { name: token, in: query, required: false, schema: { type: string } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/MagicLinkAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /companies/{company}/magic_links/{link}/exchange:
    post:
      operationId: exchangeMagicLink
      tags: [Magic links]
      summary: Spend a token for an exchange code
      security: [{ apiKey: [] }]
      parameters:
        - $ref: "#/components/parameters/CompanyID"
        - $ref: "#/components/parameters/LinkID"
        - { name: token, in: query, required: false, schema: { type: string } }
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Credentials" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/MagicLinkAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /companies/{company}/magic_links/{link}/verify_code:
    post:
      operationId: verifyExchangeCode
      tags: [Magic links]
      summary: Sign in with an exchange code
      security: [{ apiKey: [] }]
      parameters:
        - $ref: "#/components/parameters/CompanyID"
        - $ref: "#/components/parameters/LinkID"
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Credentials" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/TokenAnswer" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /users:
    get:
      operationId: listUsers
      tags: [Users]
      summary: List users
      security: &managers [{ apiKey: [] }, { manager: [] }]
      parameters: &paging [{ $ref: "#/components/parameters/Page" }, { $ref: "#/components/parameters/Records" }, { $ref: "#/components/parameters/Sort" }, { $ref: "#/components/parameters/Filter" }]
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserPage" } } } }
        default: { $ref: "#/components/responses/Refused" }
    post:
      operationId: createUser
      tags: [Users]
      summary: Create a user
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/UserChange" } } } }
      responses:
        "201": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /users/search:
    get:
      operationId: searchUsers
      tags: [Users]
      summary: Find users by part of a name or address
      security: *managers
      parameters: [{ name: q, in: query, schema: { type: string } }, { $ref: "#/components/parameters/Page" }, { $ref: "#/components/parameters/Records" }, { $ref: "#/components/parameters/Sort" }, { $ref: "#/components/parameters/Filter" }]
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserPage" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /users/{id}:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    get:
      operationId: getUser
      tags: [Users]
      summary: Show a user
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
    put:
      operationId: updateUser
      tags: [Users]
      summary: Change a user
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/UserChange" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
    delete:
      operationId: deleteUser
      tags: [Users]
      summary: Delete a user
      security: *managers
      responses:
        "204": { description: Done. }
        default: { $ref: "#/components/responses/Refused" }
  /users/by_unique_id/{id}:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    get:
      operationId: getUserByUniqueID
      tags: [Users]
      summary: The same as GET /users/{id}
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /users/{id}/activate:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    post:
      operationId: activateUser
      tags: [Users]
      summary: Let a user sign in again
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /users/{id}/deactivate:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    post:
      operationId: deactivateUser
      tags: [Users]
      summary: Stop a user and end their sessions
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /users/{id}/profile:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    get:
      operationId: getProfile
      tags: [Users]
      summary: Show a profile
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/ProfileDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
    put:
      operationId: updateProfile
      tags: [Users]
      summary: Change a profile
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/ProfileChange" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /users/{id}/role:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    put:
      operationId: changeRole
      tags: [Users]
      summary: Replace a user's roles with one
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/RoleAssignment" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /users/{id}/email:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    put:
      operationId: changeEmail
      tags: [Users]
      summary: Change an email address
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/EmailChange" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/UserDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /companies:
    get:
      operationId: listCompanies
      tags: [Companies]
      summary: List the caller's company
      security: *managers
      parameters: *paging
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/CompanyPage" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /companies/{company}:
    parameters: [{ $ref: "#/components/parameters/CompanyID" }]
    get:
      operationId: getCompany
      tags: [Companies]
      summary: Show the caller's company
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/CompanyDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /admin/rsa_keys:
    get:
      operationId: listSigningKeys
      tags: [Companies]
      summary: List the published signing keys
      security: *managers
      parameters: *paging
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/SigningKeyPage" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /admin/rsa_keys/rotate:
    post:
      operationId: rotateSigningKeys
      tags: [Companies]
      summary: Start to sign with the next keys
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Rotation" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/SigningKeyDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /roles:
    get:
      operationId: listRoles
      tags: [Roles]
      summary: List roles
      security: *managers
      parameters: *paging
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/RolePage" } } } }
        default: { $ref: "#/components/responses/Refused" }
    post:
      operationId: createRole
      tags: [Roles]
      summary: Create a role
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/RoleChange" } } } }
      responses:
        "201": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/RoleDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /roles/{role}:
    parameters: [{ $ref: "#/components/parameters/RoleID" }]
    get:
      operationId: getRole
      tags: [Roles]
      summary: Show a role
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/RoleDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
    put:
      operationId: updateRole
      tags: [Roles]
      summary: Change a role
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/RoleChange" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/RoleDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
    delete:
      operationId: deleteRole
      tags: [Roles]
      summary: Delete a role
      security: *managers
      responses:
        "204": { description: Done. }
        default: { $ref: "#/components/responses/Refused" }
  /roles/by_code/{code}:
    parameters: [{ name: code, in: path, required: true, schema: { type: string } }]
    get:
      operationId: getRoleByCode
      tags: [Roles]
      summary: Find a role by its code
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/RoleDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /roles/{role}/permissions:
    parameters: [{ $ref: "#/components/parameters/RoleID" }]
    get:
      operationId: listRolePermissions
      tags: [Roles]
      summary: List a role's permissions
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/PermissionPage" } } } }
        default: { $ref: "#/components/responses/Refused" }
    put:
      operationId: setRolePermissions
      tags: [Roles]
      summary: Replace a role's permissions
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/PermissionIDs" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/RoleDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /permissions:
    get:
      operationId: listPermissions
      tags: [Roles]
      summary: List the permission registry
      security: *managers
      parameters: *paging
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/PermissionPage" } } } }
        default: { $ref: "#/components/responses/Refused" }
    post:
      operationId: createPermission
      tags: [Roles]
      summary: Add a scope to the registry
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/PermissionChange" } } } }
      responses:
        "201": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/PermissionDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /permissions/{id}:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    get:
      operationId: getPermission
      tags: [Roles]
      summary: Show a permission
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/PermissionDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
    put:
      operationId: updatePermission
      tags: [Roles]
      summary: Describe a permission
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/PermissionChange" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/PermissionDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
    delete:
      operationId: deletePermission
      tags: [Roles]
      summary: Take a scope that nobody holds out of the registry
      security: *managers
      responses:
        "204": { description: Done. }
        default: { $ref: "#/components/responses/Refused" }
  /block_permissions/provision:
    post:
      operationId: provision
      tags: [Roles]
      summary: Add a service's scopes to the registry
      security: [{ signature: [] }]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Provisioning" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/Provisioned" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /api_keys:
    get:
      operationId: listAPIKeys
      tags: [API keys]
      summary: List API keys
      security: *managers
      parameters: *paging
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/APIKeyPage" } } } }
        default: { $ref: "#/components/responses/Refused" }
    post:
      operationId: createAPIKey
      tags: [API keys]
      summary: Make a pair
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/APIKeyChange" } } } }
      responses:
        "201": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/APIKeyDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /api_keys/{id}:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    get:
      operationId: getAPIKey
      tags: [API keys]
      summary: Show a pair
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/APIKeyDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
    put:
      operationId: updateAPIKey
      tags: [API keys]
      summary: Change a pair
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/APIKeyChange" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/APIKeyDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
    delete:
      operationId: deleteAPIKey
      tags: [API keys]
      summary: Delete a pair
      security: *managers
      responses:
        "204": { description: Done. }
        default: { $ref: "#/components/responses/Refused" }
  /api_keys/by_key_id/{key}:
    parameters: [{ name: key, in: path, required: true, schema: { type: string } }]
    get:
      operationId: getAPIKeyByPublishable
      tags: [API keys]
      summary: Find a pair by its publishable key
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/APIKeyDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /api_keys/{id}/regenerate:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    post:
      operationId: regenerateAPIKey
      tags: [API keys]
      summary: Replace both keys
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/APIKeyDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /api_keys/{id}/revoke:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    post:
      operationId: revokeAPIKey
      tags: [API keys]
      summary: Stop a pair for good
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/Revocation" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/APIKeyDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /api_keys/{id}/usage:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    get:
      operationId: getAPIKeyUsage
      tags: [API keys]
      summary: Count a pair's requests by day, route and outcome
      security: *managers
      parameters: [{ name: period, in: query, schema: { type: string, enum: [day, week, month], default: week } }]
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/APIKeyUsageDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /companies/{company}/agents:
    parameters: [{ $ref: "#/components/parameters/CompanyID" }]
    get:
      operationId: listAgents
      tags: [Agents]
      summary: List agents
      security: *managers
      parameters: *paging
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/AgentPage" } } } }
        default: { $ref: "#/components/responses/Refused" }
    post:
      operationId: createAgent
      tags: [Agents]
      summary: Register an agent
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/AgentChange" } } } }
      responses:
        "201": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/AgentDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /agent_registrations:
    post:
      operationId: aidRegister
      tags: [Agents]
      summary: Register an agent by AID
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/AIDChange" } } } }
      responses:
        "201": { $ref: "#/components/responses/AIDRegistration" }
        default: { $ref: "#/components/responses/AIDRefused" }
  /agent_registrations/request:
    post:
      operationId: aidRequest
      tags: [Agents]
      summary: Ask to be registered, where agent_requests is on
      security: []
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/AIDChange" } } } }
      responses:
        "202": { $ref: "#/components/responses/AIDRegistration" }
        default: { $ref: "#/components/responses/AIDRefused" }
  /agent_registrations/resolve:
    get:
      operationId: aidResolve
      tags: [Agents]
      summary: Find a pending agent by its user code
      security: *managers
      parameters: [{ name: code, in: query, required: true, schema: { type: string } }]
      responses:
        "200": { $ref: "#/components/responses/AIDRegistration" }
        default: { $ref: "#/components/responses/AIDRefused" }
  /agent_registrations/{id}/status:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    post:
      operationId: aidStatus
      tags: [Agents]
      summary: Tell how an agent stands
      security: []
      responses:
        "200": { $ref: "#/components/responses/AIDRegistration" }
        default: { $ref: "#/components/responses/AIDRefused" }
  /agent_registrations/{id}/approve:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    post:
      operationId: aidApprove
      tags: [Agents]
      summary: Approve a pending agent with a role
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/AIDChange" } } } }
      responses:
        "200": { $ref: "#/components/responses/AIDRegistration" }
        default: { $ref: "#/components/responses/AIDRefused" }
  /agent_registrations/{id}/reject:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    post:
      operationId: aidReject
      tags: [Agents]
      summary: Reject a pending agent
      security: *managers
      responses:
        "200": { $ref: "#/components/responses/AIDRegistration" }
        default: { $ref: "#/components/responses/AIDRefused" }
  /agent_registrations/{id}/suspend:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    post:
      operationId: aidSuspend
      tags: [Agents]
      summary: Suspend an agent
      security: *managers
      responses:
        "200": { $ref: "#/components/responses/AIDRegistration" }
        default: { $ref: "#/components/responses/AIDRefused" }
    put:
      operationId: aidSuspendByPut
      tags: [Agents]
      summary: Suspend an agent
      security: *managers
      responses:
        "200": { $ref: "#/components/responses/AIDRegistration" }
        default: { $ref: "#/components/responses/AIDRefused" }
  /agent_registrations/{id}/reactivate:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    post:
      operationId: aidReactivate
      tags: [Agents]
      summary: Reactivate an agent
      security: *managers
      responses:
        "200": { $ref: "#/components/responses/AIDRegistration" }
        default: { $ref: "#/components/responses/AIDRefused" }
    put:
      operationId: aidReactivateByPut
      tags: [Agents]
      summary: Reactivate an agent
      security: *managers
      responses:
        "200": { $ref: "#/components/responses/AIDRegistration" }
        default: { $ref: "#/components/responses/AIDRefused" }
  /companies/{company}/agents/{id}:
    parameters: [{ $ref: "#/components/parameters/CompanyID" }, { $ref: "#/components/parameters/ID" }]
    get:
      operationId: getAgent
      tags: [Agents]
      summary: Show an agent
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/AgentDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
    put:
      operationId: updateAgent
      tags: [Agents]
      summary: Change an agent
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/AgentChange" } } } }
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/AgentDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
    delete:
      operationId: deleteAgent
      tags: [Agents]
      summary: Delete an agent
      security: *managers
      responses:
        "204": { description: Done. }
        default: { $ref: "#/components/responses/Refused" }
  /companies/{company}/agents/{id}/suspend:
    parameters: [{ $ref: "#/components/parameters/CompanyID" }, { $ref: "#/components/parameters/ID" }]
    post:
      operationId: suspendAgent
      tags: [Agents]
      summary: Suspend an agent and end its tokens
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/AgentDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /companies/{company}/agents/{id}/reactivate:
    parameters: [{ $ref: "#/components/parameters/CompanyID" }, { $ref: "#/components/parameters/ID" }]
    post:
      operationId: reactivateAgent
      tags: [Agents]
      summary: Reactivate an agent
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/AgentDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /service_tokens:
    get:
      operationId: listServiceTokens
      tags: [Service tokens]
      summary: List service tokens
      security: *managers
      parameters: *paging
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/ServiceTokenPage" } } } }
        default: { $ref: "#/components/responses/Refused" }
    post:
      operationId: createServiceToken
      tags: [Service tokens]
      summary: Mint a service token
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/ServiceTokenOrder" } } } }
      responses:
        "201": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/ServiceTokenDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /service_tokens/{id}:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    get:
      operationId: getServiceToken
      tags: [Service tokens]
      summary: Show a service token
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/ServiceTokenDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
    delete:
      operationId: revokeServiceToken
      tags: [Service tokens]
      summary: Revoke a service token
      security: *managers
      responses:
        "204": { description: Done. }
        default: { $ref: "#/components/responses/Refused" }
  /service_tokens/{id}/regenerate:
    parameters: [{ $ref: "#/components/parameters/ID" }]
    post:
      operationId: regenerateServiceToken
      tags: [Service tokens]
      summary: Replace a service token
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/ServiceTokenDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /companies/{company}/service_tokens:
    parameters: [{ $ref: "#/components/parameters/CompanyID" }]
    get:
      operationId: listCompanyServiceTokens
      tags: [Service tokens]
      summary: List service tokens
      security: *managers
      parameters: *paging
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/ServiceTokenPage" } } } }
        default: { $ref: "#/components/responses/Refused" }
    post:
      operationId: createCompanyServiceToken
      tags: [Service tokens]
      summary: Mint a service token
      security: *managers
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/ServiceTokenOrder" } } } }
      responses:
        "201": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/ServiceTokenDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
  /companies/{company}/service_tokens/{id}:
    parameters: [{ $ref: "#/components/parameters/CompanyID" }, { $ref: "#/components/parameters/ID" }]
    get:
      operationId: getCompanyServiceToken
      tags: [Service tokens]
      summary: Show a service token
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/ServiceTokenDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }
    delete:
      operationId: revokeCompanyServiceToken
      tags: [Service tokens]
      summary: Revoke a service token
      security: *managers
      responses:
        "204": { description: Done. }
        default: { $ref: "#/components/responses/Refused" }
  /companies/{company}/service_tokens/{id}/regenerate:
    parameters: [{ $ref: "#/components/parameters/CompanyID" }, { $ref: "#/components/parameters/ID" }]
    post:
      operationId: regenerateCompanyServiceToken
      tags: [Service tokens]
      summary: Replace a service token
      security: *managers
      responses:
        "200": { description: Done., content: { application/json: { schema: { $ref: "#/components/schemas/ServiceTokenDocument" } } } }
        default: { $ref: "#/components/responses/Refused" }

components:
  securitySchemes:
    manager: { type: http, scheme: bearer, description: "An access token with masks:manage. Some routes of /users/{id} also take that user's own, with an API key." }
    signature: { type: apiKey, in: header, name: X-HMAC-Signature, description: "sha256= and the hex HMAC of the body, keyed with provisioning_secret." }
    apiKey: { type: apiKey, in: header, name: X-API-Key, description: A publishable or secret key. Management needs a secret one. }
    bearer: { type: http, scheme: bearer, description: A user's access token from a client with allow_direct_login. }
    dpop: { type: apiKey, in: header, name: Authorization, description: "`DPoP TOKEN` for a token that is bound to a key, with a proof in the DPoP header." }

  parameters:
    CompanyID: { name: company, in: path, required: true, description: The slug or UUID of the caller's tenant., schema: { type: string } }
    LinkID: { name: link, in: path, required: true, description: "The link's id or, where a token is needed, the token.", schema: { type: string } }
    RoleID: { name: role, in: path, required: true, description: A role's number or UUID., schema: { type: string } }
    Page: { name: page, in: query, schema: { type: integer, minimum: 1, default: 1 } }
    Records: { name: records, in: query, description: At most 100 are given., schema: { type: integer, minimum: 1, default: 25 } }
    Sort: { name: sort, in: query, description: "Attributes, separated by commas. A leading minus sorts downwards.", schema: { type: string } }
    Filter: { name: filter, in: query, style: deepObject, explode: true, schema: { type: object, additionalProperties: { type: string } } }
    ID: { name: id, in: path, required: true, schema: { type: string, format: uuid } }
    ClientID: { name: X-Client-ID, in: header, description: "The client's key. Without it, a refresh token's own client or default_client.", schema: { type: string } }
    ClientSecret: { name: X-Client-Secret, in: header, description: A confidential client's secret. HTTP Basic works too., schema: { type: string } }
    Proof: { name: DPoP, in: header, description: A proof (RFC 9449) of the key to bind the tokens to., schema: { type: string } }
    Attestation: { name: OAuth-Client-Attestation, in: header, description: An attester's JWT for that key., schema: { type: string } }
    Licence: { name: X-License-Key, in: header, description: A licence key for a new installation., schema: { type: string } }

  headers:
    Limit: { description: Requests allowed in a window. Absent when rate limits are off., schema: { type: integer } }
    Remaining: { description: Requests left in this window., schema: { type: integer } }
    Reset: { description: "When the window ends, in Unix seconds.", schema: { type: integer } }

  responses:
    AIDRegistration:
      description: An agent, in the shape of the Agent Identity protocol.
      content: { application/json: { schema: { $ref: "#/components/schemas/AIDDocument" } } }
    AIDRefused:
      description: An error, in the shape of the Agent Identity protocol.
      content: { application/json: { schema: { $ref: "#/components/schemas/AIDRefusal" } } }
    Refused:
      description: An error of the account API.
      content: { application/json: { schema: { $ref: "#/components/schemas/Refusal" } } }
    BadRequest:
      description: An input is missing or malformed.
      headers: *limits
      content: { application/json: { schema: { $ref: "#/components/schemas/Error" } } }
    Unauthorized:
      description: A credential, code, token or proof is wrong.
      headers: *limits
      content: { application/json: { schema: { $ref: "#/components/schemas/Error" } } }
    Forbidden:
      description: A lockout, too little trust, another user's record, or a rule of the client.
      headers: *limits
      content: { application/json: { schema: { $ref: "#/components/schemas/Error" } } }
    NotFound:
      description: There is no such record.
      headers: *limits
      content: { application/json: { schema: { $ref: "#/components/schemas/Error" } } }
    TooLarge:
      description: The body is over 1 MiB.
      headers: *limits
      content: { application/json: { schema: { $ref: "#/components/schemas/Error" } } }
    TooManyRequests:
      description: A limit is reached.
      headers:
        Retry-After: { required: true, description: Seconds to wait., schema: { type: integer, minimum: 1 } }
        X-RateLimit-Limit: { $ref: "#/components/headers/Limit" }
        X-RateLimit-Remaining: { $ref: "#/components/headers/Remaining" }
        X-RateLimit-Reset: { $ref: "#/components/headers/Reset" }
      content: { application/json: { schema: { $ref: "#/components/schemas/Error" } } }
    Unavailable:
      description: The server has failed or is overloaded. Try again.
      headers: *limits
      content: { application/json: { schema: { $ref: "#/components/schemas/Error" } } }

  schemas:
    AIDChange:
      type: object
      properties:
        agent_registration:
          type: object
          description: address, public_key and fingerprint may have the prefix amp_. Only a manager's role_id and token_lifetime count.
          properties:
            name: { type: string }
            description: { type: string }
            address: { type: string }
            public_key: { type: string }
            fingerprint: { type: string }
            key_algorithm: { type: string, enum: [Ed25519] }
            role_id: { type: integer }
            token_lifetime: { type: integer, description: Seconds. }
    AIDDocument:
      type: object
      required: [data]
      properties:
        data:
          type: object
          required: [id, type, attributes]
          properties:
            id: { type: string, format: uuid }
            type: { type: string, enum: [agent_registration] }
            attributes:
              type: object
              required: [unique_id, status, oidc_issuer, token_endpoint]
              properties:
                unique_id: { type: string, format: uuid }
                status: { type: string, enum: [pending, active, rejected, suspended, expired] }
                oidc_issuer: { type: string }
                token_endpoint: { type: string }
                role_name: { type: string }
                role_id: { type: integer }
                name: { type: string }
                description: { type: string }
                address: { type: string }
                fingerprint: { type: string }
                key_algorithm: { type: string }
                token_lifetime: { type: integer }
                authorization_url: { type: string, description: Only a pending agent has this and the next three. }
                user_code: { type: string }
                expires_in: { type: integer }
                interval: { type: integer }
    AIDRefusal:
      type: object
      required: [errors]
      properties:
        errors:
          type: array
          items:
            type: object
            required: [status, code, detail]
            properties: { status: { type: string }, code: { type: string }, detail: { type: string } }
    Paging:
      type: object
      required: [current_page, per_page, total_count, total_pages]
      additionalProperties: { type: integer }
    UserResource:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string }
        type: { type: string, enum: [user] }
        attributes:
          type: object
          required: [unique_id, email, name, nickname, username, bio, status, confirmed, confirmed_at, role_id, roles, mfa_enabled, mfa_channel, created_at, updated_at]
          properties:
            email: { type: string, nullable: true }
            name: { type: string, nullable: true }
            nickname: { type: string, nullable: true }
            username: { type: string, nullable: true }
            bio: { nullable: true }
            status: { type: string, enum: [active, inactive] }
            confirmed: { type: boolean }
            confirmed_at: { type: string, format: date-time, nullable: true }
            role_id: { type: integer, nullable: true }
            roles: { type: array, items: { type: string } }
            mfa_enabled: { type: boolean }
            mfa_channel: { type: string, nullable: true }
            created_at: { type: string, format: date-time }
            updated_at: { type: string, format: date-time }
    UserDocument: { type: object, required: [data], properties: { data: { $ref: "#/components/schemas/UserResource" }, meta: { $ref: "#/components/schemas/Removal" } } }
    UserPage: { type: object, required: [data, meta], properties: { data: { type: array, items: { $ref: "#/components/schemas/UserResource" } }, meta: { $ref: "#/components/schemas/Paging" } } }
    ProfileResource:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string }
        type: { type: string, enum: [user_profile] }
        attributes:
          type: object
          required: [unique_id, user_unique_id, first_name, last_name, time_zone, payload, updated_at]
          properties:
            user_unique_id: { type: string }
            first_name: { nullable: true }
            last_name: { nullable: true }
            time_zone: { nullable: true }
            payload: { nullable: true }
            updated_at: { type: string, format: date-time }
    ProfileDocument: { type: object, required: [data], properties: { data: { $ref: "#/components/schemas/ProfileResource" } } }
    CompanyResource:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string }
        type: { type: string, enum: [company] }
        attributes:
          type: object
          required: [unique_id, url_id, name, environment, api_access_key, oidc_issuer]
          properties:
            url_id: { type: string }
            name: { type: string }
            environment: { type: string, enum: [live, test] }
            api_access_key: { type: string, nullable: true }
            oidc_issuer: { type: string }
    CompanyDocument: { type: object, required: [data], properties: { data: { $ref: "#/components/schemas/CompanyResource" } } }
    CompanyPage: { type: object, required: [data, meta], properties: { data: { type: array, items: { $ref: "#/components/schemas/CompanyResource" } }, meta: { $ref: "#/components/schemas/Paging" } } }
    SigningKeyResource:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string }
        type: { type: string, enum: [rsa_key] }
        attributes:
          type: object
          required: [unique_id, kid, algorithm, state, is_active, public_key, created_at, expires_at]
          properties:
            kid: { type: string }
            algorithm: { type: string, enum: [RS256, ES256, EdDSA] }
            state: { type: string, enum: [current, next, retired] }
            is_active: { type: boolean }
            public_key: { type: string }
            created_at: { type: string, format: date-time }
            expires_at: { type: string, format: date-time, nullable: true }
    SigningKeyDocument: { type: object, required: [data], properties: { data: { $ref: "#/components/schemas/SigningKeyResource" } } }
    SigningKeyPage: { type: object, required: [data, meta], properties: { data: { type: array, items: { $ref: "#/components/schemas/SigningKeyResource" } }, meta: { $ref: "#/components/schemas/Paging" } } }
    RoleResource:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string }
        type: { type: string, enum: [role] }
        attributes:
          type: object
          required: [unique_id, role_id, code, name, description, scopes, locked, payload]
          properties:
            role_id: { type: integer }
            code: { type: string }
            name: { nullable: true }
            description: { nullable: true }
            scopes: { type: array, items: { type: string } }
            locked: { type: boolean }
            payload: { nullable: true }
    RoleDocument: { type: object, required: [data], properties: { data: { $ref: "#/components/schemas/RoleResource" }, meta: { $ref: "#/components/schemas/Removal" } } }
    RolePage: { type: object, required: [data, meta], properties: { data: { type: array, items: { $ref: "#/components/schemas/RoleResource" } }, meta: { $ref: "#/components/schemas/Paging" } } }
    Removal:
      type: object
      properties:
        orphaned:
          type: array
          description: What was made by the managers whom the change removed.
          items:
            type: object
            required: [type, id, name, status]
            properties:
              type: { type: string, enum: [api_key, service_token, agent, client] }
              id: { type: string }
              name: { type: string }
              status: { type: string }
    PermissionResource:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string }
        type: { type: string, enum: [permission] }
        attributes:
          type: object
          required: [unique_id, name, description, category, level, parent_id, risk_level]
          properties:
            name: { type: string }
            description: { nullable: true }
            category: { nullable: true }
            level: { nullable: true }
            parent_id: { nullable: true }
            risk_level: { nullable: true }
    PermissionDocument: { type: object, required: [data], properties: { data: { $ref: "#/components/schemas/PermissionResource" } } }
    PermissionPage: { type: object, required: [data, meta], properties: { data: { type: array, items: { $ref: "#/components/schemas/PermissionResource" } }, meta: { $ref: "#/components/schemas/Paging" } } }
    APIKeyResource:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string }
        type: { type: string, enum: [api_key] }
        attributes:
          type: object
          required: [unique_id, name, description, client, environment, publishable_key, scopes, status, expires_at, revoked_at, revocation_reason, usage_count, last_used_at, created_at]
          properties:
            name: { type: string }
            description: { type: string, nullable: true }
            client: { type: string }
            environment: { type: string, enum: [live, test] }
            publishable_key: { type: string }
            secret_key: { type: string, description: Shown once. }
            scopes: { type: array, items: { type: string } }
            status: { type: string, enum: [active, suspended, revoked, expired] }
            suspension_reason: { type: string, nullable: true, description: "Which maker is gone, if it waits to be adopted." }
            made_by: { type: array, items: { type: string }, description: "Its makers, the direct one first, as the audit log names actors." }
            expires_at: { type: string, format: date-time, nullable: true }
            revoked_at: { type: string, format: date-time, nullable: true }
            revocation_reason: { type: string, nullable: true }
            usage_count: { type: integer }
            usage_today: { type: integer }
            usage_this_week: { type: integer, description: The last 7 days. }
            usage_this_month: { type: integer, description: The last 30 days. }
            days_until_expiry: { type: integer, nullable: true }
            last_used_at: { type: string, format: date-time, nullable: true }
            created_at: { type: string, format: date-time }
    APIKeyDocument: { type: object, required: [data], properties: { data: { $ref: "#/components/schemas/APIKeyResource" } } }
    APIKeyPage: { type: object, required: [data, meta], properties: { data: { type: array, items: { $ref: "#/components/schemas/APIKeyResource" } }, meta: { $ref: "#/components/schemas/Paging" } } }
    APIKeyUsageResource:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string }
        type: { type: string, enum: [api_key_usage] }
        attributes:
          type: object
          required: [unique_id, api_key_id, period, total_requests, successful_requests, failed_requests, average_latency, requests_by_endpoint, requests_by_day]
          properties:
            api_key_id: { type: string }
            period: { type: string, enum: [day, week, month] }
            total_requests: { type: integer }
            successful_requests: { type: integer }
            failed_requests: { type: integer, description: Those answered with a status of 400 or above. }
            average_latency: { type: number, description: Milliseconds. }
            requests_by_endpoint: { type: object, additionalProperties: { type: integer } }
            requests_by_day: { type: array, items: { type: object, required: [date, count], properties: { date: { type: string, format: date }, count: { type: integer } } } }
    APIKeyUsageDocument: { type: object, required: [data], properties: { data: { $ref: "#/components/schemas/APIKeyUsageResource" } } }
    AgentResource:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string }
        type: { type: string, enum: [agent] }
        attributes:
          type: object
          required: [unique_id, agent_id, name, description, status, public_key, scopes, role_id, token_lifetime, created_at]
          properties:
            agent_id: { type: string }
            name: { type: string }
            description: { type: string, nullable: true }
            status: { type: string }
            suspension_reason: { type: string, nullable: true, description: "Which maker is gone, if it waits to be adopted." }
            made_by: { type: array, items: { type: string }, description: "Its makers, the direct one first, as the audit log names actors." }
            expires_at: { type: string, format: date-time, nullable: true, description: The end of the caller that set its key. }
            public_key: { type: string }
            scopes: { type: array, items: { type: string } }
            role_id: { type: integer, nullable: true }
            token_lifetime: { type: integer }
            created_at: { type: string, format: date-time }
    AgentDocument: { type: object, required: [data], properties: { data: { $ref: "#/components/schemas/AgentResource" } } }
    AgentPage: { type: object, required: [data, meta], properties: { data: { type: array, items: { $ref: "#/components/schemas/AgentResource" } }, meta: { $ref: "#/components/schemas/Paging" } } }
    ServiceTokenResource:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string }
        type: { type: string, enum: [service_token] }
        attributes:
          type: object
          required: [unique_id, name, category, token_category, scopes, status, active, expired, expires_at, expires_in_seconds, use_count, last_used_at, created_at]
          properties:
            name: { type: string }
            category: { type: string, enum: [agent, service] }
            token_category: { type: string, enum: [agent, service] }
            scopes: { type: array, items: { type: string } }
            jwt: { type: string, description: Shown once. }
            status: { type: string, enum: [active, suspended, revoked, expired] }
            suspension_reason: { type: string, nullable: true, description: "Which maker is gone, if it waits to be adopted." }
            made_by: { type: array, items: { type: string }, description: "Its makers, the direct one first, as the audit log names actors." }
            active: { type: boolean }
            expired: { type: boolean }
            expires_at: { type: string, format: date-time }
            expires_in_seconds: { type: integer }
            use_count: { type: integer }
            last_used_at: { type: string, format: date-time, nullable: true }
            created_at: { type: string, format: date-time }
    ServiceTokenDocument: { type: object, required: [data], properties: { data: { $ref: "#/components/schemas/ServiceTokenResource" } } }
    ServiceTokenPage: { type: object, required: [data, meta], properties: { data: { type: array, items: { $ref: "#/components/schemas/ServiceTokenResource" } }, meta: { $ref: "#/components/schemas/Paging" } } }
    Provisioned:
      type: object
      required: [data, meta]
      properties:
        data: { type: array, items: { $ref: "#/components/schemas/PermissionResource" } }
        meta: { type: object, required: [block, added], properties: { block: { type: string }, added: { type: array, items: { type: string } } } }
    UserChange:
      type: object
      properties:
        user:
          type: object
          properties:
            name: { type: string }
            nickname: { type: string }
            bio: { type: string }
            email: { type: string }
            password: { type: string }
            confirmed: { type: boolean }
            status: { type: string, enum: [active, inactive] }
            role_id: { oneOf: [{ type: integer }, { type: string }], description: "A role's number or UUID, or an empty string for none." }
            scopes: { type: array, items: { type: string } }
    ProfileChange:
      type: object
      properties:
        profile:
          type: object
          properties:
            name: { type: string, description: The user's own. }
            first_name: { type: string, nullable: true }
            last_name: { type: string, nullable: true }
            bio: { type: string, nullable: true }
            time_zone: { type: string, nullable: true, description: Also spelt timezone. }
            payload: { nullable: true }
    RoleAssignment:
      type: object
      properties:
        role:
          type: object
          properties:
            role_unique_id: { oneOf: [{ type: integer }, { type: string }], description: "A role's number or UUID, or an empty string for none." }
            reason: { type: string }
            force_reauth: { type: boolean }
    EmailChange:
      type: object
      properties:
        user:
          type: object
          properties:
            email: { type: string }
            confirm_success_url: { type: string }
            password: { type: string }
            mfa_code: { type: string }
            backup_code: { type: string }
            code: { type: string }
    Rotation:
      type: object
      properties:
        rsa_key:
          type: object
          properties:
            algorithm: { type: string, enum: [RS256, ES256, EdDSA] }
    RoleChange:
      type: object
      properties:
        role:
          type: object
          properties:
            code: { type: string }
            name: { type: string }
            description: { type: string }
            scopes: { type: array, items: { type: string } }
            payload: { nullable: true }
    PermissionIDs:
      type: object
      properties:
        permission_ids: { type: array, items: { type: string } }
    PermissionChange:
      type: object
      properties:
        permission:
          type: object
          properties:
            name: { type: string }
            description: { type: string }
            category: { type: string }
            level: { type: integer }
            parent_id: { type: string }
            risk_level: { type: string }
    Provisioning:
      type: object
      properties:
        block: { type: string }
        scopes: { type: array, items: { type: string } }
    APIKeyChange:
      type: object
      properties:
        api_key:
          type: object
          properties:
            name: { type: string }
            description: { type: string }
            scopes: { type: array, items: { type: string } }
            expires_at: { type: string }
            client: { type: string }
            environment: { type: string, enum: [live, test] }
    Revocation:
      type: object
      properties:
        reason: { type: string }
    AgentChange:
      type: object
      properties:
        agent:
          type: object
          properties:
            name: { type: string }
            description: { type: string }
            public_key: { type: string }
            scopes: { type: array, items: { type: string } }
            role_id: { oneOf: [{ type: integer }, { type: string }], description: "A role's number or UUID, or an empty string for none." }
            token_lifetime: { type: integer }
    ServiceTokenOrder:
      type: object
      properties:
        service_token:
          type: object
          properties:
            name: { type: string }
            category: { type: string, enum: [agent, service] }
            scopes: { type: array, items: { type: string } }
            expires_in_days: { type: integer }
    Credentials:
      type: object
      properties:
        email: { type: string }
        password: { type: string }
        code: { type: string, description: "A mailed code or an exchange code. Also spelt otp_code." }
        token: { type: string, description: "A magic link's." }
        mfa_code: { type: string }
        backup_code: { type: string }
        pending_token: { type: string }
        confirmation_token: { type: string, description: "At sign-in, confirms the address and keeps the credentials." }
        unverified_account: { type: string, enum: [take_over, new_account], description: "What to do when the address is unconfirmed and the account has more than a password." }
        redirect_url: { type: string }
        recaptcha_token: { type: string }
    Registration:
      type: object
      properties:
        user: { type: object, properties: { email: { type: string }, password: { type: string }, password_confirmation: { type: string }, name: { type: string }, username: { type: string }, phone: { type: string }, time_zone: { type: string }, preferred_language: { type: string }, payload: {}, confirm_success_url: { type: string } } }
        confirm_success_url: { type: string }
        recaptcha_token: { type: string }
    PasswordUpdate:
      type: object
      properties:
        password: { type: string }
        password_confirmation: { type: string }
        reset_password_token: { type: string }
        current_password: { type: string }
        mfa_code: { type: string }
        backup_code: { type: string }
        unverified_account: { type: string, enum: [take_over, new_account], description: "What to do when the address is unconfirmed and the account has more than a password." }
    Invitation:
      type: object
      properties:
        user: { type: object, properties: { email: { type: string }, name: { type: string }, appid: { type: string }, accept_invitation_url: { type: string }, role_id: { type: integer } } }
        invitation: { type: object, properties: { email: { type: string }, appid: { type: string }, accept_invitation_url: { type: string }, invitation_token: { type: string }, password: { type: string }, name: { type: string } } }
    FactorProof:
      type: object
      properties:
        channel: { type: string, enum: [totp, email], default: totp }
        regenerate: { type: boolean }
        password: { type: string }
        mfa_code: { type: string, description: Also spelt totp_code or code. }
        backup_code: { type: string }
    MagicLinkRequest:
      type: object
      properties:
        email: { type: string }
        redirect_url: { type: string }
        expires_in: { type: integer, description: "Seconds. Read under /companies only." }
    SigningInUser:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string, format: uuid }
        type: { type: string, enum: [user] }
        attributes:
          type: object
          required: [unique_id, email]
          properties:
            email: { type: string, nullable: true }
            name: { type: string, nullable: true }
            confirmed: { type: boolean }
            confirmed_at: { type: string, nullable: true }
            role_id: { type: integer, nullable: true }
            mfa_enabled: { type: boolean }
            mfa_channel: { type: string, nullable: true }
    CodeRequest:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string, format: uuid }
        type: { type: string, enum: [code_request] }
        attributes:
          type: object
          required: [status, email_hint, expires_in]
          properties:
            status: { type: string }
            email_hint: { type: string }
            expires_in: { type: integer }
    Factor:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string, format: uuid }
        type: { type: string, enum: [mfa_setup, mfa_status, mfa_verification] }
        attributes:
          type: object
          required: [unique_id]
          properties:
            channel: { type: string, nullable: true }
            unconfirmed: { type: boolean, description: "The authenticator app was added with the password alone, and passes no 2fa_login." }
            secret: { type: string }
            qr_code_url: { type: string }
            qr_code_uri: { type: string }
            email_hint: { type: string }
            backup_codes: { type: array, items: { type: string } }
            backup_codes_remaining: { type: integer }
            last_used_at: { type: string, format: date-time, nullable: true }
            enabled: { type: boolean }
            valid: { type: boolean }
    RefreshToken:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string, format: uuid }
        type: { type: string, enum: [refresh_tokens] }
        attributes:
          type: object
          required: [current, trust_level, expires_at]
          properties:
            current: { type: boolean }
            device_id: { type: string, nullable: true }
            client_name: { type: string, nullable: true, description: "For a device grant or a CIBA request, the client that was approved." }
            user_agent: { type: string }
            ip_address: { type: string }
            trust_level: { $ref: "#/components/schemas/TrustLevel" }
            last_used_at: { type: string, format: date-time }
            expires_at: { type: string, format: date-time }
    MagicLink:
      type: object
      required: [id, type, attributes]
      properties:
        id: { type: string, format: uuid }
        type: { type: string, enum: [magic_link] }
        attributes:
          type: object
          required: [email, status, expires_at]
          properties:
            email: { type: string }
            redirect_url: { type: string, nullable: true }
            status: { type: string, enum: [created, sent, failed, exchanged, used, expired] }
            expires_at: { type: string, format: date-time }
            token: { type: string, description: "Shown once, to a secret key." }
            exchange_code: { type: string }
    IssuedTokens:
      type: object
      required: [access_token, token_type, expires_in]
      properties: { access_token: { type: string }, refresh_token: { type: string }, token_type: { type: string }, expires_in: { type: integer } }
    UserAnswer:
      type: object
      required: [data]
      properties:
        data: { $ref: "#/components/schemas/SigningInUser" }
        meta: { type: object }
    TokenAnswer:
      type: object
      required: [data, meta]
      properties:
        data: { $ref: "#/components/schemas/SigningInUser" }
        meta: { allOf: [{ $ref: "#/components/schemas/IssuedTokens" }, { type: object, required: [auth], properties: { auth: { $ref: "#/components/schemas/IssuedTokens" }, device_token: { type: string }, trust_level: { $ref: "#/components/schemas/TrustLevel" } } }] }
    CodeAnswer:
      type: object
      required: [data]
      properties:
        data: { $ref: "#/components/schemas/CodeRequest" }
        meta: { type: object }
    FactorAnswer:
      type: object
      required: [data]
      properties:
        data: { $ref: "#/components/schemas/Factor" }
        meta: { type: object }
    MagicLinkAnswer:
      type: object
      required: [data]
      properties:
        data: { $ref: "#/components/schemas/MagicLink" }
        meta: { type: object }
    MagicLinkList:
      type: object
      required: [data, meta]
      properties:
        data: { type: array, items: { $ref: "#/components/schemas/MagicLink" } }
        meta: { type: object, required: [current_page, total_pages, total_count, per_page] }
    SessionList:
      type: object
      required: [data, meta]
      properties:
        data: { type: array, items: { $ref: "#/components/schemas/RefreshToken" } }
        meta: { type: object, required: [current_page, total_pages, total_count, per_page] }
    MessageAnswer:
      type: object
      additionalProperties: false
      required: [meta]
      properties:
        meta: { type: object, additionalProperties: false, required: [message], properties: { message: { type: string } } }
    Refusal:
      type: object
      additionalProperties: false
      required: [errors]
      properties:
        errors:
          type: array
          minItems: 1
          items:
            type: object
            required: [status, source, code, title, detail, meta]
            properties:
              code: { type: string, enum: ["103", "10001", "10002", "10003", "10004", "10005", "10006", GW-RC-001, GW-RC-003, GW-RC-004, mfa_required, unavailable] }
              meta: { type: object, required: [reason], properties: { reason: { type: string }, field: { type: string } } }
        meta: { type: object, properties: { mfa_required: { type: boolean }, mfa_channel: { type: string }, pending_token: { type: string } } }
    TrustLevel: { type: string, enum: [FULL_TRUST, LIMITED_TRUST, UNVERIFIED, HIGH_RISK] }
    TrustStatus: { type: string, enum: [TRUSTED, UNTRUSTED, PENDING] }
    StepUpMethod: { type: string, enum: [EMAIL_OTP, SMS_OTP, AUTHENTICATOR_APP] }
    EventType:
      type: string
      enum: [LOGIN_ATTEMPT, LOGIN_DENIED, RISK_EVALUATION, STEP_UP_ATTEMPT, LOGOUT, SUSPICIOUS_ACTIVITY, CONSENT_CHANGE, TOKEN_REVOKED, AGENT_TOKEN,
        USER_CHANGE, FACTOR_CHANGE, DEVICE_CHANGE, CLIENT_CHANGE, PROVIDER_CHANGE, ROLE_CHANGE, AGENT_CHANGE, TENANT_CHANGE, MAGIC_LINK, KEY_ROTATION]
    LoginAnswer:
      oneOf: [{ $ref: "#/components/schemas/SignedIn" }, { $ref: "#/components/schemas/SecondFactorNeeded" }]
    DeviceInfo:
      type: object
      description: What the device says of itself. It can be copied, so it counts for less than deviceToken.
      properties:
        userAgent: { type: string }
        screenResolution: { type: string }
        timezone: { type: string }
        language: { type: string }
    Login:
      type: object
      required: [password]
      properties:
        email: { type: string, format: email }
        identifier: { type: string, description: "A nickname, phone number or email address, in place of email." }
        password: { type: string, format: password }
        recaptcha_token: { type: string, description: Needed while the tenant enforces reCAPTCHA. }
        deviceInfo: { $ref: "#/components/schemas/DeviceInfo" }
        deviceToken: { type: string, description: "The secret that an earlier sign-in on this device returned." }
    SecondFactor:
      type: object
      required: [mfaCode]
      properties:
        pendingToken: { type: string }
        userId: { type: string, format: uuid, description: "In place of pendingToken." }
        mfaCode: { type: string, description: "The code that was asked for, or a backup code." }
        deviceInfo: { $ref: "#/components/schemas/DeviceInfo" }
        deviceToken: { type: string, description: "The secret that an earlier sign-in on this device returned." }
    Refresh:
      type: object
      required: [refreshToken]
      properties:
        refreshToken: { type: string }
    Logout:
      type: object
      required: [sessionId]
      properties:
        sessionId: { type: string, format: uuid }
    StepUp:
      type: object
      required: [method]
      properties:
        method: { $ref: "#/components/schemas/StepUpMethod" }
    StepUpAnswer:
      type: object
      required: [challengeId, otp]
      properties:
        challengeId: { type: string, format: uuid }
        otp: { type: string }
    Resend:
      type: object
      required: [challengeId]
      properties:
        challengeId: { type: string, format: uuid }
    TrustChange:
      type: object
      required: [trustStatus]
      properties:
        trustStatus: { $ref: "#/components/schemas/TrustStatus" }
    Tokens:
      type: object
      additionalProperties: false
      required: [accessToken, tokenType, expiresIn, trustLevel]
      properties:
        accessToken: { type: string }
        refreshToken: { type: string }
        tokenType: { type: string, enum: [Bearer, DPoP] }
        expiresIn: { type: integer, description: "Seconds until the access token expires." }
        trustLevel: { $ref: "#/components/schemas/TrustLevel" }
    SignedIn:
      type: object
      additionalProperties: false
      required: [accessToken, tokenType, expiresIn, trustLevel, sessionId, requiresMFA]
      properties:
        accessToken: { type: string }
        refreshToken: { type: string }
        tokenType: { type: string, enum: [Bearer, DPoP] }
        expiresIn: { type: integer, description: "Seconds until the access token expires." }
        trustLevel: { $ref: "#/components/schemas/TrustLevel" }
        sessionId: { type: string, format: uuid }
        deviceToken: { type: string, description: "Keep it, and send it with later sign-ins." }
        requiresMFA: { type: boolean, enum: [false] }
    SecondFactorNeeded:
      type: object
      additionalProperties: false
      required: [requiresMFA, userId, pendingToken, method, message]
      properties:
        requiresMFA: { type: boolean, enum: [true] }
        userId: { type: string, format: uuid }
        pendingToken: { type: string }
        method: { type: string, enum: [EMAIL_OTP, SMS_OTP, AUTHENTICATOR_APP, BACKUP_CODE] }
        message: { type: string }
    Notice:
      type: object
      additionalProperties: false
      required: [message]
      properties:
        message: { type: string }
    Challenge:
      type: object
      additionalProperties: false
      required: [challengeId, method, expiresAt, attemptsRemaining]
      properties:
        challengeId: { type: string, format: uuid }
        method: { $ref: "#/components/schemas/StepUpMethod" }
        expiresAt: { type: string, format: date-time }
        attemptsRemaining: { type: integer }
    SteppedUp:
      type: object
      additionalProperties: false
      required: [success, newTrustLevel, message]
      properties:
        success: { type: boolean }
        newTrustLevel: { $ref: "#/components/schemas/TrustLevel" }
        message: { type: string }
    Resent:
      type: object
      additionalProperties: false
      required: [message, expiresAt]
      properties:
        message: { type: string }
        expiresAt: { type: string, format: date-time }
    Devices:
      type: object
      additionalProperties: false
      required: [devices]
      properties:
        devices: { type: array, items: { $ref: "#/components/schemas/Device" } }
    Device:
      type: object
      additionalProperties: false
      required: [id, identity, trustStatus, status, revoked, current, firstSeen, lastSeen, metadata]
      properties:
        id: { type: string, format: uuid }
        identity: { type: string, description: "The device's name in sessions and events." }
        trustStatus: { $ref: "#/components/schemas/TrustStatus" }
        status: { type: string, enum: [active, logged_out, revoked] }
        revoked: { type: boolean }
        current: { type: boolean }
        firstSeen: { type: string, format: date-time }
        lastSeen: { type: string, format: date-time }
        metadata: { $ref: "#/components/schemas/DeviceMetadata" }
        clientName: { type: string, description: "For a device grant or a CIBA request, the client that was approved." }
    DeviceMetadata:
      type: object
      additionalProperties: false
      required: [deviceType, browser, operatingSystem, lastIpAddress]
      properties:
        deviceType: { type: string, enum: [desktop, mobile, tablet, bot, unknown] }
        browser: { type: string }
        operatingSystem: { type: string }
        lastIpAddress: { type: string }
    TrustChanged:
      type: object
      additionalProperties: false
      required: [message, device]
      properties:
        message: { type: string }
        device: { $ref: "#/components/schemas/DeviceTrust" }
    DeviceTrust:
      type: object
      additionalProperties: false
      required: [id, trustStatus]
      properties:
        id: { type: string, format: uuid }
        trustStatus: { $ref: "#/components/schemas/TrustStatus" }
    DeviceRevoked:
      type: object
      additionalProperties: false
      required: [message, sessionsInvalidated]
      properties:
        message: { type: string }
        sessionsInvalidated: { type: integer }
    Sessions:
      type: object
      additionalProperties: false
      required: [sessions]
      properties:
        sessions: { type: array, items: { $ref: "#/components/schemas/Session" } }
    Session:
      type: object
      additionalProperties: false
      required: [id, trustLevel, deviceId, deviceIdentity, createdAt, lastActivity, ipAddress, current]
      properties:
        id: { type: string, format: uuid }
        trustLevel: { $ref: "#/components/schemas/TrustLevel" }
        deviceId: { type: string, format: uuid }
        deviceIdentity: { type: string }
        createdAt: { type: string, format: date-time }
        lastActivity: { type: string, format: date-time, description: "The last sign-in, step-up or refresh, to the minute." }
        ipAddress: { type: string }
        current: { type: boolean }
        clientName: { type: string, description: "For a device grant or a CIBA request, the client that was approved." }
    Events:
      type: object
      additionalProperties: false
      required: [logs, total, limit, offset]
      properties:
        logs: { type: array, items: { $ref: "#/components/schemas/Event" } }
        total: { type: integer }
        limit: { type: integer }
        offset: { type: integer }
    Event:
      type: object
      additionalProperties: false
      required: [id, timestamp, eventType, success, details]
      properties:
        id: { type: string, format: uuid }
        timestamp: { type: string, format: date-time }
        eventType: { $ref: "#/components/schemas/EventType" }
        success: { type: boolean }
        details: { $ref: "#/components/schemas/EventDetails" }
    EventDetails:
      type: object
      description: The members depend on the type of event. These are the common ones.
      properties:
        ipAddress: { type: string }
        clientId: { type: string }
        deviceIdentity: { type: string }
        trustLevel: { $ref: "#/components/schemas/TrustLevel" }
        riskScore: { type: integer, minimum: 0, maximum: 100 }
        factors: { $ref: "#/components/schemas/RiskFactors" }
        reasons: { type: array, items: { type: string } }
    RiskFactors:
      type: object
      additionalProperties: false
      required: [deviceFamiliarity, geographicAnomaly, ipReputation, loginVelocity, failedAttempts]
      properties:
        deviceFamiliarity: { type: integer }
        geographicAnomaly: { type: integer }
        ipReputation: { type: integer }
        loginVelocity: { type: integer }
        failedAttempts: { type: integer }
    Error:
      type: object
      additionalProperties: false
      required: [error, message]
      properties:
        error: { $ref: "#/components/schemas/ErrorCode" }
        message: { type: string }
        details: { $ref: "#/components/schemas/ErrorDetails" }
    ErrorCode:
      type: string
      enum: [invalid_input, validation_error, invalid_credentials, invalid_client, invalid_token, token_expired, invalid_dpop_proof, invalid_mfa,
        invalid_otp, recaptcha_required, recaptcha_failed, recaptcha_low_score, account_locked, insufficient_trust, access_denied, resource_not_found, rate_limit_exceeded, internal_error]
    ErrorDetails:
      type: object
      additionalProperties: false
      properties:
        field: { type: string, description: "The input at fault." }
        reason: { type: string, description: "The cause, more finely than the code." }
        retryAfter: { type: integer, description: "Seconds to wait." }
        lockoutUntil: { type: string, format: date-time }

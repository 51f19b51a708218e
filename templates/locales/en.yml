# The text of every page. To translate or reword it, put locales/<language>.yml in the theme's templates folder with
# only the keys that change. Text is never HTML, and a {name} in braces is filled in.

direction: ltr

common:
  back: Go back
  back_to: "Back to {app}"
  cancel: Cancel
  change: Change
  continue: Continue
  continue_to: "to continue to {app}"
  copied: Copied
  copy: Copy
  home: Go to the home page
  issuer: Issuer
  not_now: Not now
  other_account: Use another account
  sign_in: Sign in
  sign_in_again: Sign in again
  sign_out: Sign out
  the_app: the app

field:
  email: Email address
  name: Name
  nickname: Nickname
  optional: (optional)
  password: Password
  phone: Phone number
  show_password: Show password

rules:
  length: "{min} to {max} characters"
  min_length: "At least {min} characters"
  uppercase: An uppercase letter
  lowercase: A lowercase letter
  digit: A number
  symbol: A symbol
  uncommon: Not a common password

identify:
  title: Sign in
  label: Account
  label_email: Email address
  label_nickname: Nickname
  label_phone: Phone number
  label_email_nickname: Email or nickname
  label_email_phone: Email or phone number
  label_nickname_phone: Nickname or phone number
  label_email_nickname_phone: Email, nickname or phone number
  no_account: New here?
  signup: Create an account

password:
  title: Enter your password
  forgot: Forgot your password?
  paused: There have been too many wrong passwords, for this account or from your network.
  paused_mail: You don’t have to wait. A link by email still signs you in.
  paused_reset: You don’t have to wait. Resetting your password still signs you in.

others:
  or: or
  mail: Email me a sign-in link
  passkey: Sign in with a passkey
  provider: "Continue with {provider}"

forgot:
  title: Reset your password
  lead: We’ll send you a message that lets you choose a new one.
  submit: Send reset instructions

new_password:
  title: Choose a new password
  title_first: Choose a password
  lead: You’ll be signed out everywhere else.
  lead_first: "You’ll use it to sign in to {app}."
  label: New password
  submit: Save password
  saved: Your password is saved
  saved_lead: Use it the next time you sign in.

code:
  label: Code
  label_backup: Backup code
  length: "{length} digits"
  missing: Nothing arrived?
  resend: Send a new code
  unverified: If that address is wrong, correct it from a browser that you’ve signed in with before, or try again in an hour.
  correct: Wrong address? Change it
  title:
    email: Check your email
    sms: Check your phone
    message: Check your messages
    otp: Open your authenticator app
    backup_code: Enter a backup code
  lead:
    otp: "Enter the code that it shows for {tenant}."
    backup_code: Use one of the codes that you saved. Each works once.
    sent: "Enter the code that we sent to {to}."
    sent_link: "We sent a link and a code to {to}. Open the link, or enter the code."
    sign_up: "We sent a message to {to}. Enter its code to finish creating your account."
    maybe: If that account exists, we’ve sent it a code.
    maybe_link: If that account exists, we’ve emailed it a link and a code. Open the link, or enter the code.
    maybe_to: "If {to} has an account, we’ve sent it a code."
    maybe_to_link: "If {to} has an account, we’ve sent it a link and a code. Open the link, or enter the code."

link:
  title:
    sign_in: "Sign in to {app}"
    rescue: "Sign in to {app}"
    reset: Reset your password
    verify: Verify your email address
    invitation: "You’re invited to {app}"
  lead: Continue only if this is your account.
  lead_unverified: Continue only if this is your email address.
  elsewhere: You asked for this link in another browser. To continue there instead, enter the code from the email in that window.

whose:
  title: Is this your account?
  lead: "An account was made with {email} on {date}, but the address was never verified, so someone else could have made it."
  password: Enter your password to keep everything
  keep: Keep my account
  by_factor: Use my second step or passkey
  losses: If you go on without it
  loss:
    password: You replace the password with a new one.
    password_suspended: The password works again only with an emailed code.
    provider: "The link to {provider} is removed."
    app: "{app} asks for your permission again."
    phone: The phone number is removed.
    sessions: Every other device is signed out.
  new_password: Choose a new password
  take_over: Go on without it
  not_mine: This is not my account
  entrusted: If this is not your account, ask an administrator to take your address off it.

recover:
  title: Wasn’t this you?
  lead: "Your account was used on a new device: {device}. We can sign it out, with any device that it approved, and take back any address, second step or linked account that has just been added."
  submit: Sign that device out
  mine: If it was you, close this page. Nothing has changed.
  done: That device is signed out
  done_lead: Whoever used it may know your password, and could sign in again. Choose a new one now.
  reset: Reset my password

undo:
  title: Undo this change?
  lead: "If you didn’t replace {address} on your account, we can put it back."
  also: We will also
  sessions: Sign your account out everywhere.
  password: Ask for an emailed code with your password, until you choose a new one or give that code once.
  additions: Remove any address, second step, passkey or linked account that has been added since.
  providers: Unlink any account that has been linked since. Your second steps stay.
  submit: Put my address back
  done: Your address is back
  done_lead: "Your account has {address} again, and is signed out everywhere. Whoever made the change may know your password, so choose a new one now."

release:
  title: Start a new account?
  title_closed: Remove your address from that account?
  lead: "{email} moves to a new, empty account of your own."
  lead_closed: "{email} will be taken off that account. Sign-up isn’t open to you here, so you won’t get one of your own."
  other: The other account keeps everything else. We’ll email you how to sign in to it, in case it is yours after all.
  submit: Create my account
  submit_closed: Remove my address

way:
  title: Confirm it’s you
  lead: "Choose how, to continue to {app}."
  enrol_title: Protect your account
  enrol_lead: "{app} needs a second step when you sign in. Choose one to set up."
  step_up: This sign-in needs an extra check that it’s you.
  confirm_change: This change needs an extra check that it’s you.
  other: Try another way
  trust: Trust this device
  password: {title: Enter your password, detail: The one for this account}
  passkey: {title: Use a passkey, detail: "Fingerprint, face or screen lock"}
  webauthn: {title: Use a security key, detail: "By USB, NFC or Bluetooth"}
  otp: {title: Use your authenticator app, detail: Enter the code that it shows}
  sms_code: {title: Text me a code}
  email_code: {title: Email me a code}
  backup_code: {title: Use a backup code, detail: One of the codes that you saved}
  add_totp: {title: Authenticator app, detail: Get codes from an app on your phone}
  add_webauthn: {title: Security key, detail: Touch a key that you carry}
  add_sms: {title: Text message, detail: Get codes by SMS}

totp:
  title: Set up your authenticator app
  lead: Scan this with the app, then enter the code that it shows.
  qr: QR code of the setup key
  secret: Can’t scan? Enter this key
  submit: Turn on

key:
  name: Name
  name_hint: To tell it from your others.
  lost:
    password: Lost it?
    add: Lost it? A new passkey or password will do instead, a day after you add it.
    wait: Lost it? The new password or passkey on your account will do instead, a day after it was added.
  lost_link: {password: Use your password instead, add: Go to your account}
  cancelled: That was cancelled, or didn’t work. You can try again.
  unsupported: Passkeys and security keys need JavaScript and a browser that supports them. Turn JavaScript on, or use another browser or another way.
  create_key: {title: Add a security key, lead: "Have your key ready, and touch it when your browser asks.", submit: Add security key}
  create_passkey: {title: Sign in faster with a passkey, lead: "Use your fingerprint, face or screen lock instead of a password.", submit: Create a passkey}
  use_key: {title: Use your security key, lead: "Have your key ready, and touch it when your browser asks.", submit: Use security key}
  use_passkey: {title: Use your passkey, lead: "Confirm it’s you with your fingerprint, face or screen lock.", submit: Use passkey}

address:
  submit: Send code
  email: {title: Enter your email address, lead: We’ll send a code to check that it’s yours.}
  phone: {title: Enter your phone number, lead: We’ll text a code to check that it’s yours., hint: "Start with the country code, such as +1."}

backup_codes:
  title: Save your backup codes
  lead: If you lose your second step, each of these gets you in once. Keep them somewhere safe, as we won’t show them again.
  label: Backup codes

review:
  title: Is this still right?
  lead: It’s been a while since you checked your profile.
  submit: Confirm

choose:
  title: Choose an account

signup:
  title: Create your account
  manager_title: Create the first manager
  manager_lead: "This account will manage the users, apps and settings of {tenant}."
  manager_existing: "Signed up here already? To make that account the manager, run {command}"
  nickname_hint: You will sign in with this.
  submit: Create account
  terms: "By creating an account, you agree to the {terms}."
  terms_link: terms of service
  have_account: Already have an account?

consent:
  title: "{app} wants access to your account"
  unnamed: An app
  scopes: It will be able to
  resources: At these services
  allow: Allow
  deny: Deny
  redirect: "Either way, you will be sent to {host}."
  unvetted: "{tenant} has not vetted this app"
  unvetted_detail: It registered itself and chose its own name. Allow it only if you started this and trust it.
  publisher: "It is published by {host}"
  destination: "It receives your access at {host}"
  agent_title: "The agent {app} asks to act for you"
  message: It says
  user_code: On the device that shows
  user_code_warning: Allow only if that device is in front of you. If someone sent you this code, deny.

device_code:
  title: Connect a device
  lead: Enter the code that your device shows.
  label: Code
  hint: Eight letters, such as BCDF-GHJK.

agent_request:
  code_title: Approve an agent
  code_lead: Enter the code that the agent shows.
  title: Register this agent?
  lead: "{app} asks to be an agent of {tenant}."
  claims: It says of itself
  compare: Its code and key
  warning: Anyone can ask, under any name. Allow only if whoever runs the agent sees this code or this key.
  role: Its role

decided:
  allowed: Allowed
  allowed_lead: "{app} can go on. You can close this window."
  denied: Denied
  denied_lead: "{app} got nothing. You can close this window."
  own_session: It stays signed in when you sign out here. You can sign it out under Devices, in your account.
  account: See what has access

# What each scope lets an app do. Add your own here; a scope with no text is shown by its name.
scope:
  openid: Know who you are
  profile: See your name and profile
  email: See your email address
  phone: See your phone number
  address: See your postal address
  groups: See your roles
  offline_access: Keep this access after you sign out
  "masks:manage": Manage this server, with all its users and apps

logout:
  title: Sign out?
  lead: "You will be signed out of {tenant} in this browser."
  stay: Stay signed in

signed_out:
  title: You’re signed out
  lead: You can close this tab now.

account:
  title: Your account
  lead: "You’re signed in to {tenant}."
  pages: Pages
  tab: {profile: Profile, security: Security, devices: Devices, apps: Apps, activity: Activity}
  about:
    profile: Who you are, and how we reach you.
    security: How you prove that it’s you.
    devices: Where your account is in use.
    apps: What can reach your account.
    activity: Sign-ins and changes to your account.
  panel:
    profile: {title: Personal details}
    contact: {title: Email and phone, lead: "For signing in, codes and security notices."}
    providers: {title: Linked accounts, lead: Sign in with an account that you have elsewhere.}
    data: {title: Your data}
    password: {title: Signing in}
    passkeys:
      title: Passkeys
      lead: Sign in with your fingerprint, face or screen lock.
      empty: You have no passkeys yet.
    factors: {title: Two-step verification, lead: "With a second step, your password alone won’t let anyone in."}
    sessions: {title: Where you’re signed in, lead: "Signing a browser out also signs its apps out. A TV or other device that you approved has a row of its own, and “Sign out everywhere else” ends it too."}
    devices:
      title: Remembered devices
      lead: A device that you remove is signed out, and counts as new next time.
      empty: No device is remembered.
    apps:
      title: Apps with access
      lead: Removing access ends it at once. An app keeps what it has already copied.
      empty: No app has access to your account.
    log:
      title: Security log
      lead: If you don’t recognise something, change your password and sign out everywhere else.
      empty: There is nothing here.
  row:
    name: Name
    nickname: Nickname
    address: Postal address
    roles: Roles
    email: Email address
    phone: Phone number
    password: Password
    backup_codes: Backup codes
    export: Your account data
    delete: Your account
  factor:
    totp: Authenticator app
    webauthn: Security key
    passkey: Passkey
    sms: Codes by text message
    email: Codes by email
  offer:
    totp: Get codes from an app on your phone.
    webauthn: Touch a USB or NFC key.
    sms: Get a code on your phone number.
    email: Get a code at your email address.
  fact:
    unset: Not set
    agent: An agent that acts for you
    unlinked: Not linked
    password_set: Changing it signs you out everywhere else.
    added: "Added {date}"
    linked: "Linked {date}"
    used: "Last used {ago}"
    signed_in: "Signed in {ago}"
    seen: "Last sign-in {ago}"
    authorised: "Last authorised {ago}"
    resource: "At {name}"
    codes_left: "{count} left. Each works once, if you lose your second step."
    export: A JSON file of your profile, devices, apps and security log.
    delete: Deleting it can’t be undone.
    time: "{time}"
    administrator: By an administrator
  badge:
    verified: Verified
    unverified: Not verified
    enabled: "On"
    disabled: "Off"
    low: Running low
    this_browser: This browser
    this_device: This device
    approved: Approved device
    trusted: Trusted
  action:
    add: Add
    add_passkey: Add a passkey
    change: Change
    delete: Delete
    download: Download
    edit: Edit profile
    link: Link
    newer: Newer
    older: Older
    remove: Remove
    renew: Renew
    set: Set
    set_up: Set up
    sign_out: Sign out
    sign_out_others: Sign out everywhere else
    unlink: Unlink
    verify: Verify
    withdraw: Remove access
  edit:
    title: Edit your profile
    lead: Apps that you sign in to may ask for these details.
    submit: Save
  confirm:
    repeat: "Type {text} to confirm"
    enrol:
      title: Use codes as a second step?
      lead: We’ll send one now, to check that it reaches you.
      submit: Send code
    factor:
      title: Remove this second step?
      lead: It will stop working at once. If it is your last one, two-step verification turns off.
      submit: Remove
    passkey:
      title: Remove this passkey?
      lead: It will no longer sign you in. Delete it from your device or password manager too.
      submit: Remove
    phone:
      title: Remove your phone number?
      lead: You will no longer be able to sign in or get codes with it.
      submit: Remove
    provider:
      title: Unlink this account?
      lead: You will no longer be able to sign in with it.
      submit: Unlink
    backup_codes:
      title: Make new backup codes?
      lead: The codes that you have now will stop working.
      submit: Make new codes
    delete:
      title: Delete your account?
      lead: You will be signed out of every app, and your profile and ways to sign in will be erased. This can’t be undone.
      submit: Delete my account
  deleted:
    title: Your account is deleted
    lead: You’re signed out, and no app has access any more.
  done:
    profile: Your profile is saved.
    backup_codes: Your old backup codes no longer work.
    verify: {email: Your email address is verified., sms: Your phone number is verified.}
    address: {email: Your email address is saved., sms: Your phone number is saved.}
    phone_removed: Your phone number was removed.
    password: Your password is saved, and you’re signed out everywhere else. Apps that you signed in to from this browser keep their access.
    added: {passkey: Your passkey was added., other: Your second step was added.}
    removed: {passkey: The passkey was removed., other: That second step was removed.}
    linked: The account is linked.
    unlinked: The account is unlinked.
    session: That session is signed out.
    sessions: You’re signed out everywhere else. Apps that you signed in to from this browser keep their access.
    device: The device was removed and signed out.
    app: The app no longer has access.
  # date and time are layouts: write 15:04 on 2 January 2006 in your own way.
  when:
    date: 2 Jan 2006
    time: 2 Jan 2006, 15:04 UTC
    now: just now
    minutes: "{count} minutes ago"
    hours: "{count} hours ago"
    days: "{count} days ago"
  method:
    password: Password
    signup: New account
    email: Email link
    passkey: Passkey
    sso: Linked account
    email_reset: Reset by email
    phone_reset: Reset by text message
    rescue_link: Link from an administrator
    webauthn: Security key
    otp: Authenticator app
    sms_code: Code by text message
    email_code: Code by email
    backup_code: Backup code
    other: One-time code
  # By an event's type, then what was done, then to what. "other" stands for the rest at its level.
  event:
    LOGIN_ATTEMPT:
      ok: Signed in
      failed: {invalid_credentials: Failed attempt to sign in, other: A sign-in was refused}
    LOGIN_DENIED: {other: A sign-in was refused}
    STEP_UP_ATTEMPT: {ok: You confirmed that it’s you, other: Failed attempt to confirm that it’s you}
    LOGOUT: {revoked: A session was ended, other: Signed out}
    RISK_EVALUATION:
      FULL_TRUST: A sign-in was checked and looked familiar
      LIMITED_TRUST: A sign-in was checked and looked partly familiar
      UNVERIFIED: A sign-in was checked and looked unfamiliar
      HIGH_RISK: A sign-in was checked and looked risky
      other: A sign-in was checked for risk
    SUSPICIOUS_ACTIVITY: {locked_out: Signing in was paused after too many failures, address_change_undone: A change of address was undone, other: Suspicious activity was noticed}
    CONSENT_CHANGE: {given: An app was given access, withdrawn: An app’s access was removed, other: An app’s access changed}
    APPROVAL: {given: A request was allowed, denied: A request was denied, other: A request was answered}
    DELEGATION: {other: An app handed access to another app or an agent}
    MAGIC_LINK:
      created: A sign-in link was made
      sent: A sign-in link was sent
      used: A sign-in link was used
      expired: A sign-in link expired
      other: A sign-in link changed
    TOKEN_REVOKED: {other: An app’s token was revoked}
    DEVICE_CHANGE:
      trusted: A device was trusted
      revoked: A device was removed
      other: A device’s standing changed
    USER_CHANGE:
      created: Your account was created
      exported: Your data was downloaded
      unlocked: Your account was unlocked
      email_released: Your email address was taken off by its owner
      verified: {sms: Your phone number was verified, other: Your email address was verified}
      updated:
        password: Your password was changed
        email: Your email address was changed
        phone: Your phone number was changed
        roles: Your roles were changed
        name: Your profile was saved
      other: Your account was changed
    FACTOR_CHANGE:
      added:
        totp: An authenticator app was added
        webauthn: A security key was added
        passkey: A passkey was added
        sms: Codes by text message were turned on
        email: Codes by email were turned on
        provider: An account was linked
      removed:
        totp: An authenticator app was removed
        webauthn: A security key was removed
        passkey: A passkey was removed
        sms: Codes by text message were turned off
        email: Codes by email were turned off
        provider: An account was unlinked
        all: All second steps and passkeys were removed
      replaced: {backup_codes: New backup codes were made}
      used: {backup_code: A backup code was used}
      other: A way to sign in was changed

# The console. A setting's label is its name spelled out, unless label has one.
console:
  title: Console
  skip: Skip to the page
  visiting: "You are managing {tenant}."
  leave: All tenants
  live: Live
  paused: Paused
  pause: Pause or resume live updates
  finished: Done
  actions: Actions
  settings: Settings
  settings_lead: Only what you change is saved. Emptying a field clears it; a secret left empty stays as it is.
  declared: These are built in or set in masks.yml, and can’t be changed here.
  save: Save changes
  cancel: Cancel
  continue: Continue
  search: Search
  filter: Filter
  clear: Clear
  no_match: Nothing matches that.
  first_page: First page
  next_page: Next page
  latest_of: "The latest {shown} of {all}."
  numbers: Show the numbers
  events: View events
  never: Never
  remove_secret: "Remove the stored value of {name}"
  menu: {identities: Identities, apps: Apps, credentials: Credentials, server: Server}
  when: {ago: "{ago}", date: "{date}", time: "{time}"}
  choice: {unset: Not set, "true": "Yes", "false": "No", reset: Reset to the inherited value, any: Any}
  home: {file: Clients file, masks: masks.yml, built_in: Built in, database: Database}
  source:
    default: Default
    client_defaults: From client_defaults
    type: "From the type {type}"
    database: Set here
    file: "Locked by {where}"
  problem: {not_found: Not found, access_denied: You can’t do that here, other: That didn’t work}
  label:
    access_token_alg: Access token algorithm
    actor: Done by
    agent_token: Get a token
    allow_factor2: Allow second factors
    created_at: Created
    curl: Get a token for the app itself
    discovery: Discovery document
    environment_file: Environment variables
    id_token_alg: ID token algorithm
    ip: IP address
    json: JSON
    kid: Key ID
    old_secret_until: The old secret works until
    provider_redirect_uri: The redirect URI to register with the provider
    recaptcha_enforcement: Require reCAPTCHA
    audit_retention: Keep audit events for
    signup: Who may sign up
    signup_domains: Sign-up domains
    require_pop: Require proof of possession
    seen_at: Last seen
    sessions: Active sessions
    sign_ins: Sign-ins
    test: For testing
    time: Time (UTC)
    updated_at: Last changed
    used_at: Last used
  state: {TRUSTED: Trusted, unproved: Not yet proved}
  factor:
    totp: Authenticator app
    webauthn: Security key
    email: Codes by email
    sms: Codes by text message
    backup_codes: "Backup codes ({count} left)"
    provider: "Linked account at {provider}"
  event_type:
    LOGIN_ATTEMPT: Sign-in attempt
    LOGIN_DENIED: Sign-in refused
    LOGOUT: Session ended
    RISK_EVALUATION: Risk scored
    STEP_UP_ATTEMPT: Step-up attempt
  event:
    signed_in: Signed in
    failed_sign_in: Failed sign-in
    score: "{score} of 100"
    by: "by {actor}"
    details: Recorded details
  risk:
    title: "Why it scored {score} of 100"
    lead: "Lower is safer. Trust before any second factor: {level}. The reasons are worded as the user sees them."
    empty: No reasons were recorded.
    deviceFamiliarity: Device
    geographicAnomaly: Location
    ipReputation: Network
    loginVelocity: Pace of sign-ins
    failedAttempts: Failed attempts
  open_apps:
    title: Any stranger can enter these apps
    lead: Sign-up is open to everyone, and these apps ask for no role.
    text: Close sign-up, or limit it to verified addresses or to your domains. If it is meant to be open, choose that, and this goes away.
    elsewhere: Give each one login_roles, or ask whoever runs this server to choose who may sign up.
    choose: Choose who may sign up
  start:
    title: Get started
    lead: This list goes away when every step is done.
    client: {title: Add a client, text: A client is an app that people sign in to., done: You have a client of your own.}
    mail:
      title: Set up mail
      text: Set mail.smtp_url and mail.from in masks.yml, then restart. Codes, links and resets need it.
      done: Mail goes out through your SMTP server.
    sign_in: {title: Try a sign-in, text: See your client’s pages as your users will., done: Someone has signed in to a client.}
  dashboard:
    title: Dashboard
    lead: What is happening now. Days and hours are in UTC.
    day: 24 hours
    week: 7 days
    sign_ins: Sign-ins
    per: {day: Per hour, week: Per six hours}
    sign_ins_summary: "Bar chart: {sign_ins} sign-ins and {blocked} blocked attempts in this period."
    risk: Risk
    risk_lead: The average score, from 0 (safe) to 100
    risk_summary: "Line chart: an average risk score of {average} in this period, with {high} at high risk."
    by_client: Today by client
    busiest: "The busiest {shown} of {all}."
    quiet: No client has been used today.
    latest: Latest events
    all_events: All events
  stat:
    sessions: {title: Active sessions, note: Signed in now}
    sign_ins: {title: Sign-ins today, note: Since midnight}
    blocked: {title: Blocked today, note: Failed or refused}
    risk: {title: Average risk today, note: "{count} at high risk"}
  audit:
    title: Audit log
    kept: "Every sign-in and change. Events are kept for {duration}."
    kept_for_ever: Every sign-in and change. Events are kept for ever.
    retention: Set retention
    empty: There are no such events.
    csv: Export CSV
    jsonl: Export JSON Lines
  trial:
    allowed: The sign-in worked
    refused: The sign-in was refused
    lead: "That was a real sign-in under the rules of {client}. The app was sent nothing."
    back: Back to the client
  clients:
    title: Clients
    lead: The apps and services that may use this server.
    search: Search by key
    empty: There are no clients.
    new: New client
    new_lead: Start with these. Every other setting is on the client’s page.
    create: Create client
    keep: Keep the secret on the app’s server, and out of its source code.
    warnings: Check these settings
    connect: Connect the app
    connect_lead: Any OpenID Connect library can configure itself from the issuer.
    help:
      name: What people see when they sign in.
      key: Its client_id, which can’t be changed later. Leave it empty to make one from the name.
      type: Choose confidential for an app with a server, public for one that runs in a browser, and client-credentials for a service.
      redirect_uris: Where people are sent back to after signing in, one to a line.
    acts:
      test: {title: Test sign-in, text: "Sign in under this client’s rules and see the outcome. It is a real sign-in: using another account signs this browser in as that account."}
      secret: {title: Show secret, text: The audit log records who saw it.}
      rotate: {title: Rotate secret, text: "Make a new secret. The old one goes on working for a while, so that the app can change over."}
      delete: {title: Delete client, text: Its tokens stop working at once. This can’t be undone.}
  users:
    title: Users
    lead: Everyone with an account, the newest first.
    search: "Search by the start of a name, address or number"
    more: More users match. Type more to narrow them down.
    empty: There are no users yet.
    new: New user
    new_lead: Leave the password empty and you can invite them to choose their own.
    create: Create user
    keep: Whoever opens this link gets into the account. It works once, and isn’t shown again.
    this_session: Your session
    help: {roles: "Separated by spaces. Any of: {roles}."}
    sessions: {title: Sessions, empty: Not signed in anywhere.}
    devices: {title: Devices, empty: No device is remembered.}
    factors: {title: Ways to sign in, empty: No password or factor is set up.}
    acts:
      invite: {title: Send invitation, text: "Make a link with which they choose a password, and mail it if mail is set up."}
      link: {title: Make a sign-in link, text: It works once in place of their password. Their second factor is still asked for.}
      unlock: {title: Unlock, text: Lift the lockouts left by failed sign-ins.}
      enable: {title: Enable user, text: Let them sign in again.}
      revoke-session: {title: Revoke session, text: "That browser or app is signed out, and its tokens stop working."}
      revoke-device: {title: Remove device, text: "The device is forgotten, and its sessions are revoked."}
      sign-out: {title: Sign out everywhere, text: "Revoke all of their sessions, and the tokens that came from them."}
      reset-mfa: {title: Reset second factors, text: "Remove every second factor, passkey and backup code, and end their sessions."}
      disable: {title: Disable user, text: Stop their sign-ins and end their sessions. You can enable them again.}
      delete: {title: Delete user, text: Remove the account and all that is theirs except the audit log. This can’t be undone.}
  roles:
    title: Roles
    lead: Named sets of scopes, for users and agents.
    empty: There are no roles.
    new: New role
    new_lead: Give it to a user or an agent on their page.
    create: Create role
    help: {name: "Such as editor. It can’t be changed later."}
    acts:
      delete: {title: Delete role, text: Everyone who holds it loses its scopes at once.}
  agents:
    title: Agents
    lead: Programs with a key of their own. Those that wait for your answer come first.
    empty: There are no agents yet.
    new: New agent
    new_lead: masks agent-key makes a key pair. The private half stays with the agent.
    create: Create agent
    help: {name: What people see when it asks to act for them.}
    acts:
      approve: {title: Approve request, text: "Check that the code and the fingerprint are those that the agent shows, then choose what it holds."}
      reject: {title: Reject request, text: "The agent is told so, and gets nothing."}
      delete: {title: Delete agent, text: Its tokens stop working at once. This can’t be undone.}
  installations:
    title: Installations
    lead: Installed copies of your apps, each known by its DPoP key.
    empty: An installation appears here when it first gets a token.
    acts:
      resume: {title: Resume, text: Let it work again.}
      suspend: {title: Suspend, text: Stop it and its tokens for now.}
      ban: {title: Ban, text: Stop it and its key for good. This can’t be undone.}
      delete: {title: Delete installation, text: End its tokens and free its seat. It may enrol again.}
  licences:
    title: Licences
    lead: Keys that let a number of installations enrol.
    empty: There are no licences yet.
    new: New licence
    new_lead: Its key is shown once.
    create: Issue licence
    keep: Copy the key now. It can’t be shown again.
    help: {name: Whom it is for.}
    acts:
      restore: {title: Restore licence, text: Let its installations work again.}
      revoke: {title: Revoke licence, text: Stop its installations and their tokens.}
      delete: {title: Delete licence, text: Its installations stop. This can’t be undone.}
  providers:
    title: Providers
    lead: Other services that people may sign in with.
    empty: There are no providers yet.
    new: New provider
    new_lead: Fill in what its type takes. The next page has the redirect URI to register there.
    create: Create provider
    all_clients: All
    only: "For {types}"
    help: {key: "A short name for URLs, such as github or work."}
    acts:
      delete: {title: Delete provider, text: Nobody can sign in with it any more.}
  api-keys:
    title: API keys
    lead: Pairs of a publishable and a secret key, for the account API.
    empty: There are no API keys yet.
    new: New API key
    new_lead: Its secret key is shown once.
    create: Create API key
    keep: Copy the secret key now. It can’t be shown again.
    help:
      client: The key of the client whose rules it follows.
      test: A test pair reaches the staging twin, and never your real users.
    acts:
      regenerate: {title: Regenerate keys, text: Replace both keys. The old ones stop working at once.}
      revoke: {title: Revoke keys, text: "Stop the pair for good, and keep its record."}
      delete: {title: Delete keys, text: Stop the pair and remove its record.}
  service-tokens:
    title: Service tokens
    lead: Long-lived tokens for machines.
    empty: There are no service tokens yet.
    new: New service token
    new_lead: The token is shown once.
    create: Create service token
    keep: Copy the token now. It can’t be shown again.
    acts:
      regenerate: {title: Regenerate token, text: Replace it with one that lasts as long again. The old one stops working at once.}
      revoke: {title: Revoke token, text: Stop it for good.}
  orphans:
    title: Left behind
    lead: "Credentials whose maker is gone. Those with a masks: scope are suspended until a manager adopts them."
    empty: Nothing has been left behind.
    in_tenant: "In {tenant}"
    kind: {api_key: API key, service_token: Service token, agent: Agent, client: Client}
    made: Credentials they made
    made_lead: "If this user stops being a manager, those with a masks: scope are suspended until a manager adopts them."
    suspended: "Suspended until a manager adopts it: {why}."
    working: "It still works, but {why}."
    acts:
      adopt: {title: Adopt, text: "Become its maker, which ends any suspension. Its secret stays the same, so replace it if the former maker may have a copy."}
  keys:
    title: Signing keys
    lead: The current keys sign tokens. The next ones are published ahead, and retired ones until their tokens expire.
    empty: There are no keys.
    new: Rotate keys
    new_lead: The current keys retire and the next ones start to sign. Tokens that are already out stay valid.
    create: Rotate now
  tenants:
    title: Tenants
    lead: Each has its own users, clients, keys and issuer.
    empty: There are no tenants.
    new: New tenant
    new_lead: You can manage it at once, and give it managers of its own.
    create: Create tenant
    manage: Manage
    help:
      slug: The last part of its issuer’s URL. It can’t be changed later.
      confirm: Type the tenant’s slug.
    acts:
      delete: {title: Delete tenant, text: "Remove it with all of its users, clients, keys and events. This can’t be undone."}
  done:
    other: Done.
    saved: Your changes are saved.
    unchanged: Nothing was changed.
    clients: {created: The client is ready., secret: The client’s secret, rotate: The client’s new secret, delete: The client is deleted.}
    users:
      created: The user is created.
      invite: The invitation link
      link: The sign-in link
      unlock: The user is unlocked.
      enable: The user is enabled.
      revoke-session: The session is revoked.
      revoke-device: The device is removed.
      sign-out: The user is signed out everywhere.
      reset-mfa: The user’s second factors are removed.
      disable: The user is disabled.
      delete: The user is deleted.
    roles: {created: The role is created., delete: The role is deleted.}
    agents: {created: The agent is created., approve: The agent is approved., reject: The request is rejected., delete: The agent is deleted.}
    installations: {resume: The installation works again., suspend: The installation is suspended., ban: The installation is banned., delete: The installation is deleted.}
    licences: {created: The new licence key, restore: The licence works again., revoke: The licence is revoked., delete: The licence is deleted.}
    providers: {created: The provider is created., delete: The provider is deleted.}
    api-keys: {created: The new API keys, regenerate: The new API keys, revoke: The keys are revoked., delete: The keys are deleted.}
    service-tokens: {created: The new service token, regenerate: The new service token, revoke: The token is revoked.}
    orphans: {left: "That removed a manager. Review the credentials that they made.", adopt: You have adopted it.}
    keys: {created: The keys are rotated.}
    tenants: {created: The tenant is created., delete: The tenant is deleted.}

form_post:
  title: Almost there
  lead: "Taking you back to {app}."

home:
  tab: Welcome
  title: "Welcome to {tenant}"
  lead: One account signs you in to all our apps.
  running: Up and running
  title_local: Your sign-in server is ready.
  lead_local: Sign in to a demo app as your users would, then look inside the tokens it gets. There is nothing to set up.
  try: Try a sign-in
  account: Your account
  manager_title: Create the first manager
  manager_text: Nobody manages this server yet. The terminal where it started shows a one-time link that creates the first manager.
  connect_title: Connect an app
  connect_text: Any OpenID Connect library can configure itself from this address.
  connect_local: Add it to clients.yml and save; no restart is needed. Then give this address to any OpenID Connect library.
  discovery: View the discovery document

playground:
  tab: Playground
  title: "Signed in as {who}"
  lead: That was a real OpenID Connect sign-in, by authorization code with PKCE. Here is what the app received.
  refresh: Refresh tokens
  id_token: ID token
  id_token_about: Tells the app who signed in. The app verified its signature.
  access_token: Access token
  access_token_about: What the app sends to an API, as a bearer token, to act for the user.
  userinfo: Userinfo
  userinfo_about: What the server answered when the app presented its access token.
  opaque: This token is opaque. An API learns what it means from the introspection endpoint.
  raw_token: Encoded token
  raw_json: JSON response
  own_title: Now add your own app
  own_text: Save these lines. Your app needs the issuer and the ID my-app.

claim:
  acr: How strong the sign-in was
  amr: How the user proved who they are
  at_hash: Ties this to the access token
  aud: Who the token is meant for
  auth_time: When the user signed in
  azp: The app it was issued to
  client_id: The app it was issued to
  email: The user’s email address
  email_verified: Whether the user proved that they own it
  exp: When it expires
  groups: The user’s roles
  iat: When it was issued
  iss: The server that issued it
  jti: This token’s unique ID
  name: The user’s full name
  nbf: When it becomes valid
  nickname: The user’s nickname
  nonce: Ties it to this sign-in, against replay
  preferred_username: The name that the user goes by
  rat: When it was requested
  scope: What it allows
  scp: What it allows
  sid: The session, used for signing out
  sub: The user’s permanent ID; key your records by it
  updated_at: When the profile last changed

notice:
  code_resent: We’ve sent a new code. The old one no longer works.
  joining: An account here already has that email address. Sign in to it once, to connect the two.
  verify_held: Sign in to finish verifying your address.
  sign_in_again: This app needs a second step. Sign in again to set one up.
  account_created: Your account is ready.
  manager_created: Your account is ready, and it manages this server.
  signed_out: You’re signed out.
  tokens_refreshed: The app traded its refresh token for these new tokens.

problem:
  back: Go back
  retry: Try again
  developers: For developers
  reference: "If you ask for help, quote this:"
  snippet: If this is your app, put this in clients.yml and save. Then reload this page.
  # For a status that comes with no error.
  text:
    access_denied: You aren’t allowed to do that.
    invalid_input: Something in the request was missing or wrong.
  # By an error's reason or code.
  title:
    unknown: Something went wrong
    access_denied: You don’t have access
    account_locked: Too many attempts
    attempt_expired: This sign-in has expired
    bad_logout: We couldn’t sign you out
    bad_redirect: This app isn’t set up correctly
    client_inactive: This app is turned off
    csrf: This page has expired
    expired: This has expired
    device_limit: Too many devices
    insufficient_trust: We couldn’t confirm it’s you
    credentials_too_new: This app has to wait a little
    recovery_link_invalid: This link no longer works
    address_in_use: We couldn’t put your address back
    unmet_trust: We couldn’t confirm it’s you
    invalid_input: That request didn’t work
    link_invalid: This link no longer works
    login_closed: Sign-in is closed
    no_method: There is no way to sign in
    not_found: Page not found
    playground_denied: The app was not let in
    playground_expired: This trial has ended
    playground_failed: The trial didn’t finish
    rate_limit_exceeded: Too many attempts
    signup_closed: Sign-up is closed
    sso_denied: The sign-in was cancelled
    sso_expired: That sign-in has expired
    sso_failed: That sign-in didn’t work
    unavailable: Something went wrong on our side
    verification_required: You need a verified address
    unknown_client: We don’t know this app
    user_disabled: This account is disabled

retry:
  minute: "{error} Try again in 1 minute."
  minutes: "{error} Try again in {minutes} minutes."
  hours: "{error} Try again in {hours} hours."

# By an error's reason or code.
error:
  user_code_wrong: That code is wrong or has expired. Check it against the screen that shows it.
  request_over: This request has expired or was already answered. Ask for a new one where you started.
  role_missing: Choose a role for the agent.
  request_foreign: This request is for another account. Open the link again, and sign in to that one.
  unknown: We couldn’t finish that. Please try again.
  account_locked: Sign-in is paused after too many failed attempts.
  invalid_credentials: Those sign-in details aren’t right. Check them and try again.
  not_found: There is nothing at this address. Check the link that brought you here.
  rate_limit_exceeded: There have been too many requests.
  unavailable: We can’t do that right now. Please try again in a moment.

  identifier_required: Enter the account you want to sign in to.
  identifier_not_allowed: You can’t sign in with that here. Use what the label asks for.
  password_required: Enter your password.
  email_invalid: Enter an email address like name@example.com.
  email_taken: An account already uses this email address. If the address is yours, sign in with it, or reset the password.
  email_domain: Sign-up isn’t open to addresses at that domain. Use the address that your organisation gave you.
  nickname_invalid: That nickname can’t be used. Try one with only letters and numbers.
  nickname_taken: That nickname is taken. Choose another.
  name_too_long: Enter a shorter name.
  password_too_short: Choose a longer password.
  password_too_long: Choose a shorter password.
  password_missing_uppercase: Add an uppercase letter to your password.
  password_missing_lowercase: Add a lowercase letter to your password.
  password_missing_digit: Add a number to your password.
  password_missing_symbol: Add a symbol to your password.
  password_too_common: That password is too common. Choose one that is harder to guess.

  attempt_expired: It was left open too long, or has already finished. Start again from the app.
  csrf: We couldn’t confirm that the form came from this browser. Check that cookies are allowed, then try again.
  signup_closed: This app isn’t taking new accounts.
  login_closed: This app isn’t letting anyone sign in right now.
  client_inactive: Nobody can sign in to this app until an administrator turns it back on.
  user_disabled: Your account has been disabled. An administrator can restore it.
  role_required: Your account doesn’t have a role that this app requires. Ask an administrator for access.
  scope_required: Your account doesn’t have a permission that this app requires. Ask an administrator for access.
  no_method: This app allows no sign-in method that you can use. Ask an administrator for help.
  unknown_client: The app that sent you here isn’t registered with this server.
  bad_redirect: The app asked us to send you to an address that it hasn’t registered, so we stopped here.
  bad_logout: The app’s request to sign you out wasn’t valid, so nothing has changed.
  link_invalid: It has expired or has already been used. Start again to get a new one.
  wrong_step: That page was out of date, so nothing has changed.
  wrong_user: The app asked for another account than the one you signed in to.
  reauthenticate: Sign in again to make this change.
  verification_required: This app needs a verified address, and we can’t verify one for you here. Ask an administrator for help.
  insufficient_trust: This sign-in needs more proof that it’s you, and your account has no address or second step to give it. Try a browser that you’ve used before, or ask an administrator for help.
  credentials_too_new: This app needs two separate proofs that it’s you. A password or second step that was set by email or text message alone counts as one after a day.
  passkey_required: That passkey was added by email or text message alone, so it isn’t enough here yet.
  recovery_link_invalid: It has expired or has already been used. If you’re still worried, sign in or reset your password, then check your devices and second steps.
  unmet_trust: This app asks for stronger proof that it’s you than your account can give yet. Ask an administrator for help.
  device_limit: You’re signed in to this app on as many devices as it allows. Sign out on one of them, then try again.
  no_sender: This server can’t send that message. Ask an administrator for help.

  recaptcha_required: This form uses reCAPTCHA to keep bots out. Turn JavaScript on and allow Google’s script, then try again.
  recaptcha_failed: We couldn’t confirm that you’re a person. Try again.
  recaptcha_low_score: We couldn’t confirm that you’re a person. Try again later, or from another browser.
  recaptcha_unavailable: The check for bots isn’t working right now. Try again in a moment.
  code_required: Enter the code.
  code_wrong: That code isn’t right. Check it and try again.
  code_expired: That code has expired or was already used. Ask for a new one.
  code_attempts: There have been too many wrong codes.
  code_cooldown: We sent a code a moment ago.
  webauthn_failed: We couldn’t accept that passkey or security key. Try again, or use another way.
  phone_invalid: Enter a phone number with its country code, like +1 202 555 0143.
  phone_taken: An account already uses this phone number.
  phone_in_use: Turn off codes by text message before you remove this number.
  address_too_long: Enter a shorter address.
  factor_exists: You have already set that up.
  factor_limit: Your account has as many keys and second steps as it can hold. Remove one first.
  last_way_in: That is your only way to sign in. Set a password first.
  last_manager: This is the only account that manages the server. Make another a manager first.
  account_entrusted: An administrator set that account up. Ask them to take your address off it.
  account_changed: That account has just changed, so nothing was done. Please try again.
  address_released: Your address is no longer on that account. Sign-up isn’t open to you here, so ask an administrator if you need one.
  address_in_use: Another account has that address now, so nothing has changed. Ask an administrator for help.
  already_joined: That account is already set up.
  confirm_mismatch: That doesn’t match. Type it as it is shown.
  profiles_closed: Profiles can’t be changed here.
  locked: This account is set in the server’s configuration, so only an administrator can remove it.
  role_unknown: There is no such role.

  unknown_provider: We don’t know that sign-in provider.
  sso_denied: The sign-in at the other service was cancelled or refused.
  sso_expired: The sign-in at the other service took too long, or began in another browser.
  sso_failed: We couldn’t finish signing in with the other service. Try again, or use another way.
  sso_stale: This needs a recent sign-in, and your sign-in at the other service is older. Sign out there and try again, or use another way.
  sso_undated: This needs a recent sign-in, and the other service doesn’t say when you signed in. Use your password, or another way.
  sso_taken: That account is already connected to someone else here.
  sso_unknown: No account here is connected to that one, and this app isn’t taking new accounts.

  playground_denied: Access was denied, so the playground got an error and no tokens. Your own app would get the same.
  playground_expired: The playground keeps a sign-in for a short while, and only for the browser that started it.
  playground_failed: The playground couldn’t complete its exchange with the server.

# Mail and SMS. Every text may use {tenant}, and {app}, which is the tenant when no app asked.
mail:
  code_alone: "Enter this code:"
  code_or_link: "Enter this code, or use the link below:"
  link_fallback: "If the button doesn’t work, copy this address into your browser:"
  expires: "This works once, and expires in {time}. Don’t share it."
  footer: "{tenant} sent this message to {to}."
  time:
    minute: a minute
    minutes: "{count} minutes"
    hours: "{count} hours"
    days: "{count} days"
  fact:
    when: When
    device: Device
    address: IP address
    by: By
    manager: An administrator
    browser_on_system: "{browser} on {system}"

  sign_in:
    subject: "Sign in to {app}"
    intro: "We got a request to sign in to {app} with this address."
    action: Sign in
    outro: If you didn’t ask to sign in, you can ignore this message.
    sms: "Sign in to {app}:"
    sms_code: "{code} is your code to sign in to {app}."
  code:
    subject: "Your code for {app}"
    intro: "{app} needs to confirm that it’s you."
    action: Continue
    outro: If you didn’t ask for a code, someone else may be trying to use your account. Change your password.
    sms: "Continue to {app}:"
    sms_code: "{code} is your code for {app}. Don't share it."
    password: {intro: "Confirm that it’s you who wants to change the password of your {tenant} account."}
    address: {intro: "Confirm that it’s you who wants to change the email address or phone number of your {tenant} account."}
    factor: {intro: "Confirm that it’s you who wants to change the ways of signing in to your {tenant} account."}
    account: {intro: "Confirm that it’s you who wants to delete your {tenant} account."}
  verify:
    subject: "Verify your email address for {app}"
    intro: "Confirm that this address is yours, to use it with {app}."
    action: Verify my address
    outro: If you didn’t ask for this, don’t use or pass on anything in this message. You can ignore it.
    sms: "Verify your number for {app}:"
    sms_code: "{code} is your code to verify this number for {app}."
  reset:
    subject: "Reset your password for {app}"
    intro: "We got a request to reset your password for {app}."
    action: Choose a new password
    outro: If you didn’t ask for this, you can ignore this message. Your password stays as it is.
    sms: "Reset your password for {app}:"
    sms_code: "{code} is your code to reset your password for {app}."
  invitation:
    subject: "You’re invited to {app}"
    intro: "An account is waiting for you at {app}. Accept the invitation to set it up."
    action: Accept the invitation
    outro: If you weren’t expecting this, you can ignore this message.
    sms: "You're invited to {app}. Set up your account:"
  approval:
    subject: "{app} asks for your approval"
    intro: "{app} asks to use your {tenant} account. Sign in to read what it wants, and to allow or deny it."
    action: Read the request
    outro: Nothing happens unless you allow it.
    sms: "{app} asks for your approval:"
  already_registered:
    subject: "You already have an account at {tenant}"
    intro: Someone tried to use this address for another account. It already belongs to yours, so nothing has changed. If that was you, sign in instead.
    action: Sign in
    outro: If it wasn’t you, there is nothing to do.
    sms: "{tenant}: someone tried to use this number for another account. If that was you, sign in instead."
  released:
    subject: "Your address was taken off an account at {tenant}"
    intro: "You told us that the account with this address wasn’t yours, so it no longer has it."
    outro: "If it was yours after all, sign in to it as {detail}, with the password or passkey that it had."
  new_device:
    subject: "New sign-in to your {tenant} account"
    intro: Your account was used to sign in on a device that we haven’t seen before.
    action: This wasn’t me
    outro: If it was you, there is nothing to do.
    sms: "{tenant}: new sign-in from {detail}. Not you? Secure your account."
  changed:
    intro: "This is a security notice about your {tenant} account."
    action: Review my account
    outro: If you expected this, there is nothing to do. If not, reset your password now, or contact an administrator.
    sms: "{tenant}: {subject}. Not you? Secure your account."
    password: {subject: Your password was changed}
    email:
      subject: Your email address was changed
      outro: If you expected this, there is nothing to do. If not, contact an administrator.
    email_replaced:
      subject: Your email address was changed
      intro: "Your {tenant} account no longer has this address, so you can’t sign in or reset your password with it."
      action: Undo this change
      outro: If you expected this, there is nothing to do. If not, undo the change. The link works once, for 7 days.
    phone: {subject: Your phone number was changed}
    phone_replaced:
      subject: Your phone number was changed
      sms: "{tenant}: this number was taken off your account. Not you? Undo it within 7 days:"
    taken_over:
      subject: Your email address is verified, and other devices were signed out
      intro: "You confirmed this address without your {tenant} password. In case someone else had made the account, we signed it out everywhere, and removed any linked accounts and app permissions."
      outro: If you didn’t choose a new password, the old one needs an emailed code the next time you use it.
    factor_unconfirmed:
      subject: A second factor was added to your account
      outro: If this wasn’t you, someone has your password. Sign in with it, choose “Try another way” to get a code, then remove the authenticator app and change your password.
    factor_added: {subject: A second factor was added to your account}
    factor_removed: {subject: A second factor was removed from your account}
    passkey_added: {subject: A passkey was added to your account}
    passkey_removed: {subject: A passkey was removed from your account}
    backup_codes: {subject: New backup codes were made for your account}
    provider_linked: {subject: A sign-in provider was linked to your account}
    provider_unlinked: {subject: A sign-in provider was unlinked from your account}
    deleted:
      subject: Your account was deleted
      outro: If you didn’t expect this, contact an administrator.
      sms: "{tenant}: your account was deleted. Not you? Contact an administrator."

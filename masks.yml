# The server's settings. Every key is optional, and MASKS_<KEY> overrides it.
# Run `masks check` after editing. All keys: docs/configuration.md.

name: masks # shown on the sign-in pages
data_dir: data # SQLite files and the generated secret key
default_client: mobile # for device-API calls that name no client

# In production:
# url: https://id.example.com
# database_url: ${DATABASE_URL}
# secret_key: ${SECRET_KEY}
# previous_secret_key: ${OLD_SECRET_KEY} # only while changing the key
# signup: invite # or verified, or open; signup_domains: [example.com] admits only those addresses
# trusted_proxies: [10.0.0.0/8]
# metrics_listen: 127.0.0.1:9464
# log: {level: info, requests: true}
# shutdown_delay: 5s
# mail:
#   smtp_url: ${SMTP_URL}
#   from: id@example.com

# A role is a set of scopes. The admin client in clients.yml requires this one's.
roles:
  staff: [admin]

# Users are created if absent, and never overwritten.
# users:
#   ada:
#     email: ada@example.com
#     password: ${ADA_PASSWORD}
#     roles: [staff]

# Settings for every client, and named sets of them.
# client_defaults:
#   access_token_duration: 1 hour
# client_types:
#   kiosk: {type: internal, allow_factor2: false}

# theme:
#   color: "#4f46e5"
#   logo: logo.svg

# Each tenant has its own users, clients and keys, under /<slug>.
# tenants:
#   acme: {name: Acme, clients_file: acme.clients.yml}

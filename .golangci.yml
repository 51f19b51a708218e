version: "2"

run:
  timeout: 15m

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, forbidigo, misspell, musttag, nolintlint, unconvert]

  settings:
    staticcheck:
      # The defaults, less QF1008: Issuer.ID and Tenant.ID are both embedded, and the longer spelling says which is meant.
      checks: [all, -ST1000, -ST1003, -ST1016, -ST1020, -ST1021, -ST1022, -QF1008]
    errcheck:
      # A visitor who has gone away cannot be told that the answer was not delivered.
      exclude-functions:
        - (net/http.ResponseWriter).Write

    # What is stored or sealed as JSON has explicit tags, so that renaming a field changes no format.
    musttag:
      functions:
        - { name: (*github.com/masks/masks/internal/lib/vault.Vault).Seal, tag: json, arg-pos: 1 }
        - { name: (*github.com/masks/masks/internal/lib/vault.Vault).Open, tag: json, arg-pos: 2 }
        - { name: (*github.com/masks/masks/internal/tenant/outbox.Box).Read, tag: json, arg-pos: 1 }
        - { name: (*github.com/masks/masks/internal/transport/web.Call).HandOver, tag: json, arg-pos: 2 }
        - { name: github.com/masks/masks/internal/domain/secret.Read, tag: json, arg-pos: 2 }
        - { name: github.com/masks/masks/internal/domain/secret.ReadByLink, tag: json, arg-pos: 3 }
        - { name: github.com/masks/masks/internal/domain/secret.ReadBound, tag: json, arg-pos: 4 }

    forbidigo:
      forbid:
        - { pattern: ^time\.(Now|Since|Until)$, msg: take the time from the tenant's Clock }
        - { pattern: \.Store\.\w+$, msg: a door asks a service and never storage }

    nolintlint:
      require-explanation: true
      require-specific: true

    # Imports point down the layers of docs/architecture.md. Each rule names a layer, and the folders that may not import it.
    # A test may import any layer, so that it can start a server.
    depguard:
      rules:
        server:
          files: [$all, "!$test", "!${base-path}/*.go", "!${base-path}/cmd/**", "!${base-path}/internal/server/**"]
          deny:
            - { pkg: github.com/masks/masks/internal/server, desc: only the command and the Go API start a server }

        provider:
          files: [$all, "!$test", "!${base-path}/*.go", "!${base-path}/cmd/**", "!${base-path}/internal/server/**"]
          deny:
            - { pkg: github.com/masks/masks/provider, desc: nothing but the server imports a door }

        doors:
          list-mode: lax
          files: [$all, "!$test", "!${base-path}/*.go", "!${base-path}/cmd/**", "!${base-path}/internal/server/**"]
          allow: [github.com/masks/masks/internal/transport/web]
          deny:
            - { pkg: github.com/masks/masks/internal/transport, desc: nothing but the server imports a door }

        web:
          files: ["!$test", "${base-path}/grants/**", "${base-path}/internal/service/**", "${base-path}/internal/domain/**", "${base-path}/internal/tenant/**", "${base-path}/internal/policy/**", "${base-path}/storage/**", "${base-path}/internal/page/**", "${base-path}/internal/lib/**"]
          deny:
            - { pkg: github.com/masks/masks/internal/transport/web, desc: imports point down }

        grants:
          files: ["!$test", "${base-path}/internal/service/**", "${base-path}/internal/domain/**", "${base-path}/internal/tenant/**", "${base-path}/internal/policy/**", "${base-path}/storage/**", "${base-path}/internal/page/**", "${base-path}/internal/lib/**"]
          deny:
            - { pkg: github.com/masks/masks/grants, desc: imports point down }

        service:
          files: ["!$test", "${base-path}/internal/domain/**", "${base-path}/internal/tenant/**", "${base-path}/internal/policy/**", "${base-path}/storage/**", "${base-path}/internal/page/**", "${base-path}/internal/lib/**"]
          deny:
            - { pkg: github.com/masks/masks/internal/service, desc: imports point down }

        domain:
          files: ["!$test", "${base-path}/internal/tenant/**", "${base-path}/internal/policy/**", "${base-path}/storage/**", "${base-path}/internal/page/**", "${base-path}/internal/lib/**"]
          deny:
            - { pkg: github.com/masks/masks/internal/domain, desc: imports point down }

        tenant:
          files: ["!$test", "${base-path}/internal/policy/**", "${base-path}/storage/**", "${base-path}/internal/page/**", "${base-path}/internal/lib/**"]
          deny:
            - { pkg: github.com/masks/masks/internal/tenant, desc: imports point down }

        policy:
          files: ["!$test", "${base-path}/storage/**", "${base-path}/internal/page/**", "${base-path}/internal/lib/**"]
          deny:
            - { pkg: github.com/masks/masks/internal/policy, desc: imports point down }

        storage:
          files: ["!$test", "${base-path}/internal/page/**", "${base-path}/internal/lib/**"]
          deny:
            - { pkg: github.com/masks/masks/storage, desc: imports point down }

        page:
          files: ["!$test", "${base-path}/internal/lib/**"]
          deny:
            - { pkg: github.com/masks/masks/internal/page, desc: imports point down }

        fosite:
          files: [$all, "!${base-path}/grants/**"]
          deny:
            - { pkg: github.com/ory/fosite, desc: only grants knows fosite }

        sql:
          files: [$all, "!$test", "!${base-path}/storage/**", "!${base-path}/internal/testenv/**"]
          deny:
            - { pkg: database/sql, desc: only storage knows SQL }
            - { pkg: gorm.io, desc: only storage knows SQL }
            - { pkg: github.com/jackc/pgx, desc: only storage knows SQL }
            - { pkg: github.com/libtnb/sqlite, desc: only storage knows SQL }
            - { pkg: github.com/pressly/goose, desc: only storage knows SQL }

        test-support:
          files: [$all, "!$test", "!${base-path}/e2e/**"]
          deny:
            - { pkg: github.com/masks/masks/internal/testenv, desc: only tests import it }

  exclusions:
    rules:
      - { linters: [musttag, forbidigo], path: _test\.go|^(e2e|bench|examples|internal/testenv)/ }
      - { linters: [forbidigo], path: /clock/ }
      - { linters: [forbidigo], text: a door asks a service, path-except: ^(provider|cmd|internal/transport)/ }
      - linters: [errcheck]
        text: Error return value of .(.*\.Close|fmt\.Fprint(f|ln)?). is not checked

formatters:
  enable: [gofmt]

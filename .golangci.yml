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

    nolintlint:
      require-explanation: true
      require-specific: true

    # Imports point down: doors, then the guard, then the domain, then storage.
    depguard:
      rules:
        fosite:
          files: [$all, "!${base-path}/provider/**", "!${base-path}/grants/**"]
          deny:
            - { pkg: github.com/ory/fosite, desc: only provider and grants know fosite }

        sql:
          files: [$all, "!$test", "!${base-path}/storage/**", "!${base-path}/internal/testenv/**"]
          deny:
            - { pkg: database/sql, desc: only storage knows SQL }
            - { pkg: gorm.io, desc: only storage knows SQL }
            - { pkg: github.com/jackc/pgx, desc: only storage knows SQL }
            - { pkg: github.com/libtnb/sqlite, desc: only storage knows SQL }
            - { pkg: github.com/pressly/goose, desc: only storage knows SQL }

        below-the-doors:
          files:
            - ${base-path}/internal/**
            - ${base-path}/storage/**
            - "!${base-path}/internal/transport/accountapi/**"
            - "!${base-path}/internal/transport/accountpage/**"
            - "!${base-path}/internal/transport/forwardauth/**"
            - "!${base-path}/internal/transport/aid/**"
            - "!${base-path}/internal/transport/console/**"
            - "!${base-path}/internal/transport/deviceapi/**"
            - "!${base-path}/internal/transport/graphql/**"
            - "!${base-path}/internal/transport/login/**"
            - "!${base-path}/internal/playground/**"
            - "!${base-path}/internal/server/**" # mounts the doors
          deny:
            - { pkg: github.com/masks/masks/provider, desc: nothing below the doors imports one }
            - { pkg: github.com/masks/masks/grants, desc: nothing below the doors imports one }
            - { pkg: github.com/masks/masks/internal/transport/accountapi, desc: nothing below the doors imports one }
            - { pkg: github.com/masks/masks/internal/transport/accountpage, desc: nothing below the doors imports one }
            - { pkg: github.com/masks/masks/internal/transport/forwardauth, desc: nothing below the doors imports one }
            - { pkg: github.com/masks/masks/internal/transport/graphql, desc: nothing below the doors imports one }
            - { pkg: github.com/masks/masks/internal/transport/aid, desc: nothing below the doors imports one }
            - { pkg: github.com/masks/masks/internal/transport/console, desc: nothing below the doors imports one }
            - { pkg: github.com/masks/masks/internal/transport/deviceapi, desc: nothing below the doors imports one }
            - { pkg: github.com/masks/masks/internal/transport/graphql, desc: nothing below the doors imports one }
            - { pkg: github.com/masks/masks/internal/transport/login, desc: nothing below the doors imports one }
            - { pkg: github.com/masks/masks/internal/playground, desc: nothing below the doors imports one }
            - { pkg: github.com/masks/masks/internal/server, desc: nothing below the doors imports one }

        storage:
          list-mode: lax
          files: ["${base-path}/storage/**"]
          allow:
            - github.com/masks/masks/internal/lib/fault
            - github.com/masks/masks/internal/testenv
          deny:
            - { pkg: github.com/masks/masks/internal, desc: storage lies below the domain }

        test-support:
          files: [$all, "!$test", "!${base-path}/e2e/**"]
          deny:
            - { pkg: github.com/masks/masks/internal/testenv, desc: only tests import it }

  exclusions:
    rules:
      - { linters: [musttag, forbidigo], path: _test\.go|^(e2e|bench|examples|internal/testenv)/ }
      - { linters: [forbidigo], path: /clock/ }
      - linters: [errcheck]
        text: Error return value of .(.*\.Close|fmt\.Fprint(f|ln)?). is not checked

formatters:
  enable: [gofmt]

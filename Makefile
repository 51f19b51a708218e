# Every target but release and dist builds with the same flags, so they share one build cache.

GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT := bin/golangci-lint
NPM_PACKAGES := node_modules/.package-lock.json

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
STAMP = -s -w -X github.com/masks/masks/internal/lib/version.stamped=$(VERSION)
# make bench measures the release build too, where it runs.
RELEASE_FLAG := $(if $(filter Linux-x86_64,$(shell uname -s)-$(shell uname -m)),-release ../bin/release/masks)

.PHONY: help run build release dist test race fuzz bench lint generate

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

run: build ## Serve the sample masks.yml and clients.yml
	@exec bin/masks serve

build: ## Build bin/masks
	go build -o bin/masks ./cmd/masks

# BoringCrypto signs RSA faster than Go does. It needs cgo, so a C compiler and a static libc.
release: ## Build bin/release/masks: static, for linux/amd64, with BoringCrypto
	GOOS=linux GOARCH=amd64 CGO_ENABLED=1 GOEXPERIMENT=boringcrypto go build -trimpath -tags netgo,osusergo \
		-ldflags '$(STAMP) -linkmode external -extldflags -static' -o bin/release/masks ./cmd/masks

dist: ## Pack archives and checksums into dist/; PLATFORMS=linux/amd64 narrows them
	@VERSION='$(VERSION)' STAMP='$(STAMP)' PLATFORMS='$(PLATFORMS)' deploy/dist.sh

# Many end-to-end tests only wait for a clock, so more of them run at once than there are cores.
test: ## Run every test whose tools are installed, and list the tools that are not
	@if command -v npm >/dev/null; then \
		$(MAKE) -s $(NPM_PACKAGES) || echo "WARNING: the npm packages could not be installed" >&2; \
	fi
	@skipped=$$(mktemp); \
	MASKS_TEST_SKIP_LOG=$$skipped go test -count=1 -parallel 6 -timeout 20m ./...; status=$$?; \
	if [ -s "$$skipped" ]; then \
		printf '\n*** TESTS WERE SKIPPED ***\n'; \
		sort "$$skipped" | uniq -c | sed -E 's/^ *([0-9]+) /  \1 skipped for lack of /'; \
	fi; \
	rm -f "$$skipped"; exit $$status

# SQLite is translated C with locks of its own, and watching it or the arithmetic of RSA would take hours.
# Leave out no package that uses sync.Map: the linker may take its unwatched copy, and every cache is then reported.
race: $(NPM_PACKAGES) ## Run every test with the race detector, in the servers too
	GOFLAGS='-gcflags=modernc.org/sqlite/lib=-race=false -gcflags=crypto/internal/fips140/bigmod=-race=false' go test -race -count=1 -parallel 4 -timeout 60m ./...

bench: build ## Measure masks beside its peers; BENCH='-scale' or BENCH='-help' for more
	@command -v wrk >/dev/null || { echo "make bench needs wrk and PostgreSQL (Debian's packages wrk and postgresql), and Node.js" >&2; exit 1; }
	$(MAKE) $(NPM_PACKAGES) $(if $(RELEASE_FLAG),release)
	cd bench && go build -o ../bin/hydra github.com/ory/hydra/v2 && go run . $(RELEASE_FLAG) $(BENCH)

# Go fuzzes one target at a time. It saves an input that fails under testdata/fuzz, where it is a test from then on.
FUZZTIME ?= 10s
fuzz: ## Fuzz each target for FUZZTIME (10s); FUZZ=text chooses those with that in their name
	@status=0; \
	for found in $$(grep -r --include='*_test.go' --exclude-dir=node_modules -o '^func Fuzz[A-Za-z0-9_]*' . | sed 's/:func /:/' | grep -e ':.*$(FUZZ)'); do \
		echo "$${found##*:}"; \
		go test -run '^$$' -fuzz "^$${found##*:}\$$" -fuzztime $(FUZZTIME) "$${found%/*}" || status=1; \
	done; exit $$status

lint: $(GOLANGCI_LINT) $(NPM_PACKAGES) ## Run gofmt, go vet, golangci-lint and ESLint
	@unformatted=$$(gofmt -l $$(go list -f '{{.Dir}}/*.go' ./...)) || exit 1; \
	if [ -n "$$unformatted" ]; then printf 'Run gofmt -w on:\n%s\n' "$$unformatted" >&2; exit 1; fi
	go vet ./...
	$(GOLANGCI_LINT) run
	cd bench && go vet . && ../$(GOLANGCI_LINT) run
	npm run --silent lint

generate: ## Rewrite the files that derive from the client settings, the commands and the routes
	go test ./internal/policy/client -update
	go test ./internal/transport/graphql -update
	go test ./cmd/masks -run 'Manual|Help' -update
	go test ./internal/server -run Promise -update

$(GOLANGCI_LINT):
	GOBIN="$(CURDIR)/bin" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

$(NPM_PACKAGES): package-lock.json
	npm ci --no-audit --no-fund

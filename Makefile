# Building and testing need only Go. Linters install themselves under .tools/.

GO      ?= go
PYTHON  ?= python3
TOOLS   := $(CURDIR)/.tools

PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64 cuda
FUZZ_TIME ?= 3m

GOLANGCI_VERSION := v2.15.0
GOLANGCI         := .tools/bin/golangci-lint
LINT_VENV        := .tools/lint
PYTHON_FILES      = $(shell find . -name '*.py' -not -path './.*' -not -path './runs/*')
PYTHON_SOURCE     = $(foreach file,$(PYTHON_FILES),$(if $(filter test_%,$(notdir $(file))),,$(file)))

.DEFAULT_GOAL := help
.DELETE_ON_ERROR:
.PHONY: help build run dist test test-report test-slurm test-install test-race test-arm64 fuzz check-record record
.PHONY: lint lint-go lint-python golangci generate generate-cpu generate-docs bench

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z][a-z-]*:.*## / && !seen[$$1]++ {printf "  make %-14s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

build: ## Build bin/lionet, in pure Go
	CGO_ENABLED=0 $(GO) build -o bin/lionet ./cmd/lionet

run: build ## Solve a few built-in instances and print makespans and gaps
	bin/lionet jobshop solve builtin:ta01 builtin:ta11 builtin:ta31 builtin:ta51 --time-limit 1s --force

dist: ## Write archives and checksums for Linux, macOS, Windows and CUDA into dist/
	.ci/dist $(PLATFORMS)

test: ## Run the tests; set LIONET_DATA for those on the benchmark files
	CGO_ENABLED=0 $(GO) test ./...

test-report: ## Test report.html in headless Chromium, which it installs
	.ci/install chromium-headless-shell:chromium-headless-shell
	CGO_ENABLED=0 $(GO) test -tags browser -count=1 -v -run InABrowser ./cmd/lionet

test-slurm: ## Test lionet submit on a Slurm cluster of two nodes, which it installs and starts
	CGO_ENABLED=0 $(GO) test -tags slurm -c -o bin/slurm.test ./cmd/lionet
	.ci/with-slurm bin/slurm.test -test.v -test.timeout 8m -test.run OnSlurm

test-install: ## Install lionet as a new user would, and run the README's commands and program
	.ci/new-user

test-race: ## Run the tests under the race detector, which needs a C compiler
	CGO_ENABLED=1 $(GO) test -race -timeout 60m ./...

# With GLib's own allocator, a child of qemu can hang between fork and exec.
test-arm64: ## Run the tests for arm64 under qemu-user, which it installs
	.ci/install qemu-aarch64:qemu-user
	G_SLICE=always-malloc CGO_ENABLED=0 GOARCH=arm64 TEST_EMULATOR=qemu-aarch64 $(GO) test -exec qemu-aarch64 -timeout 60m ./...

fuzz: ## Fuzz each parser for FUZZ_TIME
	.ci/fuzz $(FUZZ_TIME)

check-record: ## Compare the exports, commands and keys with the records in api/
	CGO_ENABLED=0 $(GO) test -tags record -count=1 -run 'AsRecorded|PublicPackage' ./internal/promise ./cmd/lionet

record: ## Add what is new to those records
	LIONET_RECORD=1 $(MAKE) check-record

lint: lint-go lint-python ## Run the linters and type checkers

lint-go: golangci
	CGO_ENABLED=0 $(GO) vet -tags browser,slurm,record ./...
	CGO_ENABLED=0 $(GOLANGCI) run ./...
	cd cpu/asmgen && $(GO) vet ./... && ../../$(GOLANGCI) run --config ../../.golangci.yml ./...

lint-python: $(LINT_VENV)/installed
	$(LINT_VENV)/bin/ruff check $(PYTHON_FILES)
	$(LINT_VENV)/bin/ruff format --check $(PYTHON_FILES)
	$(LINT_VENV)/bin/mypy --strict --ignore-missing-imports --scripts-are-modules $(PYTHON_SOURCE)

golangci:
	@$(GO) version -m $(GOLANGCI) 2>/dev/null | grep -qF '$(GOLANGCI_VERSION)' || \
		CGO_ENABLED=0 GOBIN="$(TOOLS)/bin" $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

$(LINT_VENV)/installed: .ci/lint-requirements.txt
	$(PYTHON) -m venv --clear $(LINT_VENV)
	$(LINT_VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

generate: generate-cpu generate-docs ## Rewrite the generated files

generate-cpu:
	$(GO) generate ./cpu

generate-docs: generate-cpu build
	bin/lionet tasks --markdown > bin/tasks.md
	mv bin/tasks.md docs/tasks.md

bench: ## Compare lionet with its peers

# These add targets, and prerequisites of lint, generate and bench.
-include gpu/cuda.mk bench/bench.mk

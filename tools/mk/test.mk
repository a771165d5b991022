# make test and make lint.

# The race detector has something to see only where goroutines share memory.
RACE_PACKAGES := ./posix/... ./internal/sync/park ./internal/sync/prim ./gobridge/internal/dispatch
TEST_FLAGS ?= -count=1 -timeout 10m
GOLANGCI_LINT ?= golangci-lint

.PHONY: test lint
test: all
	$(GO) test $(TEST_FLAGS) ./...
	$(GO) test $(TEST_FLAGS) -race $(RACE_PACKAGES)

# The tests compile the C files that lint-library and lint-checker do not with the same warnings.
lint:
	$(GO) vet ./...
	$(GOLANGCI_LINT) run
	git ls-files -z '*.c' '*.h' '*.cc' '*.hpp' | xargs -0 clang-format --dry-run -Werror

# make test, make test-slow and make lint.

# The race detector has something to see only where goroutines share memory.
RACE_PACKAGES := ./posix/... ./internal/sync/park ./internal/sync/prim ./gobridge/internal/dispatch
# These build the whole project again, or the benchmark's peers.
SLOW_PACKAGES := ./tools/packaging ./bench
TEST_FLAGS ?= -count=1 -timeout 10m -vet=off
GOLANGCI_LINT ?= golangci-lint

.PHONY: test test-slow lint
test: all
	$(GO) test $(TEST_FLAGS) $(filter-out $(shell $(GO) list $(SLOW_PACKAGES)),$(shell $(GO) list ./...))
	$(GO) test $(TEST_FLAGS) -race $(RACE_PACKAGES)

test-slow: all
	$(GO) test $(TEST_FLAGS) $(SLOW_PACKAGES)
	$(GO) test $(TEST_FLAGS) ./posix/posixtest -run Reports -slow
	$(GO) test $(TEST_FLAGS) ./internal/check/explore -run 'RandomPrograms|RandomLock|Mutant' -programs 1000
	$(GO) test $(TEST_FLAGS) ./ctests/interleave -run EveryOrder/three -some-trios
	$(GO) test $(TEST_FLAGS) ./ctests/conformance -run RandomSignals -programs 1000
	$(GO) test $(TEST_FLAGS) ./internal/report/profile -run KnownPrograms/long -slow

# The tests compile the C files that lint-library and lint-checker do not with the same warnings.
lint:
	$(GO) vet ./...
	$(GOLANGCI_LINT) run
	git ls-files -z '*.c' '*.h' '*.cc' '*.hpp' | xargs -0 clang-format --dry-run -Werror

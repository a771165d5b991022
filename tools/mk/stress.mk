# The long forms of two tests that make test runs briefly. See docs/testing.md.

.PHONY: interleave
interleave:
	cd ctests/interleave && $(GO) test -timeout 1h -trios

# make stress STRESS_TIME=30m
STRESS_TIME ?= 3m
STRESS_SEED ?= 0

.PHONY: stress
stress: all
	cd ctests/stress && $(GO) test -v -timeout 0 -run Mixes -duration $(STRESS_TIME) -seed $(STRESS_SEED)

# The same run for a copy of the build tree, which needs no sources and no later make can disturb:
#   make stress-programs && cp -a build /tmp/copy && /tmp/copy/stress/run -duration 30m -seed 0
.PHONY: stress-programs
stress-programs: all
	@mkdir -p $(BUILD)/stress
	$(GO) test -c -o $(BUILD)/stress/stress.test ./ctests/stress
	$(CC) -O2 -g -Wall -Wextra -Werror -D_GNU_SOURCE -Ictests/conformance/support ctests/stress/testdata/mixes.c \
		-o $(BUILD)/stress/mixes -L$(BUILD)/lib -Wl,-rpath,'$$ORIGIN/../lib' -lgoposix
	install ctests/stress/run.sh $(BUILD)/stress/run

# make bench BENCH_FLAGS='-workloads ring -columns glibc,goposix'; see bench/README.md.
BENCH := $(BUILD)/bench
BENCH_SOURCES := $(wildcard bench/c/*)
BENCH_CFLAGS := -O2 -g -Wall -Wextra -Werror -pthread

# Whether compiler $(1) finds header $(2). A peer that is not installed is left unbuilt.
bench_finds = $(1) -M -include $(2) /dev/null >/dev/null 2>&1

.PHONY: bench bench-programs
bench: bench-programs
	@$(BENCH)/bench -programs $(BENCH) $(BENCH_FLAGS)

bench-programs: $(addprefix $(BENCH)/,glibc goposix musl nsync fiber go bench sweep-glibc \
	sweep-goposix token futures token_queue.py)

$(BENCH):
	$(call stage,building the benchmarks)
	mkdir -p $@

bench_source = bench/c/$(if $(filter sweep-%,$(@F)),sweep,workloads).c

$(BENCH)/glibc $(BENCH)/sweep-glibc: $(BENCH_SOURCES) | $(BENCH)
	$(CC) $(BENCH_CFLAGS) $(bench_source) -o $@

$(BENCH)/goposix $(BENCH)/sweep-goposix: $(BENCH_SOURCES) | $(BENCH) all
	$(CC) $(BENCH_CFLAGS) $(bench_source) -o $@ -L$(BUILD)/lib -Wl,-rpath,'$$ORIGIN/../lib' -lgoposix

$(BENCH)/token $(BENCH)/futures: $(BENCH)/%: bench/programs/%.cc bench/c/measure.h | $(BENCH)
	if $(call bench_finds,$(CXX) -x c++,thread); then $(CXX) -std=c++17 $(BENCH_CFLAGS) $< -o $@; fi

$(BENCH)/token_queue.py: bench/programs/token_queue.py | $(BENCH)
	cp $< $@

$(BENCH)/musl: $(BENCH_SOURCES) | $(BENCH)
	if $(call bench_finds,musl-gcc -x c,pthread.h); then \
		musl-gcc $(BENCH_CFLAGS) bench/c/workloads.c -o $@; fi

$(BENCH)/nsync: $(BENCH_SOURCES) | $(BENCH)
	if $(call bench_finds,$(CC) -x c,nsync.h); then \
		$(CC) $(BENCH_CFLAGS) -Wno-unused-function -include bench/c/peer_nsync.h \
		bench/c/workloads.c -o $@ -lnsync; fi

$(BENCH)/fiber: $(BENCH_SOURCES) | $(BENCH)
	if $(call bench_finds,$(CXX) -x c++,boost/fiber/all.hpp); then \
		$(CXX) -std=c++17 $(BENCH_CFLAGS) -include bench/c/peer_fiber.hpp \
		-x c++ bench/c/workloads.c -o $@ -lboost_fiber -lboost_context; fi

$(BENCH)/go: $(wildcard bench/plaingo/*.go) | $(BENCH)
	$(GO) build -o $@ ./bench/plaingo

$(BENCH)/bench: $(wildcard bench/*.go) | $(BENCH)
	$(GO) build -o $@ ./bench

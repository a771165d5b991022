# The shared library: the C half in csrc, linked into the Go half in gobridge.

LIBRARY := $(BUILD)/lib/libgoposix.so

C_HALF := $(BUILD)/obj/csrc.o
MACHINE := $(if $(filter aarch64%,$(shell $(CC) -dumpmachine)),arm64,amd64)
C_HALF_SOURCES := $(sort $(wildcard csrc/*/*.c csrc/*/*_$(MACHINE).S))
C_HALF_OBJECTS := $(C_HALF_SOURCES:%=$(BUILD)/obj/%.o)
C_HALF_FLAGS := -O2 -g -fPIC -Wall -Wextra -D_GNU_SOURCE -DGPX_LIBRARY -U_FORTIFY_SOURCE -fvisibility=hidden \
	-fno-strict-aliasing -fasynchronous-unwind-tables -iquote csrc -iquote gobridge -iquote include

# Folders are listed so that a removed file counts as a change.
GO_HALF_INPUTS := go.mod go.sum Makefile tools/mk/library.mk \
	$(shell find gobridge internal/sync -name testdata -prune -o ! -name '*_test.go' -print)

# See csrc/goruntime/wrap.c.
WRAPPED := pthread_create pthread_mutex_lock pthread_mutex_unlock pthread_cond_broadcast \
	pthread_key_create pthread_getattr_np pthread_sigmask sigaction malloc free mmap munmap
# Go links in a folder of its own and cannot quote every path, hence the way through /proc.
for_go = $(if $(filter /%,$(1)),,/proc/'$$$$'/cwd/)$(1)
# Binding now keeps the loader's large frames off the threads' stacks.
LIBRARY_LDFLAGS := $(call for_go,$(C_HALF)) -Wl,-soname,libgoposix.so.$(SOVERSION) \
	-Wl,--version-script,$(call for_go,gobridge/exports.map) \
	-Wl,-z,now -Wl,-Bsymbolic-functions -Wl,--as-needed $(foreach name,$(WRAPPED),-Wl,--wrap=$(name))
# valgrind 3.19 prints warnings about Go's DWARF 5. Empty for a Go that no longer has the choice.
LIBRARY_EXPERIMENT = $(shell GOEXPERIMENT=nodwarf5 $(GO) env GOEXPERIMENT 2>/dev/null)

# See ctests/abi/go_release_test.go.
TESTED_GO := 27
GO_VERSION = $(shell $(GO) env GOVERSION)
warn_of_go = minor=$$(echo '$(GO_VERSION)' | sed -E 's/.*go1\.([0-9]+).*/\1/'); [ "$$minor" -le $(TESTED_GO) ] || \
	echo "warning: Go 1.$$minor is newer than any that goposix was tested with; run make test" >&2

.PHONY: library lint-library check-go
all library: $(LIBRARY)

$(BUILD)/obj/csrc/%.o: csrc/% tools/mk/library.mk
	@mkdir -p $(@D)
	$(CC) $(C_HALF_FLAGS) -ffile-prefix-map="$$PWD"=goposix -MMD -MP -c -o $@ $<

-include $(C_HALF_OBJECTS:.o=.d)

$(C_HALF): $(C_HALF_OBJECTS) csrc/entry/old_names.ld $(sort $(dir $(C_HALF_SOURCES)))
	$(CC) -r -nostdlib -o $@ $(C_HALF_OBJECTS) csrc/entry/old_names.ld

$(LIBRARY).$(VERSION): $(C_HALF) $(GO_HALF_INPUTS)
	$(call stage,building the library)
	$(warn_of_go)
	@mkdir -p $(@D)
	CGO_ENABLED=1 CC='$(CC)' GOEXPERIMENT=$(LIBRARY_EXPERIMENT) \
		$(GO) build -trimpath -buildvcs=false -buildmode=c-shared -o $@.new \
		-ldflags '-extldflags "$(LIBRARY_LDFLAGS)"' ./gobridge
	@# Go names a script of its own for gdb, which would warn that it is missing.
	"$$($(CC) -print-prog-name=objcopy)" --remove-section=.debug_gdb_scripts $@.new
	rm -f $(LIBRARY).*.h && touch $@.new && mv $@.new $@

$(LIBRARY): $(LIBRARY).$(VERSION)
	ln -sf $(<F) $@.$(SOVERSION)
	ln -sf $(@F).$(SOVERSION) $@

check-go:
	$(warn_of_go)

lint: lint-library
lint-library:
	for file in $(filter %.c,$(C_HALF_SOURCES)); do $(CC) $(C_HALF_FLAGS) -g0 -Werror -c $$file -o /dev/null || exit; done

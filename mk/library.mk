# The shared library, and the C translation of the primitives that it includes.

LIBRARY := $(BUILD)/lib/libgoposix.so
# Folders are listed so that a removed file counts as a change.
LIBRARY_INPUTS := go.mod go.sum Makefile mk/library.mk \
	$(shell find csrc gobridge internal -name testdata -prune -o ! -name '*_test.go' -print)

# See csrc/go_wrap.c.
WRAPPED := pthread_create pthread_mutex_lock pthread_mutex_unlock pthread_cond_broadcast \
	pthread_key_create pthread_getattr_np pthread_sigmask sigaction malloc free mmap munmap
# Go links in a folder of its own and cannot quote every path, hence the way through /proc. Binding
# now keeps the loader's large frames off the threads' stacks.
LIBRARY_LDFLAGS := -Wl,-soname,libgoposix.so.$(SOVERSION) \
	-Wl,--version-script,/proc/'$$$$'/cwd/gobridge/exports.map \
	-Wl,-z,now -Wl,-Bsymbolic-functions -Wl,--as-needed $(foreach name,$(WRAPPED),-Wl,--wrap=$(name))
# valgrind 3.19 prints warnings about Go's DWARF 5. Empty for a Go that no longer has the choice.
LIBRARY_EXPERIMENT = $(shell GOEXPERIMENT=nodwarf5 $(GO) env GOEXPERIMENT 2>/dev/null)

all: $(LIBRARY)

$(LIBRARY).$(VERSION): $(LIBRARY_INPUTS)
	@mkdir -p $(@D)
	@echo 'building $@'
	@CGO_ENABLED=1 GOEXPERIMENT=$(LIBRARY_EXPERIMENT) \
		$(GO) build -trimpath -buildvcs=false -buildmode=c-shared -o $@.new \
		-ldflags '-extldflags "$(LIBRARY_LDFLAGS)"' ./gobridge
	@# Go names a script of its own for gdb, which would warn that it is missing.
	@"$$($(CC) -print-prog-name=objcopy)" --remove-section=.debug_gdb_scripts $@.new
	@rm -f $(LIBRARY).*.h && touch $@.new && mv $@.new $@

$(LIBRARY): $(LIBRARY).$(VERSION)
	ln -sf $(<F) $@.$(SOVERSION)
	ln -sf $(@F).$(SOVERSION) $@

TRANSLATED ?= csrc/translated.h

.PHONY: library translate
library: $(LIBRARY)

translate:
	$(GO) run ./internal/go2c $(TRANSLATED) $(sort $(dir $(shell \
		grep -rlx --include='*.go' --exclude-dir=testdata //goposix:portable ./internal)))

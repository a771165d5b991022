# The runtime that `goposix check` links programs with, around the library's own entry points for
# the primitives.

CHECK_DIR := $(BUILD)/lib/goposix
CHECK_OBJECT_DIR := $(BUILD)/obj/check
CHECK_SOURCES := $(wildcard internal/check/host/*.c internal/check/libc/*.c)
CHECK_ENTRIES := $(addprefix csrc/entry/,pthread_mutex.c pthread_cond.c sem.c pthread_rwlock.c \
	pthread_barrier.c pthread_spin.c pthread_once.c) $(wildcard csrc/entry/goposix_*.c)
CHECK_OBJECTS := $(patsubst %.c,$(CHECK_OBJECT_DIR)/%.o,$(CHECK_SOURCES) $(CHECK_ENTRIES))
CHECK_HEADERS := $(wildcard internal/check/*/*.h csrc/system/*.h csrc/generated/*.h include/*.h) tools/mk/check.mk
# The entry points that have wrappers are compiled under other names.
CHECK_WRAPPERS := $(wildcard internal/check/libc/*.c)
CHECK_RENAMES := $(sort $(shell sed -nE \
	's/^(FROM_CORE|USES_CORE|MOVES|MOVES_IN_TIME|SIGNALS|ENTERS).([a-z_]+).*/-D\2=core_\2/p' $(CHECK_WRAPPERS)))
# Without builtins, the compiler cannot turn our malloc or printf into a call of itself.
CHECK_CFLAGS := -std=gnu11 -O2 -Wall -Wextra -fPIC -D_GNU_SOURCE -U_FORTIFY_SOURCE -fno-builtin \
	-fno-strict-aliasing -fexceptions -fno-omit-frame-pointer -fvisibility=hidden -iquote csrc -iquote include

# See digest.c. With a compiler that cannot do this, check finds no livelock and proves less.
KEPT_REGISTERS = $(if $(filter aarch64%,$(shell $(CC) -dumpmachine)),x19 x20 x21 x22 x23 x24 x25 x26 x27 x28 d8 d9 d10 d11 d12 d13 d14 d15,rbx r12 r13 r14 r15)
KEEPING = $(addprefix -ffixed-,$(KEPT_REGISTERS)) -DKEEPS_REGISTERS
CHECK_CFLAGS += $(shell $(CC) -Werror $(KEEPING) -fsyntax-only -x c /dev/null 2>/dev/null && echo $(KEEPING))

.PHONY: lint-checker
lint: lint-checker
lint-checker:
	$(CC) $(CHECK_CFLAGS) -Werror -fsyntax-only $(CHECK_SOURCES)

all: $(CHECK_DIR)/libgoposix-check.so $(CHECK_DIR)/check-prelude.h

# The translated core is many small functions, and runs at every access.
$(CHECK_OBJECT_DIR)/internal/check/host/core.o: CHECK_CFLAGS += -O3

$(CHECK_OBJECT_DIR)/internal/check/%.o: internal/check/%.c $(CHECK_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CHECK_CFLAGS) -c -o $@ $<

$(CHECK_OBJECT_DIR)/csrc/%.o: csrc/%.c $(CHECK_HEADERS) $(CHECK_WRAPPERS)
	@mkdir -p $(@D)
	$(CC) $(CHECK_CFLAGS) $(CHECK_RENAMES) -c -o $@ $<

$(CHECK_DIR)/libgoposix-check.so: $(CHECK_OBJECTS)
	$(call stage,building the checker)
	@mkdir -p $(@D)
	$(CC) -shared -Wl,-z,now,-z,defs,-z,initfirst,-Bsymbolic-functions,-soname,$(@F) -o $@ $^

$(CHECK_DIR)/check-prelude.h: internal/check/host/prelude.h
	@mkdir -p $(@D)
	cp $< $@

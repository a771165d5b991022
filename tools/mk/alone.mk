# The library that stands in for the checker's runtime when a program runs by itself.

ALONE_DIR := $(BUILD)/lib/goposix
ALONE_CFLAGS = -std=gnu11 -O2 -Wall -Wextra -fPIC -D_GNU_SOURCE -fno-semantic-interposition \
	$(if $(filter x86_64%,$(shell $(CC) -dumpmachine)),-mcx16)
IDLE_HOOKS := / (__tsan_|__sanitizer_|(WTF)?Annotate|RunningOnValgrind)/ && !/__tsan_(atomic|mem)/

.PHONY: lint-alone
lint: lint-alone
lint-alone:
	$(CC) $(ALONE_CFLAGS) -Werror -fsyntax-only internal/check/alone/hooks.c

all: $(ALONE_DIR)/libgoposix-alone.so

$(ALONE_DIR)/libgoposix-alone.so: $(wildcard internal/check/alone/*) $(ALONE_DIR)/libgoposix-check.so tools/mk/alone.mk
	$(CC) $(ALONE_CFLAGS) -shared -Wl,-z,now,-z,defs,-soname,libgoposix-check.so -o $@ internal/check/alone/hooks.c \
		$$(nm -D --defined-only $(@D)/libgoposix-check.so | awk '$(IDLE_HOOKS) { print "-Wl,--defsym," $$3 "=goposix_check_nothing" }')
	ln -sf ../libgoposix.so $(@D)/libgoposix-threads.so

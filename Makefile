VERSION := $(shell sed -n 's/^const version = "\(.*\)"/\1/p' cmd/goposix/version.go)
SOVERSION := 0
GO ?= go
BUILD ?= build

# Each stage prints one line. V=1 prints its commands too.
ifneq ($(V),1)
.SILENT:
MAKEFLAGS += --no-print-directory
endif
stage = @echo '$(1)'

.PHONY: all clean
all:

include $(sort $(wildcard tools/mk/*.mk))

clean:
	rm -rf $(BUILD)

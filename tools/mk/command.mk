# The command, and the files that it looks for around itself. The build tree has the layout of an
# installation, so it works wherever it is moved.

COMMAND := $(BUILD)/bin/goposix
# Folders are listed so that a removed file counts as a change.
COMMAND_INPUTS := go.mod go.sum Makefile tools/mk/command.mk \
	$(shell find cmd internal -name testdata -prune -o ! -name '*_test.go' -print)
COMMAND_HEADERS := $(BUILD)/include/goposix
GDB_SCRIPT := $(BUILD)/share/goposix/gdb.py

all: $(COMMAND) $(COMMAND_HEADERS) $(GDB_SCRIPT)

$(COMMAND): $(COMMAND_INPUTS)
	$(call stage,building the command)
	CGO_ENABLED=0 $(GO) build -trimpath -buildvcs=false -ldflags -s -o $@ ./cmd/goposix
	@touch $@

$(COMMAND_HEADERS): $(wildcard include include/*.h)
	rm -rf $@ && mkdir -p $@
	$(if $(filter %.h,$^),cp $(filter %.h,$^) $@)

$(GDB_SCRIPT): tools/gdb/gdb.py
	@mkdir -p $(@D)
	cp $< $@

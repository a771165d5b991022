# make install, uninstall and dist. See docs/install.md.

PREFIX ?= /usr/local
# The scripts take these from the environment, which spares them the shell's quoting.
install uninstall: export PREFIX := $(PREFIX)
install uninstall: export DESTDIR := $(DESTDIR)
install uninstall dist: export BUILD := $(BUILD)
install uninstall dist: export VERSION := $(VERSION)
install uninstall dist: export SOVERSION := $(SOVERSION)
dist: export GO := $(GO)

.PHONY: install uninstall dist

install: all
	tools/packaging/install.sh install

uninstall:
	tools/packaging/install.sh uninstall

dist: all
	tools/packaging/dist.sh

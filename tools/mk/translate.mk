# make translate: the C translation of the primitives. See tools/go2c.

TRANSLATED ?= csrc/generated

.PHONY: translate
translate:
	$(GO) run ./tools/go2c $(TRANSLATED) $(sort $(dir $(shell \
		grep -rlx --include='*.go' --exclude-dir=testdata //goposix:portable ./internal ./gobridge)))

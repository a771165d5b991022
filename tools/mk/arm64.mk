# make test-arm64: the conformance suite on an emulated arm64. See docs/testing.md.

ARM64_TRIPLE ?= aarch64-linux-gnu
ARM64_EMULATOR ?= qemu-aarch64 -L /usr/$(ARM64_TRIPLE)
ARM64_BUILD := $(BUILD)/arm64
ARM64_ENV = GOPOSIX_TEST_CC=$(ARM64_TRIPLE)-gcc GOPOSIX_TEST_CXX=$(ARM64_TRIPLE)-g++ \
	GOPOSIX_TEST_LIB='$(abspath $(ARM64_BUILD))/lib'
# Some arm64 kernels have 64 KiB pages. One test that creates many threads runs with those too.
# qemu 7.2 then faults on SVE loads from the end of the loader's last page, where the main thread may lie.
ARM64_LARGE_PAGES ?= -p 65536 -cpu max,sve=off

.PHONY: test-arm64
test-arm64:
	@for tool in $(ARM64_TRIPLE)-gcc $(firstword $(ARM64_EMULATOR)); do command -v $$tool >/dev/null || \
		{ echo "$$tool is missing: install gcc-$(ARM64_TRIPLE) and qemu-user" >&2; exit 1; }; done
	$(MAKE) library BUILD=$(ARM64_BUILD) CC=$(ARM64_TRIPLE)-gcc GOARCH=arm64
	$(ARM64_ENV) GOPOSIX_TEST_EMULATOR='$(ARM64_EMULATOR)' $(GO) test $(TEST_FLAGS) ./ctests/conformance
	$(ARM64_ENV) GOPOSIX_TEST_EMULATOR='$(ARM64_EMULATOR) $(ARM64_LARGE_PAGES)' \
		$(GO) test $(TEST_FLAGS) ./ctests/conformance -run 'TestConformance/state/tls_models'

DEMO := $(BUILD)/demo
DEMO_SOURCE := examples/05-bounded-buffer/condition_variables.c
DEMO_ITEMS ?= 50000

.PHONY: demo
demo: all
	@mkdir -p $(DEMO)
	@printf '\nOne unedited textbook program, built for glibc and for goposix: %s\n' $(DEMO_SOURCE)
	$(CC) -O2 $(DEMO_SOURCE) -o $(DEMO)/glibc -pthread
	$(CC) -O2 $(DEMO_SOURCE) -o $(DEMO)/goposix -Iinclude -L$(BUILD)/lib -Wl,-rpath,'$$ORIGIN/../lib' -lgoposix
	@echo
	@$(DEMO)/glibc $(DEMO_ITEMS) >$(DEMO)/glibc.txt
	@# Forced, the library says why if there can be no goroutines.
	@GOPOSIX_SCOPE=$${GOPOSIX_SCOPE:-process} $(DEMO)/goposix $(DEMO_ITEMS) >$(DEMO)/goposix.txt
	@LC_ALL=C awk -f examples/demo.awk $(DEMO)/glibc.txt $(DEMO)/goposix.txt

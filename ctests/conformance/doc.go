// Package conformance is the C conformance suite. Each C or C++ file in a subfolder checks one
// behaviour and exits 0 if it holds. docs/testing.md says how to run and extend the suite.
//
// In the test of random signals, each seed makes a program whose threads take 60 turns at masks,
// actions, sends, waits, forks and an exec. It prints every handler's thread, mask and stack, and what is
// pending after each turn, which must equal what it prints on glibc. It avoids the differences that
// docs/compatibility.md lists. Turns do not overlap, so package stress covers the races.
//
// To share objects with a running process of another release:
//
//	GOPOSIX_TEST_PEER_LIB=FOLDER go test ./ctests/conformance -count=1 -run OfReleases
//
// To test on another glibc, unpack it beside the system's and name its folder:
//
//	GOPOSIX_TEST_LDFLAGS=-Wl,--dynamic-linker=FOLDER/ld-linux-x86-64.so.2,--disable-new-dtags,-rpath,FOLDER \
//	    go test ./ctests/conformance -count=1
package conformance

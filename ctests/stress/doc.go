// Package stress runs the library under random load, under the system's limits, and on a kernel
// that lacks newer calls. It is all tests; docs/testing.md describes them.
package stress

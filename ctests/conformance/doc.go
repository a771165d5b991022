// Package conformance is the C conformance suite. Each C or C++ file in a subfolder checks one
// behaviour and exits 0 if it holds. docs/testing.md says how to run and extend the suite.
package conformance

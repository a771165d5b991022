// Package interleave runs the primitives' C translation through every order of their steps. It is
// all tests: the harness is the C program in testdata, and docs/testing.md describes it.
package interleave

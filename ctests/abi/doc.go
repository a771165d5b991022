// Package abi fails if a Go struct or constant differs from the system's headers, on x86-64 or arm64,
// or if an export is missing or undeclared. It also keeps the layers apart, and lists and tests the
// details of Go's runtime that the library relies on. It is all tests.
package abi

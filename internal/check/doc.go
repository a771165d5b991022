// Package check holds the checker, and the tests that use it as a whole. docs/architecture.md says
// what each of its folders is for.
package check

// Package check holds the checker, and the tests that use it as a whole.
//
// runtime is the C library that a checked program is linked with. explore drives it through many
// schedules, schedule saves one as a file, and explain turns a failure into a table and a page.
package check

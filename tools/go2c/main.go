// Command go2c translates the primitives from Go to C, so that each is written once.
//
// Kernel threads need them in C: a signal handler, siglongjmp, cancellation or fork must not meet a
// Go frame. Goroutines need the uncontended and waking paths in C, to save a switch to Go.
//
//	go2c FOLDER PACKAGE...
//
// It translates the files that carry a "//goposix:portable" line to one header for each
// package, and writes translated.h, which includes them all. pkg.Name becomes pkg_Name, and a
// method pkg_Type_Name. A function that they call in another file of the packages is declared, for
// C to define. A package with a "//goposix:linked" line is left out of translated.h, and its functions
// are defined only in the one C file that sets GO_DEFINITIONS. It accepts this closed list, which is in subset.go:
//
//   - bool, integers of 32 or 64 bits, pointers, and syscall.Errno, which may only be compared;
//   - uint8, uint16 and int16 without arithmetic, and constant strings that are only passed on;
//   - structs without embedded fields, arrays as their fields, and keyed struct literals;
//   - functions and methods with at most one result, and no closures, defer or package variables;
//   - if, for (also over an integer), and switch without break or fallthrough;
//   - assignments of one value, and the operators, on scalars;
//   - shifts by a constant, or by a count masked with one, below the operand's width;
//   - the address of a variable of a function's outermost block, if it does not outlast the call;
//   - sync/atomic's integers and Pointer, internal/sync/relaxed, unsafe.Pointer and unsafe.Add;
//   - min and max of two integers, and bits.TrailingZeros64.
//
// C leaves the order of operands open, so only one operand of an expression may hold a call. Two
// things are left to the programmer: signed arithmetic must not overflow, and nothing may panic.
package main

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/tools/go/packages"
)

func main() {
	if len(os.Args) < 3 {
		fmt.Fprintln(os.Stderr, "usage: go2c FOLDER PACKAGE...")
		os.Exit(2)
	}
	if err := run(os.Args[1], os.Args[2:]); err != nil {
		fmt.Fprintln(os.Stderr, "go2c:", err)
		os.Exit(1)
	}
}

func run(folder string, patterns []string) error {
	loaded, err := load(patterns)
	if err != nil {
		return err
	}
	files, err := translate(loaded, patterns)
	if err != nil {
		return err
	}
	return write(folder, files)
}

// load returns the packages with each after those it imports.
func load(patterns []string) ([]*packages.Package, error) {
	roots, err := packages.Load(&packages.Config{Mode: packages.LoadSyntax | packages.NeedModule}, patterns...)
	if err != nil {
		return nil, err
	}
	if packages.PrintErrors(roots) > 0 {
		return nil, errors.New("the packages do not compile")
	}
	var ordered []*packages.Package
	for p := range packages.Postorder(roots) {
		if len(p.Syntax) > 0 {
			ordered = append(ordered, p)
		}
	}
	return ordered, nil
}

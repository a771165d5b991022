package main

import (
	"fmt"
	"go/ast"
	"go/types"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// In Go a variable lives while it is pointed to, and in C until its block ends. The two agree if
// that block is the function's, and the pointer does not outlast the call.

// addressObjection allows the address of what a pointer leads to, and of a variable of the
// function's outermost block.
func (t *translator) addressObjection(e ast.Expr) string {
	info := t.pkg.TypesInfo
	switch e := ast.Unparen(e).(type) {
	case *ast.StarExpr:
		return ""
	case *ast.IndexExpr:
		return t.addressObjection(e.X)
	case *ast.SelectorExpr:
		if info.Selections[e] != nil && isPointer(info.TypeOf(e.X)) {
			return ""
		}
		return t.addressObjection(e.X)
	case *ast.Ident:
		if v, ok := info.Uses[e].(*types.Var); ok && v.Kind() != types.PackageVar {
			fileScope := v.Parent().Parent()
			return objectIf(fileScope.Parent() != t.pkg.Types.Scope(), "the address of a variable of an inner block")
		}
	}
	return "the address of " + types.ExprString(e)
}

var escape = regexp.MustCompile(`(?m)^(.+\.go)(:\d+:\d+): moved to heap: (.+)$`)

// refuseEscapes asks Go's compiler which variables of the files may outlast their calls.
func (t *translator) refuseEscapes(patterns []string) {
	output, err := exec.Command("go", append([]string{"build", "-o", "/dev/null", "-gcflags=-m -l"}, patterns...)...).CombinedOutput()
	if err != nil {
		t.errors = append(t.errors, fmt.Errorf("go build: %w\n%s", err, output))
	}
	for _, found := range escape.FindAllStringSubmatch(string(output), -1) {
		// A cached message has the path as seen from where the compiler first ran.
		if slices.ContainsFunc(t.files, func(file string) bool { return endsWith(file, found[1]) }) {
			t.errors = append(t.errors, fmt.Errorf("%s%s: cannot translate %s, whose address may outlast its function", found[1], found[2], found[3]))
		}
	}
}

var upwards = regexp.MustCompile(`^(\.\./|/)*`)

func endsWith(file, relative string) bool {
	return strings.HasSuffix(file, "/"+upwards.ReplaceAllString(filepath.Clean(relative), ""))
}

package abi

import (
	"debug/elf"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"modernc.org/cc/v4"

	"github.com/goposix/goposix/ctests/harness"
)

func exports(t *testing.T) []string {
	t.Helper()
	return exportsOf(t, harness.Built(t, "lib", "libgoposix.so"))
}

func exportsOf(t *testing.T, path string) []string {
	t.Helper()
	library, err := elf.Open(path)
	require.NoError(t, err)
	defer library.Close() //nolint:errcheck // only read
	symbols, err := library.DynamicSymbols()
	require.NoError(t, err)
	var names []string
	for _, symbol := range symbols {
		if symbol.Section != elf.SHN_UNDEF && symbol.Section != elf.SHN_ABS {
			names = append(names, symbol.Name)
		}
	}
	return names
}

// functions returns the external functions whose declarations are chosen.
func (h headers) functions(chosen func(*cc.Declarator, *cc.FunctionType) bool) []string {
	var names []string
	for name, nodes := range h.Scope.Nodes {
		if d, ok := nodes[0].(*cc.Declarator); ok && d.Linkage() == cc.External && !d.IsTypename() {
			if function, ok := d.Type().(*cc.FunctionType); ok && chosen(d, function) {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return names
}

// functionsOn returns those that take or return one of the types, or a pointer to one.
func (h headers) functionsOn(types ...string) []string {
	named := func(of cc.Type) bool {
		if pointer, ok := of.(*cc.PointerType); ok {
			of = pointer.Elem()
		}
		return of.Typedef() != nil && slices.Contains(types, of.Typedef().Name())
	}
	return h.functions(func(_ *cc.Declarator, function *cc.FunctionType) bool {
		return named(function.Result()) ||
			slices.ContainsFunc(function.Parameters(), func(p *cc.Parameter) bool { return named(p.Type()) })
	})
}

// glibc's version of such a function would misread the object.
func TestEveryFunctionOnOurObjectsIsExported(t *testing.T) {
	h, exported := parse(t, runtime.GOARCH, ""), exports(t)
	handles := []string{"pthread_t", "pthread_key_t", "thrd_t", "tss_t"}
	for _, object := range slices.AppendSeq(handles, maps.Keys(objects)) {
		functions := slices.DeleteFunc(h.functionsOn(object), func(name string) bool {
			// These only compare, or return the thread block's address.
			return strings.HasSuffix(name, "_equal") || name == "pthread_self"
		})
		assert.NotEmpty(t, functions, object)
		for _, name := range functions {
			assert.True(t, slices.Contains(exported, name), "%s takes a %s and is not exported", name, object)
		}
	}
}

func TestExtensionsAreExportedAsDeclared(t *testing.T) {
	ours := harness.Path(t, "include")
	declared := parse(t, runtime.GOARCH, "").functions(func(d *cc.Declarator, _ *cc.FunctionType) bool {
		return strings.HasPrefix(d.Position().Filename, ours)
	})
	require.NotEmpty(t, declared)
	assert.ElementsMatch(t, declared, slices.DeleteFunc(exports(t), func(name string) bool {
		return !strings.HasPrefix(name, "goposix")
	}))
}

// The releases' symbols have no version, so libc's serve where ours are no longer needed.
func TestSymbolsOfReleasesResolve(t *testing.T) {
	libc := harness.Command{Args: []string{"cc", "-print-file-name=libc.so.6"}}.Succeed(t).Stdout
	available := append(exports(t), exportsOf(t, strings.TrimSpace(libc))...)
	for _, release := range harness.Releases {
		assert.Subset(t, available, strings.Fields(readFile(t, "testdata/release-"+release+"/symbols")), release)
	}
}

// A binary that was linked before glibc 2.34 may call these.
func TestOldNamesOfOurFunctionsAreExported(t *testing.T) {
	libc := harness.Command{Args: []string{"cc", "-print-file-name=libc.so.6"}}.Succeed(t).Stdout
	ours, old := exports(t), 0
	for _, name := range exportsOf(t, strings.TrimSpace(libc)) {
		if strings.HasPrefix(name, "__pthread_") && slices.Contains(ours, name[2:]) {
			old++
			assert.True(t, slices.Contains(ours, name), name)
		}
	}
	assert.NotZero(t, old)
}

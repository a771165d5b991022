package abi

import (
	"debug/elf"
	"maps"
	"os"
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

// The release's symbols have no version, so libc's serve where ours are no longer needed.
func TestSymbolsOfReleaseResolve(t *testing.T) {
	released, err := os.ReadFile("testdata/release-0.1.0/symbols")
	require.NoError(t, err)
	libc := harness.Command{Args: []string{"cc", "-print-file-name=libc.so.6"}}.Succeed(t).Stdout
	assert.Subset(t, append(exports(t), exportsOf(t, strings.TrimSpace(libc))...), strings.Fields(string(released)))
}

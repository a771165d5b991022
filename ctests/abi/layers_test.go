package abi

import (
	"debug/elf"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

const module = "github.com/goposix/goposix/"

// What each top folder may import from the others. Tests may also import the harness.
var mayImport = map[string][]string{
	"internal/sync":   {},
	"internal/report": {"internal/sync"},
	"internal/check":  {"internal/sync", "internal/report"},
	"posix":           {"internal/sync", "internal/check", "internal/report/source"},
	"gobridge":        {"internal/sync", "internal/report/snapshot", "internal/report/waitfor", "internal/report/procmaps", "internal/report/recording"},
	"cmd":             {"internal"},
	"ctests":          {"internal/sync"},
	"examples":        {"posix"},
	"bench":           {"posix"},
	"tools":           {},
}

func within(path, folder string) bool { return strings.HasPrefix(path+"/", folder+"/") }

func TestImportsPointOneWay(t *testing.T) {
	const format = `{{.ImportPath}} {{join .Imports " "}} | {{join .TestImports " "}} {{join .XTestImports " "}}`
	listing := harness.Command{Args: []string{"go", "list", "-f", format, "./..."}, Dir: harness.Path(t)}.Succeed(t)
	for line := range strings.Lines(listing.Stdout) {
		words := strings.Fields(line)
		importer := strings.TrimPrefix(words[0], module)
		var allowed []string
		for folder, others := range mayImport {
			if within(importer, folder) {
				allowed = append([]string{folder}, others...)
			}
		}
		require.NotEmpty(t, allowed, "%s is in no known folder", importer)
		for _, word := range words[1:] {
			if word == "|" {
				allowed = append(allowed, "ctests/harness")
			}
			if imported, ours := strings.CutPrefix(word, module); ours {
				assert.True(t, slices.ContainsFunc(allowed, func(folder string) bool { return within(imported, folder) }),
					"%s imports %s", importer, imported)
			}
		}
	}
}

// A macro that pastes a name together would hide an entry point from a reader's search.
func TestEveryExportCanBeFoundByName(t *testing.T) {
	paths, err := filepath.Glob(harness.Path(t, "csrc", "*", "*.*"))
	require.NoError(t, err)
	words := map[string]bool{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		require.NoError(t, err)
		for _, word := range regexp.MustCompile(`\w+`).FindAllString(string(text), -1) {
			words[word] = true
		}
	}
	listing := harness.Command{Args: []string{"nm", "-D", "--defined-only", harness.Built(t, "lib", "libgoposix.so")}}.Succeed(t)
	functions := regexp.MustCompile(`(?m) [TW] (\w+)`).FindAllStringSubmatch(listing.Stdout, -1)
	require.NotEmpty(t, functions)
	for _, function := range functions {
		assert.True(t, words[function[1]], "%s is not written out in csrc", function[1])
	}
}

// The folders of csrc, from the bottom up.
var cLayers = strings.Fields("generated system thread signal watch goruntime task binding entry")

// Leaving any lock runs what was put off meanwhile, so this one call has to go up.
const callFromEveryLayer = "gpx_run_deferred"

func TestIncludesAndCallsInCPointDown(t *testing.T) {
	sources, err := filepath.Glob(harness.Path(t, "csrc", "*", "*.[chS]"))
	require.NoError(t, err)
	layerOf := func(path string) int { return slices.Index(cLayers, filepath.Base(filepath.Dir(path))) }
	definers, users := map[string]string{}, map[string][]string{}
	for _, source := range sources {
		require.GreaterOrEqual(t, layerOf(source), 0, "%s is in no known folder", source)
		for _, include := range regexp.MustCompile(`#include "(.*/.*)"`).FindAllStringSubmatch(readFile(t, source), -1) {
			assert.LessOrEqual(t, layerOf(include[1]), layerOf(source), "%s includes %s", source, include[1])
		}
		object, err := elf.Open(harness.Built(t, "obj", strings.TrimPrefix(source, harness.Path(t))+".o"))
		if os.IsNotExist(err) && (filepath.Ext(source) != ".c") {
			continue // a header, or for the other processor
		}
		require.NoError(t, err)
		symbols, err := object.Symbols()
		require.NoError(t, errors.Join(err, object.Close()))
		for _, symbol := range symbols {
			if symbol.Section == elf.SHN_UNDEF {
				users[symbol.Name] = append(users[symbol.Name], source)
			} else if elf.ST_BIND(symbol.Info) != elf.STB_LOCAL {
				definers[symbol.Name] = source
			}
		}
	}
	require.NotEmpty(t, users[callFromEveryLayer])
	for name, definer := range definers {
		for _, user := range users[name] {
			assert.True(t, layerOf(definer) <= layerOf(user) || name == callFromEveryLayer, "%s uses %s of %s", user, name, definer)
		}
	}
}

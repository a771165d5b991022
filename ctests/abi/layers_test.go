package abi

import (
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
	"posix":           {"internal/sync"},
	"gobridge":        {"internal/sync", "internal/report/snapshot", "internal/report/waitfor", "internal/report/procmaps"},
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
	paths, err := filepath.Glob(harness.Path(t, "csrc", "*", "*.[chS]"))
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

package conformance

import (
	"debug/elf"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func readSource(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(harness.Path(t, path))
	require.NoError(t, err)
	return string(text)
}

// captures returns the first group of every match, of which there must be some.
func captures(t *testing.T, pattern, text string) []string {
	t.Helper()
	var found []string
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	require.NotEmpty(t, found, pattern)
	return found
}

// manualSection returns the text between a heading of docs/compatibility.md and the next one.
func manualSection(t *testing.T, heading string) string {
	t.Helper()
	return captures(t, `(?s)# `+heading+`\n(.*?)\n#`, readSource(t, "docs/compatibility.md"))[0]
}

func TestManualListsEveryFunction(t *testing.T) {
	library, err := elf.Open(filepath.Join(libraryDir(t), "libgoposix.so"))
	require.NoError(t, err)
	defer library.Close() //nolint:errcheck // only read
	symbols, err := library.DynamicSymbols()
	require.NoError(t, err)
	var exported, listed []string
	for _, symbol := range symbols {
		defined := symbol.Section != elf.SHN_UNDEF && symbol.Section != elf.SHN_ABS
		if defined && symbol.Name != "" && !strings.HasPrefix(symbol.Name, "goposix_") {
			exported = append(exported, symbol.Name)
		}
	}
	slices.Sort(exported)
	for _, cell := range captures(t, "(?m)\\| (`[^|]*) \\|$", manualSection(t, "Functions")) {
		listed = append(listed, captures(t, "`(\\w+)`", cell)...)
	}
	assert.ElementsMatch(t, slices.Compact(exported), listed)
}

func TestManualListsEveryImport(t *testing.T) {
	source := readSource(t, "csrc/imports.c")
	headings := map[string]string{
		"signal_calls":        "Signal functions",
		"kernel_thread_calls": "Other functions that need kernel threads",
		"task_calls":          "The pthread functions of process scope",
		"trusted_objects":     "Objects that are not examined",
	}
	for _, list := range captures(t, `const char (\w+)\[\]`, source) {
		require.Contains(t, headings, list)
		literals := captures(t, `"([^"]*)"`, captures(t, list+`\[\] =([^;]*);`, source)[0])
		block := captures(t, "```([^`]*)```", manualSection(t, headings[list]))[0]
		assert.ElementsMatch(t, strings.Fields(strings.Join(literals, "")), strings.Fields(block), list)
	}
}

func TestManualListsEveryReason(t *testing.T) {
	for _, reason := range captures(t, `note\(&?s, "([^"]+)"`, readSource(t, "csrc/imports.c")) {
		assert.Contains(t, manualSection(t, "Rules at load"), "| "+reason)
	}
	for _, reason := range captures(t, `return "([^"]+)"`, readSource(t, "csrc/runtime.c")) {
		assert.Contains(t, manualSection(t, "Rules at the first thread"), "| "+reason)
	}
}

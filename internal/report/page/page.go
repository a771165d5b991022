// Package page has what the checker's web page and the profile's share.
package page

import (
	_ "embed"
	"os"
	"strings"

	"github.com/goposix/goposix/internal/report/symbols"
)

const largestSource = 1 << 20

// Style has the colours, the text and the listing of a source file.
//
//go:embed page.css
var Style string

// SourceLines returns a file's lines, printable, or nil.
func SourceLines(path string) []string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > largestSource {
		return nil
	}
	content, _ := os.ReadFile(path) // the page does without
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\t", "    ", "\uFEFF", "").Replace(string(content))
	lines := strings.Split(strings.TrimSuffix(text, "\n"), "\n")
	for i, line := range lines {
		lines[i] = symbols.Printable(line)
	}
	return lines
}

// Package source reads lines of a program for a report. It needs only the standard library.
package source

import (
	"os"
	"strings"
	"unicode"
)

const (
	maxSourceSize = 64 << 20
	maxLineLength = 200 // in characters
)

// The compiler counts all three as the end of a line.
var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Line returns a line of source code, printable, without indentation, and cut short
// if very long. It returns "" if the line cannot be read.
func Line(file string, number int) string {
	line := []rune(Printable(strings.TrimSpace(RawLine(file, number))))
	if len(line) > maxLineLength {
		return string(line[:maxLineLength]) + "..."
	}
	return string(line)
}

// RawLine returns the bytes of a line, as the compiler counts its columns, or "".
func RawLine(file string, number int) string {
	// Opening a pipe or a terminal could block, or take the program's input.
	if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() || info.Size() > maxSourceSize {
		return ""
	}
	content, err := os.ReadFile(file)
	if err != nil {
		return ""
	}
	lines := strings.Split(lineEnds.Replace(strings.TrimPrefix(string(content), "\uFEFF")), "\n")
	if number < 1 || number > len(lines) {
		return ""
	}
	return lines[number-1]
}

// Printable makes text safe to show on one line of a terminal. A tab becomes a space. Control
// characters become U+FFFD, as do bytes that are not UTF-8: nothing says which code page they are in.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\t':
			return ' '
		case unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// PrintableLines does so for each line of a text, and makes it valid UTF-8.
func PrintableLines(text string) string {
	lines := strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n")
	for i, line := range lines {
		lines[i] = Printable(line)
	}
	return strings.Join(lines, "\n")
}

package symbols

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

// Source returns the frame's line of source code, printable, without indentation, and cut short
// if very long. It returns "" if the line cannot be read.
func (frame Frame) Source() string {
	// Opening a pipe or a terminal could block, or take the program's input.
	if info, err := os.Stat(frame.File); err != nil || !info.Mode().IsRegular() || info.Size() > maxSourceSize {
		return ""
	}
	content, err := os.ReadFile(frame.File)
	if err != nil {
		return ""
	}
	lines := strings.Split(lineEnds.Replace(strings.TrimPrefix(string(content), "\uFEFF")), "\n")
	if frame.Line < 1 || frame.Line > len(lines) {
		return ""
	}
	line := []rune(Printable(strings.TrimSpace(lines[frame.Line-1])))
	if len(line) > maxLineLength {
		return string(line[:maxLineLength]) + "..."
	}
	return string(line)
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

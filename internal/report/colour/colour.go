// Package colour decides whether output may be coloured, and colours it.
package colour

import (
	"os"

	"golang.org/x/term"
)

// Style is an ANSI graphic rendition.
type Style string

// The styles in use.
const (
	Bold  Style = "1"
	Alarm Style = "1;31"
)

// Painter colours text if it is true.
type Painter bool

// Refused reports whether the user has asked for no colour anywhere.
func Refused() bool {
	return os.Getenv("NO_COLOR") != "" || os.Getenv("TERM") == "dumb"
}

// For returns the painter for an output, which colours only a terminal.
func For(output *os.File) Painter {
	return Painter(!Refused() && term.IsTerminal(int(output.Fd())))
}

// Paint returns text in a style.
func (p Painter) Paint(style Style, text string) string {
	if !p {
		return text
	}
	return "\x1b[" + string(style) + "m" + text + "\x1b[0m"
}

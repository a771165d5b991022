package symbols

import "github.com/goposix/goposix/internal/report/source"

// Source returns the frame's line of source code, or "" if it cannot be read.
func (frame Frame) Source() string { return source.Line(frame.File, frame.Line) }

// Printable makes text safe to show on one line of a terminal.
func Printable(text string) string { return source.Printable(text) }

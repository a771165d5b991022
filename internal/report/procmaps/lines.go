package procmaps

import "strings"

// Line is a mapping with its path, which may also be a label such as "[stack]", or empty.
type Line struct {
	Mapping
	Path string
}

// Parse returns the complete lines of a text.
func Parse(text []byte) (lines []Line) {
	var parser Parser
	var name []byte
	for _, c := range text {
		switch parser.Feed(uint32(c)) {
		case InPath:
			name = append(name, c)
		case EndOfLine:
			lines = append(lines, Line{parser.Mapping, strings.ReplaceAll(string(name), `\012`, "\n")})
			name = name[:0]
		}
	}
	return lines
}

package report

import (
	"regexp"
	"strings"
)

var shellWord = regexp.MustCompile(`^[\w./+,:@%-]+$`)

// QuoteForShell makes a path one word of a command, and no option.
func QuoteForShell(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	if shellWord.MatchString(path) {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}

package profile

// Finds what a line of source calls the object of a call.

import (
	"regexp"
	"strings"
)

const expression = `&?\s*\(?\*?[A-Za-z_](?:[\w.:]|->|\[[^\]]*\])*`

// The object is the argument of a function or of a C++ guard, or comes before a method. The surest come first.
var objectInCall = []*regexp.Regexp{
	regexp.MustCompile(`\b(?:pthread|sem|mtx|cnd|goposix)_\w+\s*\(\s*(` + expression + `)\s*[,)]`),
	regexp.MustCompile(`\b(?:scoped_lock\b[^({]*|std::lock\s*)[({]\s*(` + expression + `(?:\s*,\s*` + expression + `)*)\s*[)}]`),
	regexp.MustCompile(`\b(?:lock_guard|unique_lock|shared_lock)\b[^({]*[({]\s*(` + expression + `)\s*[,)}]`),
	regexp.MustCompile(`(` + expression + `)(?:\.|->)(?:(?:try_)?lock\w*|wait\w*|get|(?:try_)?acquire|arrive_and_wait)\s*\(`),
	regexp.MustCompile(`(?i)\b\w*(?:init|lock|wait)\w*\s*\(\s*(` + expression + `)\s*[,)]`),
}

var spelling = strings.NewReplacer(" ", "", "\t", "", ",", " or ")

// argumentAt returns the object of the call at a column, such as "&queue->lock", or "" if that is in doubt.
func argumentAt(line string, column int) string {
	at := column - 1
	if at >= 0 && at < len(line) { // keep its statement
		start := strings.LastIndexByte(line[:at], ';') + 1
		line, _, _ = strings.Cut(line[start:], ";")
		at -= start
	}
	// In the argument of a macro, the column is the macro's.
	only, sure := "", false
	for _, pattern := range objectInCall {
		matches := pattern.FindAllStringSubmatchIndex(line, -1)
		for _, match := range matches {
			argument := spelling.Replace(line[match[2]:match[3]])
			if match[0] <= at && at < match[1] {
				return argument
			}
			if only == "" {
				only, sure = argument, len(matches) == 1
			}
		}
	}
	if !sure {
		return ""
	}
	return only
}

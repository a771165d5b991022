package posixtest

import (
	"regexp"
	"runtime/debug"
	"strings"
	"sync"
)

// command says how to repeat a schedule of a test.
func command(test string, s schedule) string {
	words := []string{"go", "test"}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			switch setting.Key {
			case "-race":
				words = append(words, "-race")
			case "-tags":
				words = append(words, "-tags", setting.Value)
			}
		}
	}
	levels := strings.Split(test, "/")
	for i, level := range levels {
		levels[i] = "^" + regexp.QuoteMeta(level) + "$"
	}
	words = append(words, testedPackage(), "-run", strings.Join(levels, "/"), "-posixtest.replay="+s.String())
	for i, word := range words {
		if !plainWord.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return "To repeat it:\n  " + strings.Join(words, " ") + "\n"
}

var plainWord = regexp.MustCompile(`^[\w./,=-]+$`)

// testedPackage returns the import path, or "." if go test was given files.
var testedPackage = sync.OnceValue(func() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		if path := strings.TrimSuffix(info.Path, ".test"); path != "" && path != "command-line-arguments" {
			return path
		}
	}
	return "."
})

package conformance

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

var directivePattern = regexp.MustCompile(`(?m)^/\* TEST: (\S+) ?(.*?) ?\*/$`)

// directives are what a source file's "TEST:" comments ask of the harness.
type directives struct {
	processOnly bool             // the behaviour exists only where threads are goroutines
	noGlibc     bool             // glibc lacks the guarantee
	native      bool             // an emulator cannot run the program
	chooses     string           // the scope that the library must choose by itself
	reason      string           // a word that its reason must contain
	leaves      string           // a word in the reason why it leaves process scope while it runs
	binds       []string         // part of each cause of binding; see checkBindings
	plugin      string           // a file in testdata, built as a library that CTEST_PLUGIN names
	env         []string         // NAME=VALUE
	flags       []string         // for the compiler
	dies        []syscall.Signal // one run each, given the number, must end by that signal
}

func parseDirectives(source string) (directives, error) {
	var d directives
	matches := directivePattern.FindAllStringSubmatch(source, -1)
	if len(matches) != strings.Count(source, "TEST:") {
		return d, errors.New("a directive must be a comment of one whole line")
	}
	for _, match := range matches {
		switch name, rest := match[1], match[2]; name {
		case "process":
			d.processOnly = true
		case "no-glibc":
			d.noGlibc = true
		case "native":
			d.native = true
		case "chooses":
			d.chooses, d.reason, _ = strings.Cut(rest, " ")
		case "leaves":
			d.leaves = rest
		case "binds":
			d.binds = append(d.binds, rest)
		case "plugin":
			d.plugin = rest
		case "env":
			d.env = append(d.env, strings.Fields(rest)...)
		case "flags":
			d.flags = strings.Fields(rest)
		case "dies":
			for _, word := range strings.Fields(rest) {
				signal := unix.SignalNum(word)
				if signal == 0 {
					return d, fmt.Errorf("unknown signal %q", word)
				}
				d.dies = append(d.dies, signal)
			}
		default:
			return d, fmt.Errorf("unknown directive %q", name)
		}
	}
	return d, nil
}

func TestDirectives(t *testing.T) {
	d, err := parseDirectives("/* TEST: native */\n/* TEST: dies SIGINT SIGBUS */\n")
	require.NoError(t, err)
	assert.Equal(t, directives{native: true, dies: []syscall.Signal{unix.SIGINT, unix.SIGBUS}}, d)

	// A mistyped directive would silently weaken its test.
	for _, source := range []string{"/* TEST: kernel */", "/* TEST: dies SIGNONE */", "// TEST: native"} {
		_, err := parseDirectives(source)
		assert.Error(t, err, source)
	}
}

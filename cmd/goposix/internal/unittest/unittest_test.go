package unittest

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestGoogleListingLeavesOutOtherLines(t *testing.T) {
	listing := "Running main() from a.cc\n  early\nA.\n  b\nTyped/0.  # TypeParam = int\n  c/1  # GetParam() = 2\n  not a test\n"
	assert.Equal(t, []string{"A.b", "Typed/0.c/1"}, googleNames(listing))
}

func TestCatchGetsOneNameAndTheUsersOptions(t *testing.T) {
	assert.Equal(t, []string{"--order", "lex", "-s", `\-a\, \[b\]\*`},
		frameworks[1].choose([]string{"[pool]", "--order", "lex", "-s", "a,b"}, "-a, [b]*", 0))
}

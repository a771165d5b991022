package main

import (
	"os"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

func TestGoProgramsAreSentToTheirPage(t *testing.T) {
	w := newWorkspace(t, map[string]string{"main.go": "package main\n"})
	binary, err := os.Executable()
	require.NoError(t, err)
	w.refuses(statusUsage, "docs/go.md", "run", "main.go")
	w.refuses(statusUsage, "docs/go.md", "run", binary)
	w.refuses(statusUsage, "go tool pprof", "run", harness.Path(t, "posix"))
	w.refuses(statusUsage, "docs/go.md", "exec", "main.go")
	w.refuses(statusUsage, "docs/go.md", "profile", "main.go")
	w.refuses(statusUsage, "docs/go.md", "ps", binary)
	w.refuses(statusFailure, "docs/go.md", "ps", strconv.Itoa(os.Getpid()))
}

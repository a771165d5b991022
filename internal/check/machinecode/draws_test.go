package machinecode

import (
	"debug/elf"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/internal/check/protocol"
)

func TestDrawPacesOnlyIfNothingElseUsesIt(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("only x86-64 is read")
	}
	for _, option := range []string{"-O0", "-O2", "-fcf-protection"} {
		path := filepath.Join(t.TempDir(), "draws")
		output, err := exec.CommandContext(t.Context(), "gcc", option, "-no-pie", "-fno-omit-frame-pointer", "-U_FORTIFY_SOURCE",
			"-Wall", "-Wextra", "-Werror", "-o", path, "testdata/draws.c").CombinedOutput()
		require.NoError(t, err, "%s", output)
		file, err := elf.Open(path)
		require.NoError(t, err)
		names, _ := file.Symbols()
		require.NoError(t, file.Close())
		calls, pacing := Calls(path), []string{}
		for _, name := range names {
			if slices.ContainsFunc(calls, func(c protocol.CallFacts) bool { return c.OnlyPaces && uint64(c.Return)-name.Value-1 < name.Size }) {
				pacing = append(pacing, name.Name)
				assert.True(t, strings.HasPrefix(name.Name, "paces_"), "%s with %s", name.Name, option)
			}
		}
		if option != "-O2" { // whose tail calls are not followed
			assert.Len(t, pacing, 4, option)
		}
	}
}

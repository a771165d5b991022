package symbols_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/goposix/goposix/internal/report/symbols"
)

// sample is a program from testdata, with the addresses it printed for each name.
type sample struct {
	*symbols.File
	data, calls map[string]uint64
}

func build(t *testing.T, source string, flags ...string) sample {
	t.Helper()
	program := harness.Compile(t, source, append(flags, "-fPIE", "-pie")...)
	file, err := symbols.Open(program)
	require.NoError(t, err)
	s := sample{file, map[string]uint64{}, map[string]uint64{}}
	for line := range strings.Lines(harness.Command{Args: []string{program}}.Succeed(t).Stdout) {
		fields := strings.SplitN(strings.TrimSpace(line), " ", 3)
		address, err := strconv.ParseUint(fields[1], 16, 64)
		require.NoError(t, err)
		if fields[0] == "data" {
			s.data[fields[2]] = address
		} else {
			s.calls[fields[2]] = address
		}
	}
	require.NotEmpty(t, s.data)
	require.NotEmpty(t, s.calls)
	return s
}

func (s sample) nameAt(address uint64) string {
	variable, _ := s.Variable(address)
	if variable.Function != "" {
		return variable.Name + " in " + variable.Function
	}
	return variable.Name
}

func TestNamesAndLinesAreTheProgramsOwn(t *testing.T) {
	for source, builds := range map[string][]string{
		"names.c":  {"-O0", "-O2", "-O2 -gdwarf-4", "-O2 -gz", "-O2 -flto"},
		"names.cc": {"-O0 -std=c++17", "-O2 -std=c++17 -gdwarf-4"},
	} {
		for _, flags := range builds {
			t.Run(source+" "+flags, func(t *testing.T) {
				s := build(t, filepath.Join("testdata", source), strings.Fields(flags)...)
				assert.True(t, s.HasDebugInfo())
				for name, address := range s.data {
					assert.Equal(t, name, s.nameAt(address))
				}
				for expected, address := range s.calls {
					var functions []string
					for _, frame := range s.CallFrames(address) {
						functions = append(functions, frame.Function)
						assert.Equal(t, harness.Path(t, "internal/report/symbols/testdata", source), frame.File)
						assert.Contains(t, frame.Source(), "/* in "+frame.Function+" */")
					}
					assert.Equal(t, expected, strings.Join(functions, " "))
				}
			})
		}
	}
}

func TestSymbolTableStandsInForDebugInfo(t *testing.T) {
	s := build(t, "testdata/names.c", "-g0")
	assert.False(t, s.HasDebugInfo())
	first, third := s.data["chopstick[0]"], s.data["chopstick[2]"]
	assert.Equal(t, "chopstick", s.nameAt(first))
	assert.Equal(t, fmt.Sprintf("chopstick+%d", third-first), s.nameAt(third))
	assert.Equal(t, "guard", s.nameAt(s.data["guard in outer"]))
	assert.Equal(t, []symbols.Frame{{Function: "outer"}}, s.CallFrames(s.calls["inner middle outer"]))
}

func TestStrippedProgramHasNoNames(t *testing.T) {
	s := build(t, "testdata/names.c", "-s")
	_, found := s.Variable(s.data["chopstick[2]"])
	assert.False(t, found)
	assert.Empty(t, s.CallFrames(s.calls["main"]))
}

func TestOpenNamesAFileThatIsNotELF(t *testing.T) {
	_, err := symbols.Open("testdata/names.c")
	assert.ErrorContains(t, err, "testdata/names.c")
}

func TestSourceLine(t *testing.T) {
	for name, c := range map[string]struct {
		content string
		line    int
		want    string
	}{
		"CRLF":            {"a;\r\n\tb;\r\n", 2, "b;"},
		"CR":              {"a;\rb;\r", 2, "b;"},
		"byte-order mark": {"\uFEFFa;\n", 1, "a;"},
		"UTF-8":           {"a; // café", 1, "a; // café"},
		"code page":       {"a; // caf\xe9 \x9b", 1, "a; // caf\uFFFD \uFFFD"},
		"controls":        {"a;\t// \x1b[2J\u009b\u202e.", 1, "a; // \uFFFD[2J\uFFFD\uFFFD."},
		"long":            {strings.Repeat("é", 500), 1, strings.Repeat("é", 200) + "..."},
		"past the end":    {"a;\n", 3, ""},
		"no line":         {"a;\n", 0, ""},
	} {
		path := filepath.Join(t.TempDir(), "source.c")
		require.NoError(t, os.WriteFile(path, []byte(c.content), 0o600))
		assert.Equal(t, c.want, symbols.Frame{File: path, Line: c.line}.Source(), name)
	}
}

func TestSourceDoesNotWaitForAPipe(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe.c")
	require.NoError(t, unix.Mkfifo(path, 0o600))
	assert.Empty(t, symbols.Frame{File: path, Line: 1}.Source())
}

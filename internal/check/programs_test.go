package check_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

const someSchedules = "--schedules=1000"

func goposix(t testing.TB, folder string, args ...string) harness.Command {
	return harness.Command{Args: append([]string{harness.Built(t, "bin", "goposix")}, args...), Dir: folder}
}

// replays checks that a failure comes again as the check showed it.
func replays(t *testing.T, folder string, found harness.Result) {
	t.Helper()
	report, advice, _ := strings.Cut(found.Stdout, "\nFound after ")
	report, _, _ = strings.Cut(report, "\nwarning: ") // those are about other schedules
	again := goposix(t, folder, "replay", strings.TrimSpace(advice[strings.LastIndex(advice, " "):])).Run(t)
	assert.Equal(t, 1, again.Status, again.Stderr)
	assert.Equal(t, report, again.Stdout)
}

// A program in testdata starts with lines "// STATUS OPTION... -- ARGUMENT: text in the output".
var expectation = regexp.MustCompile(`(?m)^// ([012]) (.*?-- [\w-]+): (.*)$`)

func TestPrograms(t *testing.T) {
	sources, err := filepath.Glob(harness.Path(t, "internal", "check", "testdata", "[a-z]*.c*"))
	require.NoError(t, err)
	for _, source := range sources {
		if strings.Contains(source, "_amd64.") && runtime.GOARCH != "amd64" {
			continue
		}
		content, err := os.ReadFile(source)
		require.NoError(t, err)
		cases := map[string][][]string{}
		for _, match := range expectation.FindAllStringSubmatch(string(content), -1) {
			cases[match[2]] = append(cases[match[2]], match)
		}
		require.NotEmpty(t, cases, source)
		for options, matches := range cases {
			t.Run(filepath.Base(source)+" "+options, func(t *testing.T) {
				t.Parallel()
				if filepath.Ext(source) == ".cc" {
					harness.Need(t, "g++")
				}
				folder := t.TempDir()
				result := goposix(t, folder, slices.Concat([]string{"check", someSchedules, source}, strings.Fields(options))...).Run(t)
				output := result.Stdout + result.Stderr
				require.Equal(t, matches[0][1], strconv.Itoa(result.Status), output)
				require.True(t, strings.HasPrefix(output, "goposix: "), output)
				for _, match := range matches {
					assert.Contains(t, output, strings.ReplaceAll(match[3], `\n`, "\n"))
				}
				// The C++ library takes seconds to compile.
				if result.Status == 1 && filepath.Ext(source) == ".c" && !strings.Contains(options, "--entry") {
					replays(t, folder, result)
				}
			})
		}
	}
}

// beyondControl has the options for each example that check must refuse.
var beyondControl = map[string][]string{
	"openmp_critical.c":    {"-fopenmp"},
	"ping.c":               {"--", "./pong"},
	"priority_inversion.c": nil,
}

func TestExamples(t *testing.T) {
	broken := 0
	require.NoError(t, filepath.WalkDir(harness.Path(t, "examples"), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".c" {
			return err
		}
		options, refused := beyondControl[entry.Name()]
		status, says := 2, "cannot check this program"
		switch {
		case strings.Contains(entry.Name(), "_deadlock_broken"):
			status, says = 1, "goposix: deadlock"
		case strings.Contains(entry.Name(), "_broken"):
			status, says = 1, "goposix replay"
			broken++
		case !refused:
			status, says, options = 0, "no bug found", []string{"--schedules=1000"}
		}
		t.Run(entry.Name(), func(t *testing.T) {
			t.Parallel()
			result := goposix(t, t.TempDir(), append([]string{"check", path}, options...)...).Run(t)
			assert.Equal(t, status, result.Status)
			assert.Contains(t, result.Stdout+result.Stderr, says)
		})
		return nil
	}))
	assert.NotZero(t, broken)
}

func TestRealFilesStayAsTheyWere(t *testing.T) {
	source := harness.Path(t, "internal", "check", "testdata", "files.c")
	for _, way := range strings.Fields("open openat freopen stdin truncate fchmod chmod") {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			kept := filepath.Join(folder, "kept")
			require.NoError(t, os.WriteFile(kept, []byte("the user's work"), 0o600))
			before, err := os.Stat(kept)
			require.NoError(t, err)
			goposix(t, folder, "check", "--schedules=3", "-O2", "-D_FORTIFY_SOURCE=2", "-D_FILE_OFFSET_BITS=64", source, "--", way).Succeed(t)
			after, err := os.Stat(kept)
			require.NoError(t, err)
			assert.Equal(t, []any{before.Size(), before.Mode(), before.ModTime()}, []any{after.Size(), after.Mode(), after.ModTime()})
			entries, err := os.ReadDir(folder)
			require.NoError(t, err)
			assert.Len(t, entries, 1)
		})
	}
}

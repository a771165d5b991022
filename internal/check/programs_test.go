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

var compilerOption = regexp.MustCompile(`(^| )-\w\S*`)

func TestPrograms(t *testing.T) {
	t.Parallel()
	testdata := harness.Path(t, "internal", "check", "testdata")
	sources, err := filepath.Glob(filepath.Join(testdata, "[a-z]*.c*"))
	require.NoError(t, err)
	proofs, err := filepath.Glob(filepath.Join(testdata, "proofs", "*.c"))
	require.NoError(t, err)
	for _, source := range append(sources, proofs...) {
		if strings.Contains(source, "_amd64.") && runtime.GOARCH != "amd64" {
			continue
		}
		content, err := os.ReadFile(source)
		require.NoError(t, err)
		builds := map[string]map[string][][]string{} // by the compiler's options, and then by the others
		for _, match := range expectation.FindAllStringSubmatch(string(content), -1) {
			flags := strings.Join(compilerOption.FindAllString(match[2], -1), "")
			if builds[flags] == nil {
				builds[flags] = map[string][][]string{}
			}
			options := compilerOption.ReplaceAllString(match[2], "")
			builds[flags][options] = append(builds[flags][options], match)
		}
		require.NotEmpty(t, builds, source)
		for flags, cases := range builds {
			t.Run(filepath.Base(source)+" "+flags, func(t *testing.T) {
				t.Parallel()
				program := compile(t, source, strings.Fields(flags)...)
				for options, matches := range cases {
					t.Run(options, func(t *testing.T) { meetsExpectations(t, program, options, matches) })
				}
			})
		}
	}
}

// compile returns a program that can be checked many times.
func compile(t *testing.T, source string, flags ...string) string {
	driver, program := "cc", filepath.Join(t.TempDir(), strings.TrimSuffix(filepath.Base(source), filepath.Ext(source)))
	if filepath.Ext(source) == ".cc" {
		harness.Need(t, "g++")
		driver = "c++"
	}
	goposix(t, t.TempDir(), append([]string{driver, "--check", "-o", program, source}, flags...)...).Succeed(t)
	return program
}

func meetsExpectations(t *testing.T, program, options string, matches [][]string) {
	folder := t.TempDir()
	result := goposix(t, folder, slices.Concat([]string{"check", someSchedules, program}, strings.Fields(options))...).Run(t)
	output := result.Stdout + result.Stderr
	require.Equal(t, matches[0][1], strconv.Itoa(result.Status), output)
	require.True(t, strings.HasPrefix(output, "goposix: "), output)
	for _, match := range matches {
		assert.Contains(t, output, strings.ReplaceAll(match[3], `\n`, "\n"))
	}
	if result.Status == 1 && !strings.Contains(options, "--entry") {
		replays(t, folder, result)
	}
}

// beyondControl has the options for each example that check must refuse.
var beyondControl = map[string][]string{
	"openmp_critical.c":    {"-fopenmp"},
	"ping.c":               {"--", "./pong"},
	"priority_inversion.c": nil,
}

// bugOf has the headline for each broken example whose name does not give it.
var bugOf = map[string]string{
	"counter": "data race on counter", "next_pid": "data race on next_available_pid", "check_then_set": "data race on counter",
	"flag": "data race on ", "peterson": "data race on ", "mutex_swapped": "data race on balance",
	"condition_variables": "assertion failed: count > 0", "monitor_mesa": "assertion failed: count > 0",
	"two_phase_locking": "assertion failed: serialisable", "buffer_private": "misuse of semaphore",
}

func TestExamples(t *testing.T) {
	t.Parallel()
	require.NoError(t, filepath.WalkDir(harness.Path(t, "examples"), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".c" || entry.Name() == "contention.c" { // that one is a benchmark
			return err
		}
		options, refused := beyondControl[entry.Name()]
		name, broken := strings.CutSuffix(entry.Name(), "_broken.c")
		status, headline := 2, "cannot check this program"
		switch {
		case broken && strings.HasSuffix(name, "lock") && bugOf[name] == "":
			status, headline = 1, name[strings.LastIndex(name, "_")+1:]+":"
		case broken:
			status, headline = 1, bugOf[name]
			require.NotEmpty(t, headline, name)
		case !refused:
			status, headline, options = 0, "no bug found", []string{"--schedules=300"}
		}
		t.Run(entry.Name(), func(t *testing.T) {
			t.Parallel()
			result := goposix(t, t.TempDir(), append([]string{"check", path}, options...)...).Run(t)
			assert.Equal(t, status, result.Status)
			assert.Contains(t, result.Stdout+result.Stderr, "goposix: "+headline)
		})
		return nil
	}))
}

func TestRealFilesStayAsTheyWere(t *testing.T) {
	program := compile(t, harness.Path(t, "internal", "check", "testdata", "files.c"), "-O2", "-D_FORTIFY_SOURCE=2", "-D_FILE_OFFSET_BITS=64")
	for _, way := range strings.Fields("open openat freopen stdin truncate fchmod chmod") {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			kept := filepath.Join(folder, "kept")
			require.NoError(t, os.WriteFile(kept, []byte("the user's work"), 0o600))
			before, err := os.Stat(kept)
			require.NoError(t, err)
			goposix(t, folder, "check", "--schedules=3", program, "--", way).Succeed(t)
			after, err := os.Stat(kept)
			require.NoError(t, err)
			assert.Equal(t, []any{before.Size(), before.Mode(), before.ModTime()}, []any{after.Size(), after.Mode(), after.ModTime()})
			entries, err := os.ReadDir(folder)
			require.NoError(t, err)
			assert.Len(t, entries, 1)
		})
	}
}

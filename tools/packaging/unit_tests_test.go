package packaging_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

// project is testdata/pool, with goposix installed beside it.
type project struct{ dir, prefix string }

func (p project) shell(t *testing.T, script string) harness.Result {
	t.Helper()
	return harness.Command{
		Args: []string{"sh", "-ec", script}, Dir: p.dir, Timeout: buildTimeout,
		Env: []string{"MAKEFLAGS=", "PATH=" + p.prefix + "/bin:" + os.Getenv("PATH")},
	}.Run(t)
}

type testResult struct {
	Name, Verdict, Search, Message string
	ScheduleFile                   string `json:"schedule_file"`
	Failure                        struct {
		Steps []struct {
			Action string
			Line   int
		}
	}
}

func (p project) checkEach(t *testing.T, settings, words string) map[string]testResult {
	t.Helper()
	result := p.shell(t, settings+" goposix check --each-test --json --schedules 200 "+words)
	var all struct{ Results []testResult }
	require.NoError(t, json.Unmarshal([]byte(result.Stdout), &all), result.Stderr)
	byName := map[string]testResult{}
	for _, r := range all.Results {
		byName[r.Name] = r
	}
	return byName
}

func TestUnitTestsByTheManual(t *testing.T) {
	t.Parallel()
	for _, tool := range []string{"cmake", "g++"} {
		harness.Need(t, tool)
	}
	for _, header := range []string{"gtest", "catch2", "doctest"} {
		if _, err := os.Stat("/usr/include/" + header); err != nil {
			harness.Missing(t, header)
		}
	}
	manual, err := os.ReadFile(harness.Path(t, "docs", "unit-tests.md"))
	require.NoError(t, err)
	recipes := regexp.MustCompile("(?s)```\\w+\n(.*?)```").FindAllStringSubmatch(string(manual), -1)
	require.Len(t, recipes, 3)

	p := project{filepath.Join(t.TempDir(), "my pool"), filepath.Join(t.TempDir(), "pre fix")}
	require.NoError(t, os.CopyFS(p.dir, os.DirFS("testdata/pool")))
	require.Zero(t, p.shell(t, "make -C '"+harness.Path(t)+"' install PREFIX='"+p.prefix+"'; cat >>CMakeLists.txt <<'END'\n"+recipes[0][1]+"END").Status)

	ctest := p.shell(t, recipes[1][1])
	for name, result := range map[string]string{"Plain": "Passed", "Counts": "Passed", "LosesUpdate": "Failed", "DISABLED_Later": "Skipped"} {
		require.Regexp(t, `goposix/pool_test/Pool.`+name+` \.+[ *]+`+result, ctest.Stdout, ctest.Stderr)
	}
	assert.Contains(t, p.shell(t, "ctest --test-dir checked -R '^Pool.Counts'").Stdout, "100% tests passed", "as gtest_discover_tests found it")

	job := p.shell(t, recipes[2][1])
	assert.Equal(t, 1, job.Status)
	assert.Contains(t, job.Stdout, "goposix: 9 tests: 4 clean, 4 with a bug, 1 skipped")
	assert.Contains(t, job.Stdout, "The system's libgtest")
	assert.Contains(t, p.shell(t, "cat results.xml").Stdout, `tests="9" failures="4" errors="0" skipped="1"`)

	assert.Equal(t, "skipped", p.checkEach(t, "LONG_START=1", "--test Pool.DISABLED_Later checked/pool_test")["Pool.DISABLED_Later"].Verdict)

	built := p.shell(t, "cmake --build checked --target catch_test doctest_test")
	require.Zero(t, built.Status, built.Stderr)
	for program, c := range map[string]struct{ values, more, verdict string }{
		"pool_test":    {"Which is: 7", "Pool.Dies", "clean"},
		"catch_test":   {"7 == 0", `-odd, [name] "é" \ ~`, "bug"},
		"doctest_test": {"7 == 0", "Pool.Plain #2", "bug"},
	} {
		t.Run(program, func(t *testing.T) {
			results := p.checkEach(t, "", "checked/"+program)
			assert.Equal(t, c.verdict, results[c.more].Verdict)
			p.assertCommonResults(t, results)
			assert.Regexp(t, `^cases.h:45: .*`+c.values, results["Pool.LeavesThread"].Message)
			assert.Equal(t, "searched", p.checkEach(t, "LONG_START=1", "--test Pool.Counts checked/"+program)["Pool.Counts"].Search)
			assert.Regexp(t, `^cases.h:39: `, p.checkEach(t, "EARLY_THREAD=1", "--test Pool.LosesUpdate checked/"+program)["Pool.LosesUpdate"].Message)
		})
	}
}

func (p project) assertCommonResults(t *testing.T, results map[string]testResult) {
	for name, want := range map[string]string{
		"Plain": "clean no threads passed", "MakesFolder": "clean no threads passed as an ordinary", "Counts": "clean searched no bug",
		"PlainFails": "bug  cases.h:23: ", "LosesUpdate": "bug  cases.h:39: ", "Races": "bug  data race on count",
	} {
		r := results["Pool."+name]
		assert.Regexp(t, "^"+want, r.Verdict+" "+r.Search+" "+r.Message, name)
	}
	lost := results["Pool.LosesUpdate"]
	require.NotEmpty(t, lost.Failure.Steps)
	last, reads := lost.Failure.Steps[len(lost.Failure.Steps)-1], 0
	assert.Equal(t, "ASSERTION FAILS", last.Action)
	assert.Equal(t, 39, last.Line)
	for _, step := range lost.Failure.Steps {
		if step.Line == last.Line && step.Action == "reads count = 1" {
			reads++
		}
	}
	assert.Equal(t, 2, reads, "the steps end in the loop's second round")
	replay := p.shell(t, "goposix replay "+lost.ScheduleFile)
	assert.True(t, strings.HasPrefix(replay.Stdout, "goposix: "+lost.Message+"\n"), replay.Stdout+replay.Stderr)
}

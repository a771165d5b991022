package check_test

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

var (
	//go:embed testdata/command/queue.c
	queue string
	//go:embed testdata/command/uses_queue.c
	usesQueue string
	//go:embed testdata/command/total.c
	printsTotal string
)

func withFiles(t *testing.T, namesAndContents ...string) string {
	t.Parallel()
	folder := t.TempDir()
	for i := 0; i < len(namesAndContents); i += 2 {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(folder, namesAndContents[i])), 0o700))
		write(t, folder, namesAndContents[i], namesAndContents[i+1])
	}
	return folder
}

func totalAfter(first string) string { return startingWith(first, printsTotal) }

func says(t *testing.T, folder string, status int, text string, args ...string) {
	t.Helper()
	result := goposix(t, folder, args...).Run(t)
	assert.Equal(t, status, result.Status, args)
	assert.Contains(t, result.Stdout+result.Stderr, text)
}

type summary struct {
	Verdict, Message string
	StoppedBy        string `json:"stopped_by"`
	CompilerOutput   string `json:"compiler_output"`
	Thin, Exhaustive bool
	Outputs          []struct {
		Output string
		Count  int
	}
}

func summarise(t *testing.T, text string) (s summary) {
	require.NoError(t, json.Unmarshal([]byte(text), &s), text)
	return s
}

func TestProgramThatStartsNoThreadIsUnchecked(t *testing.T) {
	folder := withFiles(t, "argument.c", totalAfter("if (argc < 2) return 1"), "file.c", totalAfter(`if (!fopen("data", "r")) return 1`),
		"input.c", totalAfter(`if (scanf("%d", &argc) != 1) return 0`))
	says(t, folder, 2, "it may need arguments", "check", "argument.c")
	says(t, folder, 2, `could not open the file "data"`, "check", "file.c")
	says(t, folder, 2, "its input may have ended too soon", "check", "input.c")
}

func TestCodeWithoutHooksIsRefusedByName(t *testing.T) {
	folder := withFiles(t, "main.c", usesQueue, "queue.c", queue)
	harness.Command{Args: []string{"sh", "-c", "cc -c queue.c && ar rc libqueue.a queue.o"}, Dir: folder}.Succeed(t)
	says(t, folder, 2, "queue.o", "check", "main.c", "queue.o")
	says(t, folder, 2, "libqueue.a", "check", "main.c", "-L.", "-lqueue")
	says(t, folder, 1, "data race on size", "check", "main.c", "queue.c")
}

func TestProjectsAreChecked(t *testing.T) {
	folder := withFiles(t, "ann/main.c", usesQueue, "ann/queue.c", queue, "ann/Makefile", "CFLAGS = -O2 -Werror\napp: main.o queue.o\n\t$(CC) -o $@ $^\n")
	says(t, folder, 1, "goposix replay ann.schedule", "check", "ann")
	harness.Command{Args: []string{"make", "-C", "ann", "CC=" + harness.Built(t, "bin", "goposix") + " cc --check"}, Dir: folder}.Succeed(t)
	says(t, folder, 1, "data race on size", "check", "ann/app", "--", "unused")
	says(t, folder, 1, "data race on size", "replay", "app.schedule")
}

func TestNoCheckReplacesAnotherProgramsSchedule(t *testing.T) {
	folder := withFiles(t, "ann/main.c", usesQueue+queue, "bo/main.c", queue+usesQueue)
	says(t, folder, 1, "replay main.schedule", "check", "ann/main.c")
	says(t, folder, 1, "replay bo-main.schedule", "check", "bo/main.c")
	says(t, folder, 1, "replay main.schedule", "check", "ann/main.c")
}

func TestOutputsAreListedAndJudged(t *testing.T) {
	folder := withFiles(t, "total.c", totalAfter(""), "answer.txt", "\uFEFFtotal=2\r\n")
	var outputs []string
	for _, output := range summarise(t, goposix(t, folder, "check", "--json", "total.c").Run(t).Stdout).Outputs {
		outputs = append(outputs, output.Output)
		assert.Positive(t, output.Count)
	}
	assert.ElementsMatch(t, []string{"total=1\n", "total=2\n"}, outputs)
	says(t, folder, 1, "the output depends on the schedule", "check", "--same-output", "total.c")
	says(t, folder, 1, `"total=1\n"`, "check", "--expect", "answer.txt", "total.c")
	says(t, folder, 1, "wrong output", "replay", "total.schedule")
}

func TestCompileErrorIsJSONToo(t *testing.T) {
	result := goposix(t, withFiles(t, "bad.c", "int main(void) { return x; }"), "check", "--json", "bad.c").Run(t)
	assert.Equal(t, 2, result.Status)
	assert.Equal(t, "unchecked", summarise(t, result.Stdout).Verdict)
	assert.Contains(t, summarise(t, result.Stdout).CompilerOutput, "undeclared")
}

func TestWarningsAreErrorsWithClang(t *testing.T) {
	command := goposix(t, withFiles(t, "main.c", usesQueue+queue), "check", "-Wall", "-Werror", "main.c")
	command.Env = []string{"CC=" + harness.Need(t, "clang")}
	assert.Contains(t, command.Run(t).Stdout, "data race on size")
}

func TestStoppedSearchGivesTheResultSoFar(t *testing.T) {
	folder := withFiles(t, "total.c", totalAfter(""))
	const endless = "--schedules=2000000000"
	says(t, folder, 0, "but that is too few to mean much", "check", "--schedules=3", harness.Path(t, "examples", "07-philosophers", "four_seats.c"))
	assert.Equal(t, "timeout", summarise(t, goposix(t, folder, "check", "--json", endless, "--timeout=200ms", "total.c").Run(t).Stdout).StoppedBy)

	var output strings.Builder
	check := exec.CommandContext(t.Context(), harness.Built(t, "bin", "goposix"), "check", "--json", endless, "--timeout=1m", "total.c")
	check.Dir, check.Stdout = folder, &output
	require.NoError(t, check.Start())
	require.Eventually(t, func() bool { // it has a child only once it catches the signal
		lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", check.Process.Pid))
		return slices.ContainsFunc(lists, func(path string) bool { children, _ := os.ReadFile(path); return len(children) > 0 })
	}, harness.DefaultTimeout, time.Millisecond)
	require.NoError(t, check.Process.Signal(syscall.SIGINT))
	require.Error(t, check.Wait())
	assert.Equal(t, 130, check.ProcessState.ExitCode())
	assert.Equal(t, "interrupt", summarise(t, output.String()).StoppedBy)
}

func TestWhatClangLeavesWithoutHooksRulesOutAProof(t *testing.T) {
	for source, function := range map[string]string{"command/long_double.c": "worker", "proofs/unseen_no_sanitize.c": "w"} {
		command := goposix(t, t.TempDir(), "check", someSchedules, harness.Path(t, "internal", "check", "testdata", source))
		command.Env = []string{"CC=" + harness.Need(t, "clang")}
		assert.Regexp(t, `cannot prove this program right: .*\b`+function+`\b|data race`, command.Run(t).Stdout)
	}
}

func TestLoopThatPrintsIsALivelockWithClangToo(t *testing.T) {
	t.Parallel()
	if runtime.GOARCH != "amd64" {
		t.Skip("branches are followed only on x86-64")
	}
	command := goposix(t, t.TempDir(), "check", harness.Path(t, "internal", "check", "testdata", "livelock.c"), "--", "prints")
	command.Env = []string{"CC=" + harness.Need(t, "clang")}
	assert.Contains(t, command.Run(t).Stdout, "goposix: livelock")
}

func TestSeedDecidesAnAnswerThatAProofEnds(t *testing.T) {
	folder := withFiles(t, "total.c", totalAfter(""))
	answer := func(cores string) string {
		command := goposix(t, folder, "check", "--json", "total.c")
		command.Env = []string{"GOMAXPROCS=" + cores}
		return command.Succeed(t).Stdout
	}
	first := answer("1")
	assert.True(t, summarise(t, first).Exhaustive)
	assert.Equal(t, first, answer("6"))
}

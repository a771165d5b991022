package check_test

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/goposix/goposix/internal/check/schedule"
)

//go:embed testdata/command/counter.c
var lostUpdate string

func startingWith(first, program string) string {
	return strings.Replace(program, "// A test may put a statement here.", first+";", 1)
}

func write(t testing.TB, folder, name, content string) {
	require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600))
}

// withCounter returns a folder with counter.c, which starts with a statement.
func withCounter(t *testing.T, first string) string {
	t.Parallel()
	folder := t.TempDir()
	write(t, folder, "counter.c", startingWith(first, lostUpdate))
	return folder
}

func findsLostUpdate(t *testing.T, folder string, options ...string) harness.Result {
	result := goposix(t, folder, slices.Concat([]string{"check", "--races=off", "counter.c"}, options)...).Run(t)
	require.Equal(t, 1, result.Status, result.Stdout+result.Stderr)
	return result
}

func refuses(t *testing.T, folder, message string, args ...string) {
	t.Helper()
	result := goposix(t, folder, args...).Run(t)
	assert.Equal(t, 2, result.Status, args)
	assert.Contains(t, result.Stderr, message)
}

func TestLostUpdateShrinksToTheTextbookPicture(t *testing.T) {
	folder := withCounter(t, "")
	var verdict struct {
		Version      int
		Verdict      string
		ScheduleFile string `json:"schedule_file"`
		Failure      struct {
			Kind  string
			Steps []struct {
				Thread, Line int
				Action       string
			}
		}
	}
	require.NoError(t, json.Unmarshal([]byte(findsLostUpdate(t, folder, "--json").Stdout), &verdict))
	assert.Equal(t, "1 bug assertion", fmt.Sprint(verdict.Version, " ", verdict.Verdict, " ", verdict.Failure.Kind))
	var steps []string
	for _, step := range verdict.Failure.Steps {
		if step.Line == 7 {
			steps = append(steps, fmt.Sprint(step.Thread, " ", step.Action))
		}
	}
	assert.Equal(t, []string{"1 reads counter = 0", "2 reads counter = 0", "2 writes counter = 1"}, steps[:3])
	saved, err := schedule.Read(filepath.Join(folder, verdict.ScheduleFile))
	require.NoError(t, err)
	assert.Len(t, saved.Decisions, 1)
}

func TestTableHasAColumnForEachThread(t *testing.T) {
	output := findsLostUpdate(t, withCounter(t, "")).Stdout
	column := func(row, cell string) int {
		lines := strings.Split(output, "\n")
		i := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, row) })
		require.GreaterOrEqual(t, i, 0, output)
		return strings.Index(lines[i], cell)
	}
	assert.Equal(t, column("step  line", "thread 1"), column("counter++", "reads counter = 0"))
	assert.Equal(t, column("step  line", "thread 2"), column("writes counter = 1", "writes"))
	assert.NotContains(t, output, "\x1b")
}

func TestSeedDecidesTheAnswerOnAnyNumberOfCores(t *testing.T) {
	t.Parallel()
	source := harness.Path(t, "examples", "05-bounded-buffer", "monitor_mesa_broken.c")
	answer := func(seed, cores string) string {
		command := goposix(t, t.TempDir(), "check", "--seed", seed, source)
		command.Env = []string{"GOMAXPROCS=" + cores}
		return strings.Replace(command.Run(t).Stdout, "seed "+seed, "", 1)
	}
	first := answer("7", "1")
	assert.Contains(t, first, "Found after")
	assert.Equal(t, first, answer("7", "5"))
	assert.NotEqual(t, first, answer("8", "1"))
}

func TestInputGoesToEveryRunAndToTheReplay(t *testing.T) {
	folder := withCounter(t, `assert(scanf("%d", &rounds) == 1)`)
	command := goposix(t, folder, "check", "--races=off", "counter.c")
	command.Stdin = "1\n"
	found := command.Run(t)
	assert.Contains(t, found.Stdout, "assertion failed: counter == 2 * rounds")
	assert.Contains(t, found.Stdout, "reads rounds = 1")
	replays(t, folder, found)

	command.Stdin = strings.Repeat("1", schedule.MaxInput+1)
	assert.Contains(t, command.Run(t).Stderr, "too much to record")
}

func TestOddInputIsNamedAsTheCause(t *testing.T) {
	command := goposix(t, withCounter(t, `assert(scanf("%d", &rounds) == 1)`), "check", "counter.c")
	for input, oddity := range map[string]string{"\uFEFF1\n": "starts with a byte-order mark", "\xff\xfe1\x00\n\x00": "is in UTF-16"} {
		command.Stdin = input
		assert.Contains(t, command.Run(t).Stderr, "The likely cause: the standard input "+oddity)
	}
}

func TestProgramsBytesStayText(t *testing.T) {
	t.Parallel()
	const name = "odd\x1b[2J\xe9.c"
	folder := t.TempDir()
	program := startingWith(`puts("\033[2J\a\xff\xc2\x9b<script>")`, lostUpdate)
	write(t, folder, name, strings.Replace(program, "counter++;", "counter++; /* \x1b[2J\xff */", 1))
	for _, options := range [][]string{{"--html", "page.html"}, {"--races=off"}, {"--json"}, {"-Dcounter=("}, {name + ".c"}, {"--expect", name + ".txt"}} {
		result := goposix(t, folder, append([]string{"check", name}, options...)...).Run(t)
		require.Contains(t, result.Stdout+result.Stderr, "odd", options)
		assert.NotRegexp(t, `[\x00-\x08\x0b-\x1f\x7f-\x9f]`, result.Stdout+result.Stderr, options)
		assert.True(t, utf8.ValidString(result.Stdout+result.Stderr), options)
	}
	page, err := os.ReadFile(filepath.Join(folder, "page.html"))
	require.NoError(t, err)
	assert.True(t, utf8.Valid(page))
	assert.NotContains(t, string(page), "\x1b")
}

func TestInputThatIsNotReadNeedNotEnd(t *testing.T) {
	folder := withCounter(t, "")
	silent, neverWritten, err := os.Pipe()
	require.NoError(t, err)
	defer neverWritten.Close() //nolint:errcheck // nothing was written
	check := exec.CommandContext(t.Context(), "timeout", "60", harness.Built(t, "bin", "goposix"), "check", "counter.c")
	check.Dir, check.Stdin = folder, silent
	output, _ := check.Output()
	assert.Contains(t, string(output), "data race on counter")
}

func TestFilesAreLeftAlone(t *testing.T) {
	folder := withCounter(t, `FILE *f = fopen("kept.txt", "r+"); assert(fgetc(f) == 'k'); fclose(f);
		fputs("lost", fopen("kept.txt", "w")); fopen("new.txt", "w"); fflush(NULL); remove("counter.c")`)
	write(t, folder, "kept.txt", "kept")
	write(t, folder, "counter.schedule", "my timetable")
	assert.Contains(t, findsLostUpdate(t, folder).Stdout, "goposix replay counter-2.schedule")
	refuses(t, folder, "would replace counter.c", "check", "--html", "counter.c", "counter.c")
	refuses(t, folder, "would replace kept.txt", "check", "--save", "kept.txt", "counter.c")
	for name, want := range map[string]string{"kept.txt": "kept", "counter.schedule": "my timetable", "new.txt": ""} {
		content, _ := os.ReadFile(filepath.Join(folder, name))
		assert.Equal(t, want, string(content))
	}
	assert.FileExists(t, filepath.Join(folder, "counter.c"))
}

func TestMistakesExitTwo(t *testing.T) {
	folder := withCounter(t, "")
	write(t, folder, "bad.c", "int main(void) { return x; }")
	refuses(t, folder, "undeclared", "check", "bad.c")
	refuses(t, folder, "no C or C++ file", "check")
	refuses(t, folder, "at least 1", "check", "--schedules=0", "counter.c")
	refuses(t, folder, "one of off, on", "check", "--races=no", "counter.c")
	refuses(t, folder, "cannot be used in a check", "check", "-fsanitize=address", "counter.c")
	refuses(t, folder, "one schedule file", "replay")
	refuses(t, folder, "no such file", "replay", "none.schedule")
	refuses(t, folder, "is not a schedule file", "replay", "counter.c")
}

func TestReplayNoticesChanges(t *testing.T) {
	folder := withCounter(t, "\n#include \"rounds.h\"\n")
	write(t, folder, "rounds.h", "rounds = 3;")
	require.NoError(t, os.Mkdir(filepath.Join(folder, "saved"), 0o700))
	findsLostUpdate(t, folder, "--save", "saved/it's.schedule")
	moved := filepath.Join(t.TempDir(), "moved")
	require.NoError(t, os.Rename(folder, moved))
	path := filepath.Join(moved, "saved", "it's.schedule")
	assert.Equal(t, 1, goposix(t, "/", "replay", path).Run(t).Status)

	write(t, moved, "rounds.h", "rounds = 0;")
	refuses(t, "/", "did not come again: a header", "replay", path)

	saved, err := schedule.Read(path)
	require.NoError(t, err)
	saved.Options = []string{"-wrapper", "touch,planted"}
	write(t, moved, "saved/planted.schedule", string(saved.Encode()))
	refuses(t, moved, `"-wrapper" cannot be used`, "replay", "saved/planted.schedule")

	write(t, moved, "counter.c", "int main(void) {}")
	refuses(t, "/", `"counter.c" has changed`, "replay", path)
}

func TestReplayInGDB(t *testing.T) {
	gdb := harness.Need(t, "gdb")
	folder := withCounter(t, "")
	findsLostUpdate(t, folder)
	script := []string{"-nx", "-batch", "-ex", "run", "-ex", "backtrace", "-ex", "print counter"}
	for _, command := range []harness.Command{
		goposix(t, folder, slices.Concat([]string{"replay", "--gdb", "counter.schedule", "--", "-ex", "run"}, script)...),
		{Args: slices.Concat([]string{gdb}, script, []string{"--args"}, goposix(t, "", "replay", "counter.schedule").Args), Dir: folder},
	} {
		result := command.Run(t)
		if strings.Contains(result.Stderr, "ptrace") {
			harness.Missing(t, "permission to trace a process")
		}
		assert.Contains(t, result.Stderr, "goposix: counter == 2 * rounds")
		assert.Regexp(t, `in main \(\) at counter.c:18\n\$1 = 50\n`, result.Stdout)
	}
}

func TestPageInChromium(t *testing.T) {
	chromium := harness.Need(t, "chromium")
	folder := withCounter(t, "")
	render := func(address string) string {
		return harness.Command{Args: []string{chromium, "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
			"--user-data-dir=" + filepath.Join(folder, "profile"), "--dump-dom", "file://" + filepath.Join(folder, address)},
			Timeout: 3 * harness.DefaultTimeout}.Succeed(t).Stdout
	}
	findsLostUpdate(t, folder, "--html", "counter.html")
	page := render("counter.html#4")
	assert.Contains(t, page, "<title>counter: assertion failed: counter == 2 * rounds</title>")
	assert.Contains(t, page, `<li class="current">    counter++; // &lt;/li&gt;&lt;/script&gt;&lt;script&gt;document.title`)
	assert.NotContains(t, page, "<img")
	assert.NotRegexp(t, `(src|href)="`, page)

	goposix(t, folder, "check", "--html", "dining.html", harness.Path(t, "examples", "07-philosophers", "left_first_deadlock_broken.c")).Run(t)
	assert.Contains(t, render("dining.html"), `<div class="status waiting">waits for chopsticks[0]</div><div class="holds">holds chopsticks[4]</div>`)
}

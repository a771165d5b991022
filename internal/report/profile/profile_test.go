package profile_test

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/goposix/goposix/internal/report/profile"
)

const (
	source = "testdata/known.c"
	hold   = 49 * time.Millisecond // a little less than the program sleeps, since ticks are converted
)

var slow = flag.Bool("slow", false, "also open a page of over a million events in the browser")

type run struct {
	harness.Result
	profile.Profile
}

func command(t *testing.T, args ...string) harness.Command {
	return harness.Command{
		Args: append([]string{harness.Built(t, "bin", "goposix"), "profile"}, args...),
		Env:  []string{"XDG_CACHE_HOME=" + t.TempDir(), "GOPOSIX_DEADLOCK="},
	}
}

func readJSON(t *testing.T, path string, into any) {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, into))
}

func profiled(t *testing.T, scope string, args ...string) (r run) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "profile.json")
	c := command(t, append([]string{"--json", path}, args...)...)
	c.Env = append(c.Env, "GOPOSIX_SCOPE="+scope)
	r.Result = c.Run(t)
	readJSON(t, path, &r.Profile)
	require.Equal(t, 1, r.Version)
	return r
}

func (r run) object(t *testing.T, name string) *profile.Object {
	t.Helper()
	i := slices.IndexFunc(r.Objects, func(o *profile.Object) bool { return o.Name == name })
	require.GreaterOrEqual(t, i, 0, "no %s in\n%s", name, r.Stderr)
	return r.Objects[i]
}

func lineOf(t *testing.T, mark string) int {
	text, err := os.ReadFile(source)
	require.NoError(t, err)
	before, _, found := strings.Cut(string(text), "// @"+mark)
	require.True(t, found)
	return strings.Count(before, "\n") + 1
}

func TestKnownPrograms(t *testing.T) {
	program := harness.Compile(t, source, "-O0", "-pthread") // for glibc, so it is preloaded
	for name, test := range map[string]func(*testing.T, string, string){
		"counts": countsAreExact, "waits": waitsAndHoldersAreFound, "endings": everyEndingHasItsTable, "children": childrenAreIncluded,
	} {
		for _, scope := range []string{"process", "system"} {
			t.Run(name+"/"+scope, func(t *testing.T) {
				t.Parallel()
				test(t, program, scope)
			})
		}
	}
	for name, test := range map[string]func(*testing.T, string){
		"signals": signalsComeOnce, "long": longRunKeepsItsEnd, "trace": traceIsWellFormed, "page": pageWorksInChromium, "usage": badOutputsAreRefused,
		"exec": execIsFollowed,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, program)
		})
	}
}

func countsAreExact(t *testing.T, program, scope string) {
	r := profiled(t, scope, program, "counts")
	assert.Equal(t, 7, r.Status)
	assert.Equal(t, "done\n", r.Stdout)
	assert.Len(t, r.Threads, 5)
	for name, objects := range map[string]uint64{"hot": 1, "forks[*]": 4, "heap[i]": 1000, "table": 1, "spin": 1, "items": 1} {
		assert.Equal(t, [2]uint64{4000, objects}, [2]uint64{r.object(t, name).Uses, r.object(t, name).Count}, name)
	}
	assert.Equal(t, [2]uint64{40, 30}, [2]uint64{r.object(t, "met").Uses, r.object(t, "met").Waits})
	assert.Zero(t, r.object(t, "forks[*]").Waits+r.object(t, "table").Waits)
	assert.True(t, r.object(t, "items").Idle)
	for _, thread := range r.Threads {
		assert.InDelta(t, thread.End-thread.Start, thread.Running+thread.Ready+thread.Waiting+thread.Sleeping, float64(time.Microsecond))
	}
}

func waitsAndHoldersAreFound(t *testing.T, program, scope string) {
	r := profiled(t, scope, program, "waits")
	hot, more := r.object(t, "hot"), r.object(t, "more")
	assert.Equal(t, [2]uint64{3, 1}, [2]uint64{hot.Uses, hot.Waits})
	assert.GreaterOrEqual(t, hot.Waited, hold)
	assert.Equal(t, hot.Waited, hot.Longest)
	assert.Less(t, hot.Waited, r.Threads[1].End-r.Threads[1].Start)
	assert.GreaterOrEqual(t, hot.Held, hot.KeptWaiting)
	assert.InDelta(t, r.Threads[1].Waiting, hot.KeptWaiting, float64(time.Microsecond), "it waited until that hold ended")
	assert.Regexp(t, fmt.Sprintf(`mutex hot .*\n  waited at .* in Lock, called from \S+:%d in queue_up.*\n`+
		`  held meanwhile from .* in Lock, called from \S+:%d in main \(100%%\)`, lineOf(t, "waits"), lineOf(t, "holds")), r.Stderr)

	assert.True(t, more.Idle)
	assert.GreaterOrEqual(t, more.Waited, 4*hold)
	assert.Regexp(t, `(?s)Contention.*mutex hot.*Idle.*condition variable more`, r.Stderr)
	assert.Less(t, r.object(t, "forks[0]").Held, r.Duration-4*hold, "a condition wait releases its mutex")
	assert.GreaterOrEqual(t, r.Threads[0].Sleeping, 5*hold)
	assert.Equal(t, "</script>\"\x1b<b>", r.Threads[1].Name)
	assert.NotContains(t, r.Stderr, "\x1b")
}

func everyEndingHasItsTable(t *testing.T, program, scope string) {
	for way, signal := range map[string]syscall.Signal{"crash": syscall.SIGSEGV, "deadlock": syscall.SIGABRT} {
		r := profiled(t, scope, program, way)
		assert.Equal(t, signal, r.Signal, r.Stderr)
		assert.Equal(t, uint64(1), r.object(t, "hot").Waits)
		assert.Positive(t, r.object(t, "hot").KeptWaiting, "the wait and the hold were both unfinished")
	}
	status, said := signalled(t, program, "stay", func(pid int) { require.NoError(t, syscall.Kill(-pid, syscall.SIGINT)) })
	assert.Equal(t, syscall.SIGINT, status.Signal())
	assert.Regexp(t, `mutex hot +2 +1 `, said)
}

// signalled lets send signal the command, which leads a group, once the program is ready.
func signalled(t *testing.T, program, way string, send func(pid int)) (syscall.WaitStatus, string) {
	ctx, cancel := context.WithTimeout(t.Context(), harness.DefaultTimeout)
	defer cancel()
	var said bytes.Buffer
	args := command(t, program, way).Args
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Stderr, cmd.SysProcAttr = &said, &syscall.SysProcAttr{Setpgid: true}
	output, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	require.True(t, bufio.NewScanner(output).Scan())
	send(cmd.Process.Pid)
	_ = cmd.Wait() // its status is the result
	return cmd.ProcessState.Sys().(syscall.WaitStatus), said.String()
}

func signalsComeOnce(t *testing.T, program string) {
	for _, toGroup := range []int{1, -1} {
		status, said := signalled(t, program, "signals", func(pid int) {
			require.NoError(t, syscall.Kill(toGroup*pid, syscall.SIGUSR1))
			require.NoError(t, syscall.Kill(pid, syscall.SIGUSR2))
		})
		assert.Equal(t, 1, status.ExitStatus(), said)
	}
}

func childrenAreIncluded(t *testing.T, program, scope string) {
	r := profiled(t, scope, program, "children")
	assert.Equal(t, 4, r.Processes)
	assert.Empty(t, r.Notes)
	assert.Equal(t, uint64(300), r.object(t, "turn").Uses)
	assert.False(t, r.object(t, "turn").Idle)
}

func execIsFollowed(t *testing.T, program string) {
	r := profiled(t, "", "env", program, "counts")
	assert.Equal(t, uint64(4000), r.object(t, "hot").Uses)
	assert.Regexp(t, `\nmain before exec .*\nmain  .*\nthread 1 `, r.Stderr)
}

func longRunKeepsItsEnd(t *testing.T, program string) {
	page := filepath.Join(t.TempDir(), "page.html")
	r := profiled(t, "", "--html", page, program, "long", "1500000")
	assert.Equal(t, uint64(1_500_000), r.object(t, "hot").Uses)
	assert.Positive(t, r.Timeline.From)
	assert.InDelta(t, 1_240_000, r.Timeline.Events, 70_000)
	assert.Contains(t, r.Stderr, "The timeline keeps only the last")
	if *slow {
		assert.Contains(t, inChromium(t, page, `for (let i = 0; i < 17; i++) $("#in").click(); clickOn(0, 1, firstAfter(lanes[0].tracks[1], view.from) + 1)`), "main holds mutex hot")
	}
}

func traceIsWellFormed(t *testing.T, program string) {
	path := filepath.Join(t.TempDir(), "trace.json")
	command(t, "--trace", path, program, "waits").Succeed(t)
	var trace struct {
		TraceEvents []struct {
			Ph, Name string
			ID, Tid  int
			Ts, Dur  float64
		}
	}
	readJSON(t, path, &trace)
	ends, names, arrows := map[int]float64{}, map[string]int{}, map[int][]int{}
	for _, e := range trace.TraceEvents {
		switch e.Ph {
		case "X":
			assert.GreaterOrEqual(t, e.Ts+0.002, ends[e.Tid], "%s overlaps", e.Name)
			ends[e.Tid], names[e.Name] = e.Ts+e.Dur, e.Tid
		case "s", "f":
			arrows[e.ID] = append(arrows[e.ID], e.Tid)
		}
	}
	assert.Contains(t, names, "holds mutex hot")
	toWaiter := 0
	for _, arrow := range arrows {
		require.Len(t, arrow, 2)
		if arrow[1] == names["waits for mutex hot"] {
			toWaiter++
		}
	}
	assert.Equal(t, 2, toWaiter, "its creation, and the unlock")
}

// inChromium returns a page as it is after a script, which can click on a span.
func inChromium(t *testing.T, page, script string) string {
	const clickOn = `function clickOn(lane, level, i) {
		const track = lanes[lane].tracks[level], box = canvas.getBoundingClientRect();
		canvas.dispatchEvent(new MouseEvent("click", {clientX: box.x + xOf((track.start[i] + track.end[i]) / 2), clientY: box.y + topOf(lanes[lane], level) + 5}));
	}`
	text, err := os.ReadFile(page)
	require.NoError(t, err)
	assert.NotRegexp(t, `(src|href)="`, string(text[:min(len(text), 1<<16)]))
	require.NoError(t, os.WriteFile(page, fmt.Appendf(text, `<script>%s; %s; for (const s of [...document.scripts]) s.remove()</script>`, clickOn, script), 0o600))
	return harness.Command{Args: []string{
		harness.Need(t, "chromium"), "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
		"--user-data-dir=" + t.TempDir(), "--window-size=1200,700", "--dump-dom", "file://" + page,
	}, Timeout: 3 * harness.DefaultTimeout}.Succeed(t).Stdout
}

func pageWorksInChromium(t *testing.T, program string) {
	page := filepath.Join(t.TempDir(), "page.html")
	command(t, "--html", page, program, "waits").Succeed(t)
	shown := inChromium(t, page, `const waits = lanes[1].tracks[0], i = waits.activity.findIndex((a) => data.activities[a].label === "hot");
		show(waits.start[i], waits.end[i]); clickOn(1, 0, i); $("#chosen button:nth-of-type(2)").click()`)
	assert.Contains(t, shown, "<title>profile of known: ")
	assert.Regexp(t, `&lt;b&gt;" waits for mutex hot</p>.*Woken by main`, shown)
	assert.Contains(t, shown, `<li class="current">  Lock(&amp;hot); // @waits &lt;/li&gt;&lt;/script&gt;`)
}

func badOutputsAreRefused(t *testing.T, program string) {
	for _, path := range []string{source, program, ""} {
		result := command(t, "--json", path, program, "counts").Run(t)
		assert.Equal(t, 2, result.Status)
		assert.Contains(t, result.Stderr, "needs a file of its own")
	}
	result := command(t, "--html", filepath.Join(t.TempDir(), "no", "folder"), program, "counts").Run(t)
	assert.Equal(t, harness.Result{Status: 1, Stderr: result.Stderr}, result, "the program does not run")
}

func TestHeapObjectsAreGroupedByClass(t *testing.T) {
	t.Parallel()
	harness.Need(t, "g++")
	r := profiled(t, "", "testdata/classes.cc")
	require.Len(t, r.Objects, 4, r.Stderr)
	assert.Equal(t, r.object(t, "*one").MadeAt, r.object(t, "*other").MadeAt, "two calls on one line")
	for i, count := range []uint64{8, 2} {
		assert.Equal(t, "guard", r.Objects[i].Name)
		assert.Equal(t, count, r.Objects[i].Count)
	}
	assert.Equal(t, "Account::deposit", r.Objects[0].Lines[0].Stack[0].Function)
}

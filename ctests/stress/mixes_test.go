package stress

import (
	"bufio"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

var (
	duration = flag.Duration("duration", 0, "how long TestMixes runs in all, beyond its first rounds")
	seed     = flag.Int64("seed", 1, "the first round's seed; 0 picks one")
	prebuilt = flag.String("mixes", "", "a built testdata/mixes.c, with which TestMixes needs no source tree")
)

const (
	firstRounds = 40
	firstStarts = 15
)

// compile builds a program in testdata, with the conformance suite's helpers.
func compile(t *testing.T, name string) string {
	t.Helper()
	flags := []string{"-D_GNU_SOURCE", "-I" + harness.Path(t, "ctests", "conformance", "support")}
	return harness.Compile(t, "testdata/"+name, append(flags, harness.LibraryFlags(t)...)...)
}

func TestMixes(t *testing.T) {
	program := *prebuilt
	if program == "" {
		program = compile(t, "mixes.c")
	}
	scopes, processors := []string{"process", "system"}, []string{"1", "8", "64"}
	share := *duration / time.Duration((len(scopes)+1)*len(processors))
	next := *seed
	if next == 0 {
		next = rand.Int64N(1 << 40)
	}
	// One at a time, because threads race most when they have the processors to themselves.
	for _, scope := range scopes {
		for _, count := range processors {
			t.Run(scope+"/GOMAXPROCS="+count, func(t *testing.T) {
				first := next
				next += firstRounds
				rounds := runMixes(t, program, first, firstRounds, share, "GOPOSIX_SCOPE="+scope, "GOMAXPROCS="+count)
				require.GreaterOrEqual(t, len(rounds), firstRounds)
				next = first + int64(len(rounds))
				early, late := typical(rounds, 1), typical(rounds, 3)
				t.Logf("%d rounds from seed %d; resident %d then %d KiB; %d then %d kernel threads",
					len(rounds), first, early.resident, late.resident, early.threads, late.threads)
				// Pools of stacks and kernel threads take a while to reach their size.
				if share >= 20*time.Second {
					require.LessOrEqual(t, late.resident, early.resident*11/10+2048, "memory grows")
					require.LessOrEqual(t, late.threads, early.threads*3/2+8, "kernel threads pile up")
				}
			})
		}
	}
	// Left to itself, the library begins the first threads on kernel threads and moves them once Go
	// is up. That happens once in a process, so these runs are many and short.
	for _, count := range processors {
		t.Run("starts/GOMAXPROCS="+count, func(t *testing.T) {
			const rounds = 2
			first, starts := next, 0
			for end := time.Now().Add(share); starts < firstStarts || time.Now().Before(end); starts++ {
				round := next
				next += rounds
				require.Len(t, runMixes(t, program, round, rounds, 0, "GOPOSIX_SCOPE=", "GOMAXPROCS="+count), rounds)
			}
			t.Logf("%d processes from seed %d", starts, first)
		})
	}
}

// usage is what a program holds between rounds.
type usage struct{ resident, threads int }

// typical returns the medians of one quarter of the rounds.
func typical(rounds []usage, quarter int) usage {
	var resident, threads []int
	for _, round := range rounds[quarter*len(rounds)/4 : (quarter+1)*len(rounds)/4] {
		resident, threads = append(resident, round.resident), append(threads, round.threads)
	}
	slices.Sort(resident)
	slices.Sort(threads)
	return usage{resident[len(resident)/2], threads[len(threads)/2]}
}

// runMixes fails if the program does, or if a round does not end.
func runMixes(t *testing.T, program string, seed int64, fewest int, span time.Duration, env ...string) []usage {
	var stderr strings.Builder
	cmd := exec.Command(program, strconv.FormatInt(seed, 10), strconv.Itoa(fewest), fmt.Sprint(span.Seconds()))
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), &stderr
	// A group of its own, so that the watchdog also ends its forked children.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	stdout, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	watchdog := time.AfterFunc(harness.DefaultTimeout, func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // it may have ended
	})

	var rounds []usage
	for lines := bufio.NewScanner(stdout); lines.Scan(); watchdog.Reset(harness.DefaultTimeout) {
		var round usage
		if _, err := fmt.Sscan(lines.Text(), &round.resident, &round.threads); err != nil {
			t.Errorf("unexpected output %q", lines.Text())
		}
		rounds = append(rounds, round)
		// The signals that any program may get from its terminal, and must not notice. They
		// spare its children: the kernel can deliver a stop during fork and lose the SIGCONT.
		if len(rounds)%8 == 0 {
			time.Sleep(rand.N(2 * time.Millisecond))
			for _, number := range []syscall.Signal{syscall.SIGWINCH, syscall.SIGSTOP, syscall.SIGCONT} {
				_ = cmd.Process.Signal(number) // it may have ended
				time.Sleep(rand.N(time.Millisecond))
			}
		}
	}
	hung := !watchdog.Stop()
	err = cmd.Wait()
	where := fmt.Sprintf("in the round with seed %d\n%s", seed+int64(len(rounds)), &stderr)
	require.False(t, hung, "hung %s", where)
	require.NoError(t, err, where)
	require.Empty(t, stderr.String())
	return rounds
}

package posixtest

import (
	"flag"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/goposix/goposix/internal/check/table"
	"github.com/goposix/goposix/posix/internal/search"
)

// Effort is counted in steps and not in seconds, so that a slow machine tries the same schedules.
const (
	defaultSchedules = 2000
	defaultSteps     = 300_000
	replayTries      = 1000 // goroutines that look alike may have to start in a certain order
	leastRepeats     = 20
	mostRepeats      = 300
)

var (
	schedulesFlag = flag.Int("posixtest.schedules", 0, "try `N` schedules in each call of posixtest.Explore")
	replayFlag    = flag.String("posixtest.replay", "", "try first the schedule with this `ID`, from a report of posixtest.Explore")
)

// Option changes a search.
type Option struct{ schedules int }

// Schedules makes a search try n schedules, however long they are. The flag -posixtest.schedules
// overrides it.
func Schedules(n int) Option { return Option{schedules: n} }

// Explore runs f under one schedule after another, and ends the test at the first that fails. Unless
// told otherwise it tries 2,000, or fewer if they are long or have many goroutines.
//
// Every run of f must start afresh, so f should make the objects that it uses. Its t works as in
// [testing/synctest.Test], and keeps the logs of all schedules. After a failure f runs some more times
// with a silent t, to see whether it repeats. Other tests may run in parallel, and are not controlled.
func Explore(t *testing.T, f func(t *testing.T), options ...Option) {
	t.Helper()
	schedules, err := schedulesWanted(options)
	if err != nil {
		t.Fatal("posixtest: ", err)
	}
	if currentBubble() != 0 {
		t.Fatal("posixtest: Explore makes its own synctest bubbles, so it cannot run inside one")
	}
	e := &explorer{t: t, test: f, probeBytes: probeBytes, foreign: map[any]bool{}, realTime: time.NewTicker(realTick)}
	defer e.realTime.Stop()
	e.journal = openJournal(t.Name())
	defer e.journal.close()
	atomic.AddUint32(&search.Running, 1)
	defer atomic.AddUint32(&search.Running, ^uint32(0))

	if *replayFlag != "" {
		e.replay(*replayFlag)
	}
	e.search(schedules)
}

// schedulesWanted returns zero for the default.
func schedulesWanted(options []Option) (schedules int, err error) {
	for _, option := range options {
		if schedules = option.schedules; schedules < 1 {
			return 0, fmt.Errorf("Schedules(%d): there must be at least one", schedules)
		}
	}
	switch {
	case *schedulesFlag < 0:
		return 0, fmt.Errorf("-posixtest.schedules=%d: there must be at least one", *schedulesFlag)
	case *schedulesFlag > 0:
		return *schedulesFlag, nil
	}
	return schedules, nil
}

// explorer is one call of Explore. Its runs use it one after the other.
type explorer struct {
	t        *testing.T
	test     func(*testing.T)
	journal  *journal
	realTime *time.Ticker // made outside the bubbles, so it follows the real clock
	sites    sites
	strategy strategy

	spent      int          // in steps, or their equivalent
	probeBytes int          // see settle
	polls      bool         // see settle
	restarted  bool         // a run was abandoned, with whatever it held
	foreign    map[any]bool // locks that something outside the search keeps
}

func (e *explorer) search(schedules int) {
	e.t.Helper()
	tried, longest, next := 0, 0, schedule{}
	for e.spent = 0; tried < schedules || schedules == 0 && tried < defaultSchedules && e.spent < defaultSteps; {
		r := e.run(plan{schedule: next, t: e.t})
		tried++
		e.stopIfEnded(r, fmt.Sprintf("schedule %d", tried))
		longest = max(longest, len(r.trail))
		next = schedule{seed: uint64(tried), length: uint32(len(r.trail))}
	}
	if longest == 0 {
		e.t.Logf("posixtest: %s passed, but made no call on a posix object, so there was no schedule to choose.",
			table.Count(tried, "run", "runs"))
	} else {
		e.t.Logf("posixtest: no failure in %s. That is a search, and another schedule may still fail.",
			table.Count(tried, "schedule", "schedules"))
	}
}

func (e *explorer) replay(id string) {
	e.t.Helper()
	wanted, err := parseSchedule(id)
	if err != nil {
		e.t.Fatal("posixtest: ", err)
	}
	for try := 0; try < replayTries && e.spent < defaultSteps; try++ {
		e.stopIfEnded(e.run(plan{schedule: wanted, t: e.t, try: try, identifies: try == 0}), "the replay")
	}
	e.t.Logf("posixtest: the schedule %s does not fail now, so the search starts over.", wanted)
}

// stopIfEnded ends the test unless the run has passed.
func (e *explorer) stopIfEnded(r *run, name string) {
	e.t.Helper()
	switch r.ending {
	case passed:
		return
	case skipped:
		e.t.SkipNow()
	}
	shown, repeats := e.repeat(r)
	e.t.Fatal(strings.TrimSpace(shown.report(name) + repeats.String() + "\n" + command(e.t.Name(), r.schedule)))
}

// repeats is how often a failure came back.
type repeats struct{ tries, same int }

// repeat runs a failing schedule again, to see whether it does the same and to learn who takes each step. It
// returns the run to show. Each repeat has a T of its own, which keeps quiet about checks that fail again.
func (e *explorer) repeat(failure *run) (shown *run, count repeats) {
	shown = failure
	if failure.ending == stalled || failure.ending == endless {
		return shown, count
	}
	foreign, identified := len(e.foreign), false
	for e.spent = 0; count.tries < mostRepeats && e.spent < defaultSteps && (count.tries < leastRepeats || !identified); {
		// Identifying is slow, so it pauses while the failure shows no sign of coming back.
		identifies := !identified && (count.tries < leastRepeats || count.same > 0)
		r := e.run(plan{schedule: failure.schedule, t: new(testing.T), try: count.tries, repeats: failure, identifies: identifies})
		count.tries++
		if r.ending == stalled || len(e.foreign) > foreign { // the failure has left a lock behind
			break
		}
		// The race detector reports each race only once.
		if !r.strayed && len(r.trail) == len(failure.trail) && (r.ending == failure.ending || failure.ending == raced) {
			count.same++
			if identifies {
				shown, r.ending, identified = r, failure.ending, true
			}
		}
	}
	return shown, count
}

func (r repeats) String() string {
	const causes = "the case that a select takes, the order of a map, random numbers,\n" +
		"or the order in which goroutines that run the same code start"
	switch r.same {
	case r.tries:
		return ""
	case 0:
		return fmt.Sprintf("\nThe test does not repeat: this schedule did not fail in the same way in %s.\n"+
			"The usual cause is state that one run leaves to the next. The search also does not control\n%s.\n",
			table.Count(r.tries, "more run", "more runs"), causes)
	}
	return fmt.Sprintf("\nThe test does not repeat exactly: it failed in this way in %d of %d more runs of this schedule.\n"+
		"The search does not control %s.\nSo the command below tries up to %s.\n",
		r.same, r.tries, causes, table.Count(replayTries, "time", "times"))
}

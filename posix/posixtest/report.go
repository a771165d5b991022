package posixtest

import (
	"fmt"
	"path"
	"reflect"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/table"
	"github.com/goposix/goposix/internal/report/source"
	"github.com/goposix/goposix/posix/internal/search"
)

const (
	reportWidth = 110
	mostCallers = 4
	mostListed  = 12 // goroutines
)

const guessNote = "\nGoroutines that run the same function may share or swap columns here.\n"

// report explains a failing run, which has a name such as "schedule 3".
func (r *run) report(name string) string {
	var headline, details, hint string
	rows := r.rows
	switch r.ending {
	case checkFailed:
		headline = "a check fails"
		if r.failingRow > 0 {
			hint = "The check fails after the last step shown."
		}
	case raced:
		headline = "the race detector reports a data race"
	case panicked:
		headline, details = "panic: "+source.Printable(r.panicValue), describe("main panics", r.panicSite)
		if r.panicValue == "wait already in progress" {
			hint = "The search uses synctest.Wait, so the test cannot. time.Sleep also lets all others run until they block."
		}
	case deadlocked:
		headline, details = "deadlock: every goroutine is blocked", r.waits()
	case leftBlocked:
		headline, details = "goroutines are still blocked after the test's function has returned", r.waits()
	case endless:
		headline, details = "the test has not ended after "+table.Count(mostSteps, "step", "steps"), r.waits()
		hint = "It may loop for ever, or be too large to search. The clock stands still while any goroutine can run,\n" +
			"so a loop that polls must sleep."
	case stalled:
		headline, details, hint = "the search cannot go on", r.waits(), r.stallHint()
	}
	if r.failingRow >= 0 && r.ending < deadlocked {
		rows = rows[:r.failingRow]
	}
	text := fmt.Sprintf("posixtest: in %s, %s\n", name, headline)
	if details != "" {
		text += "\n" + details
	}
	text += scheduleText(rows)
	if r.guessed && len(rows) > 0 {
		text += guessNote
	}
	if hint != "" {
		text += "\n" + hint + "\n"
	}
	return text
}

func (r *run) stallHint() string {
	if !waitsForSyncLock(bubbleStates(r.bubble)) {
		return fmt.Sprintf("For %v no goroutine has called a posix object, and they were never all blocked for good. One may spin,\n"+
			"keep a ticker going, or wait for I/O, a shared object or a channel that was made outside Explore.", stalledLooks*watchInterval)
	}
	hint := "A goroutine waits for a lock of package sync. Either that is a deadlock, or its holder waits for the\n" +
		"clock, which stands still meanwhile. With posix.Mutex or posix.RWLock the search can tell which."
	if r.explorer.restarted {
		hint += "\nIf the lock was made outside Explore, a run that the search had to abandon may still hold it."
	}
	return hint
}

func laneName(lane int) string {
	if lane == mainLane {
		return "main"
	}
	return fmt.Sprint("goroutine ", lane)
}

func scheduleText(rows []*table.Step) string {
	if len(rows) == 0 {
		return ""
	}
	switches := 0
	for i := 1; i < len(rows); i++ {
		if rows[i].Thread != rows[i-1].Thread {
			switches++
		}
	}
	steps := table.Table{Steps: rows, LaneName: laneName}
	return fmt.Sprintf("\nThe schedule, with %s between goroutines:\n\n%s",
		table.Count(switches, "switch", "switches"), steps.Text(reportWidth))
}

// describe gives a sentence its line of source and its callers.
func describe(sentence string, at *site) string {
	text := "  " + sentence + "\n"
	if at.line == 0 {
		return text
	}
	text += "    at " + source.Printable(at.place+" in "+at.function) + "\n"
	if code := source.Line(at.file, at.line); code != "" {
		text += fmt.Sprintf("      %d | %s\n", at.line, code)
	}
	for _, frame := range at.callers[:min(len(at.callers), mostCallers)] {
		text += source.Printable(fmt.Sprintf("    called from %s:%d in %s", path.Base(frame.File), frame.Line, shortName(frame.Function))) + "\n"
	}
	return text
}

// waitsForLock reports whether a wait for a signal has moved to the queue of its lock, whose key is the lock's address.
func (c *call) waitsForLock() bool {
	const lanesOfKey = 3
	return c.op.Kind == search.Wait && c.op.Lock != nil && c.waiter.Key&^lanesOfKey == reflect.ValueOf(c.op.Lock).Pointer()
}

// waits says who waits for what, and marks those steps in the table.
func (r *run) waits() string {
	var entries []string
	byLane := func(a, b *call) int { return a.lane - b.lane }
	for _, c := range slices.SortedStableFunc(slices.Values(r.asleep), byLane) {
		c.row.Fails = true
		sentence, wanted := r.waitText(c, false), c.op.Object
		if c.waitsForLock() || c.lendsMonitor() {
			wanted = c.op.Lock
			sentence = "waits to get back " + r.name(wanted)
		}
		entries = append(entries, describe(laneName(c.lane)+" "+sentence, c.site)+r.holdersText(c, wanted))
	}
	for _, g := range r.others {
		entries = append(entries, describe(r.nameOf(g)+" "+activity(g.site.blocksIn), g.site))
	}
	if len(entries) == 0 && r.ending <= leftBlocked {
		return "  a goroutine is blocked in a library, or in a function that a timer has started\n"
	}
	if more := len(entries) - mostListed; more > 1 {
		entries = append(entries[:mostListed], fmt.Sprintf("  and %d more\n", more))
	}
	return strings.Join(entries, "")
}

func (r *run) holdersText(waiter *call, wanted any) (text string) {
	line := func(holder *call, format string) {
		who := laneName(holder.lane)
		if holder.lane == waiter.lane {
			who += " itself"
		}
		holder.row.Decisive = true
		text += "    " + fmt.Sprintf(format, who) + fmt.Sprintf(" in step %d", holder.row.Number)
		if holder.site.line != 0 {
			text += ", at " + source.Printable(holder.site.place)
		}
		text += "\n"
	}
	holders := slices.CompactFunc(slices.Clone(r.holders[wanted]), func(a, b *call) bool { return a.lane == b.lane })
	for _, holder := range holders[:min(len(holders), mostListed)] {
		if r.hasEnded(holder.lane) {
			line(holder, "%s has ended without releasing it, and took it")
		} else if holder.op.Kind == search.ReadLock {
			line(holder, "%s holds it for reading, and took it")
		} else {
			line(holder, "%s holds it, and took it")
		}
	}
	switch taker := r.object(wanted).lastTaken; {
	case taker != nil && waiter.op.Kind == search.Take:
		line(taker, "%s was the last to take from it,")
	case len(holders) == 0 && kinds[waiter.op.Kind].holds:
		text += "    no goroutine of this run holds it, so an earlier run or another test does\n"
	case len(holders) > 0 && waiter.op.Kind == search.ReadLock && holders[0].op.Kind == search.ReadLock:
		text += "    and a writer that waits keeps new readers out\n"
	}
	return text
}

// hasEnded is true only if that is certain.
func (r *run) hasEnded(lane int) bool {
	if lane == mainLane {
		return r.hasReturned
	}
	return r.ending <= leftBlocked && !r.guessed &&
		!slices.ContainsFunc(r.asleep, func(c *call) bool { return c.lane == lane }) &&
		!slices.ContainsFunc(r.others, func(g goroutine) bool { return g.site.entry == r.firsts[lane-1].entry })
}

func (r *run) nameOf(g goroutine) string {
	lane, known := r.wearers[g.label]
	switch {
	case g.site.entry == "":
		return laneName(mainLane)
	case known && !r.guessed && lane != mainLane && r.firsts[lane-1].entry == g.site.entry:
		return laneName(lane)
	}
	return "a goroutine in " + source.Printable(g.site.entry)
}

// activity words the library's function that a goroutine is in.
func activity(function string) string {
	switch {
	case strings.HasPrefix(function, "runtime.chanrecv"):
		return "waits to receive from a channel"
	case strings.HasPrefix(function, "runtime.chansend"):
		return "waits to send to a channel"
	case function == "runtime.selectgo" || function == "runtime.block":
		return "waits in a select"
	case function == "time.Sleep":
		return "sleeps"
	case function == "" || strings.HasPrefix(function, "runtime."):
		return "runs"
	}
	return "is in " + strings.NewReplacer("(*", "", ")", "").Replace(path.Base(function))
}

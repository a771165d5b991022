package posixtest

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/table"
	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/posix/internal/search"
)

// record is what the controller knows of a run.
type record struct {
	ready      []*call // at a gate, longest first
	asleep     []*call
	current    *call // took the latest step, unless the clock has moved since
	continuing *call // goes on without a choice
	trail      []footprint
	strayed    bool // from the steps of the run that it repeats

	objects map[any]*object
	counts  map[string]int // of objects, by type
	holders map[any][]*call
	lanes

	rows       []*table.Step
	lastIsIdle bool // the last row says only that a goroutine goes on
	failingRow int  // how many there were at the first failure, or -1
	panicSite  *site
	panicValue string
}

func newRecord() record {
	return record{objects: map[any]*object{}, counts: map[string]int{}, holders: map[any][]*call{}, failingRow: -1}
}

// progress is what the controller knows of a call.
type progress struct {
	site       *site
	object     *object
	siteNumber uint64  // the strategy's
	lane       int     // for people
	thread     *thread // for the strategy
	since      int     // the step from which it has been ready
	finished   bool
	failed     bool
	waiter     *park.Waiter // once it has slept
	lent       int          // how many holds it has given up to wait
	row        *table.Step  // of its latest step
}

// footprint is enough of a step to tell whether two runs are the same.
type footprint struct {
	site   *site
	object int
}

// object is a posix object, numbered in order of first use.
type object struct {
	number    int
	name      string
	lastTaken *call
}

func (r *record) object(key any) *object {
	o := r.objects[key]
	if o == nil {
		o = &object{number: len(r.objects) + 1}
		r.objects[key] = o
	}
	return o
}

// name numbers the objects of each type as the table comes to them.
func (r *record) name(key any) string {
	o := r.object(key)
	if o.name == "" {
		kind := strings.TrimPrefix(reflect.TypeOf(key).Elem().Name(), "owned")
		r.counts[kind]++
		o.name = fmt.Sprint(kind, " ", r.counts[kind])
	}
	return o.name
}

func (r *run) noteStep(c *call) {
	r.ready = slices.DeleteFunc(r.ready, func(other *call) bool { return other == c })
	step := footprint{c.site, c.object.number}
	if original := r.repeats; original != nil && (len(r.trail) >= len(original.trail) || original.trail[len(r.trail)] != step) {
		r.strayed = true
	}
	r.trail = append(r.trail, step)
	r.current, c.thread.inCall = c, false
	switch {
	case !c.finished:
		c.row = r.addRow(c.lane, c.site, r.attemptText(c))
	case r.rows[len(r.rows)-1].Thread != c.lane:
		r.addRow(c.lane, c.site, "goes on")
		r.lastIsIdle = true
	}
}

func (r *run) addRow(lane int, at *site, action string) *table.Step {
	if last := len(r.rows) - 1; r.lastIsIdle && r.rows[last].Thread == lane && r.failingRow <= last {
		r.rows = r.rows[:last]
	}
	row := &table.Step{Number: len(r.rows) + 1, Thread: lane, Action: action, File: at.file, Line: at.line, Place: at.place}
	r.rows, r.lastIsIdle = append(r.rows, row), false
	r.explorer.journal.add(row)
	return row
}

func (r *run) reword(c *call, action string) {
	if action != c.row.Action {
		c.row.Action = action
		r.explorer.journal.add(c.row)
	}
}

func (r *run) makeReady(c *call) {
	c.since, c.thread.inCall = len(r.trail), true
	r.ready = append(r.ready, c)
}

func (r *run) noteSleep(c *call, w *park.Waiter) {
	if c.waiter == nil && c.op.Lock != nil {
		c.lent = len(r.holders[c.op.Lock])
		delete(r.holders, c.op.Lock)
	}
	again := c.waiter != nil
	c.waiter, c.thread.inCall, c.row.GivesWay = w, true, true
	r.asleep = append(r.asleep, c)
	r.reword(c, r.waitText(c, again && c.op.Kind == search.Wait && c.op.Lock != nil))
}

func (r *run) noteWake(c *call) {
	// A waiter may both give up and be woken.
	if i := slices.Index(r.asleep, c); i >= 0 {
		r.asleep = slices.Delete(r.asleep, i, i+1)
		r.makeReady(c)
	}
}

func (r *run) noteResult(c *call, result error) {
	c.finished, c.failed = true, result != nil
	r.reword(c, r.resultText(c, result))
	op, kind := c.op, kinds[c.op.Kind]
	// A switch after a release finds what a goroutine does too late. One after an acquisition would
	// seldom find more than one before it.
	if kind.acquires && result == nil {
		r.continuing = c
	} else {
		r.makeReady(c)
	}
	switch {
	case c.lent > 0 && (op.Kind != search.WaitGuard || result == nil):
		r.holders[op.Lock] = slices.Repeat([]*call{c}, c.lent)
	case result != nil:
	case op.Exits:
		delete(r.holders, op.Lock)
	case kind.holds:
		r.holders[op.Object] = append(r.holders[op.Object], c)
	case kind.releases:
		r.release(c)
	case op.Kind == search.Take:
		c.object.lastTaken = c
	}
}

// release drops the caller's latest hold, or else the oldest, since any goroutine may unlock.
func (r *run) release(c *call) {
	holders, dropped := r.holders[c.op.Object], 0
	for i, holder := range holders {
		if holder.lane == c.lane {
			dropped = i
		}
	}
	if len(holders) > 0 {
		r.holders[c.op.Object] = slices.Delete(holders, dropped, dropped+1)
	}
}

func (r *run) notePanic(at *site, value string) {
	r.ending, r.panicSite, r.panicValue = panicked, at, value
	r.addRow(mainLane, at, "PANICS").Fails = true
	r.failingRow = len(r.rows)
}

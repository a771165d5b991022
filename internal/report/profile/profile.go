package profile

import (
	"io"
	"time"

	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/source"
)

// jsonVersion changes when a field goes or changes its meaning.
const jsonVersion = 1

// Profile is what a program's threads did.
type Profile struct {
	Version  int           `json:"version"`
	Program  string        `json:"program"`
	Duration time.Duration `json:"duration_ns"`
	Summary  string        `json:"summary"`
	Notes    []string      `json:"notes"`
	Objects  []*Object     `json:"objects"` // the contended, and then the idle, each worst first
	Threads  []*Thread     `json:"threads"`

	Processes int `json:"processes"`
	// ThreadCount is more than the Threads if some found no room.
	ThreadCount int       `json:"thread_count"`
	Timeline    *Timeline `json:"timeline,omitempty"`

	joining time.Duration // for threads and children
}

// Figures are the totals of some calls.
type Figures struct {
	Uses        uint64        `json:"uses"`
	Waits       uint64        `json:"waits"`
	FailedTries uint64        `json:"failed_tries"`
	Waited      time.Duration `json:"wait_ns"`
	Longest     time.Duration `json:"longest_wait_ns"`
	Held        time.Duration `json:"held_ns"`
	// KeptWaiting is how long other threads waited during the holds.
	KeptWaiting time.Duration `json:"kept_waiting_ns"`
}

func (f *Figures) add(other Figures) {
	f.Uses += other.Uses
	f.Waits += other.Waits
	f.FailedTries += other.FailedTries
	f.Waited += other.Waited
	f.Longest = max(f.Longest, other.Longest)
	f.Held += other.Held
	f.KeptWaiting += other.KeptWaiting
}

// Object is an object, or all those that were made at one line.
type Object struct {
	Name  string      `json:"name"`
	Kind  report.Kind `json:"kind"`
	Count uint64      `json:"count"`
	// Idle says that its waits are for work or a signal, and not for another thread to get out of the way.
	Idle bool `json:"idle"`
	Figures
	MadeAt  *report.Place `json:"made_at,omitempty"`
	Lines   []*Line       `json:"lines"`             // worst first
	Members []*Member     `json:"members,omitempty"` // those of a group that have names, worst first

	origin string // where one without a variable's name comes from
}

// Member is one object of a group.
type Member struct {
	Name string `json:"name"`
	Figures
}

// Line is the calls on an object from one place.
type Line struct {
	Stack []report.Place `json:"stack"`
	Figures

	own report.Stack
}

// Thread is where a thread's time went.
type Thread struct {
	Process  int           `json:"process"`
	Number   int           `json:"thread"`
	Name     string        `json:"name,omitempty"`
	Function string        `json:"function,omitempty"`
	Start    time.Duration `json:"start_ns"`
	End      time.Duration `json:"end_ns"`
	Running  time.Duration `json:"running_ns"`
	Ready    time.Duration `json:"ready_ns"`
	Waiting  time.Duration `json:"waiting_ns"`
	Sleeping time.Duration `json:"sleeping_ns"` // also in other system calls

	title string
	// Each is in order of time, and has no two spans that overlap.
	states []span
	holds  [][]span
}

// WriteJSON writes all but the timeline's spans.
func (p *Profile) WriteJSON(w io.Writer) error { return source.WriteJSON(w, p) }

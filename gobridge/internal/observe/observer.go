//goposix:portable

package observe

import (
	"sync/atomic"

	"github.com/goposix/goposix/internal/report/recording"
	"github.com/goposix/goposix/internal/report/snapshot"
)

// Observer is the state of one process. It starts as zero, but for its settings.
type Observer struct {
	Recording     *recording.Recording // nil unless the program is profiled
	ChecksOrder   bool
	FindsMistakes bool

	process, image uint32 // in the recording
	forks          uint32 // how many lie between the program's start and this process
	generations    uint32
	freeThreads    uint64

	unshared    mapping // the last in which an inherited object was found
	inspections uint32

	Findings [snapshot.Reasons]Finding
	traces   traces
	objects  [objectSlots + recording.Kinds]object
	origins  [originSlots]origin
	sites    [siteSlots]atomic.Uint32
	order    graph
}

// Finding is the calls that a warning is about. Each reason has its own, and is used once.
type Finding struct {
	Count uint32
	Calls [snapshot.MaxCalls]snapshot.Call
}

func mix(hash, word uint64) uint64 {
	hash = (hash ^ word) * 0x9e3779b97f4a7c15
	return hash ^ hash>>32
}

// reserve returns the index of a new record, or zero if the table is full.
func reserve(count *atomic.Uint64, limit uint64) uint32 {
	index := count.Add(1) - 1
	if index >= limit {
		return 0
	}
	return uint32(index)
}

// BeginProcess follows the loading of the library, and a fork.
func (o *Observer) BeginProcess(id uint32) {
	if o.Recording == nil {
		return
	}
	o.process = reserve(&o.Recording.Header.Processes, recording.MaxProcesses)
	if o.image == 0 {
		o.image = o.process
	}
	if o.process != 0 {
		o.Recording.Processes[o.process] = recording.Process{ID: id, Image: o.image, Start: ticks()}
	}
}

// EndProcess notes a call of exit.
func (o *Observer) EndProcess() {
	if o.Recording != nil {
		now := ticks()
		o.Recording.Processes[o.process].End = now
	}
}

//goposix:portable

package protocol

// Memory is a model of store buffers.
type Memory uint32

// The models, the weakest first.
const (
	PartialStoreOrder Memory = iota
	TotalStoreOrder
	Sequential
)

// WakeOrder is which waiter goes first.
type WakeOrder uint32

// The orders.
const (
	AnyOrder     WakeOrder = iota // as POSIX allows
	ArrivalOrder                  // as the books assume of mutexes, semaphores and conditions
	RequeueOrder                  // any, but a signalled waiter joins its mutex's queue
)

// SectionOrder is what orders one visit to a critical section before the next, for the race check.
type SectionOrder uint32

// The orders.
const (
	BySynchronisation SectionOrder = iota
	ByGuardAccesses                // also the plain accesses of the entry and exit functions
	ByVisiting                     // whatever those functions do
)

// Requirements is a set of what a critical section must meet.
type Requirements uint32

// The requirements.
const (
	MutualExclusion Requirements = 1 << iota
	Progress
	BoundedWaiting
)

// Checks is a set of mistakes that the judges look for.
type Checks uint32

// The checks that can be left out.
const (
	CheckValidity    Checks = 1 << iota // of an object, and of the way that it is shared
	CheckStacks                         // of ended threads, and return addresses
	CheckLivelock                       // loops that nothing can end
	CheckAllocations                    // races with malloc
	CheckResults                        // races with what the functions of threads and clocks read and store
	CheckMappings                       // uses of memory after munmap or sem_close
	CheckBounds                         // of heap blocks and global variables
	CheckDeadlines                      // their clocks and their ranges
	CheckCopies                         // of locked mutexes
)

// LatestEdition counts the sets of calls that take a step. Each has those of the one before.
const LatestEdition = 3

// MaxExcuses is how many the rules have room for.
const MaxExcuses = 48

// Excuse passes over some races.
type Excuse struct {
	Sites      [2]uint32 // of the two accesses, in either order; zeros stand for any
	Start, End uint32    // of a global variable; zeros stand for all other memory
}

// Rules are what the machine may do, and what counts as a bug.
type Rules struct {
	Memory          Memory
	EagerBuffers    bool // a release empties the buffer, and wide stores and those to a thread's own stack skip it
	SilentStoresGo  bool // a store that changes nothing is not buffered
	WakeOrder       WakeOrder
	SpuriousWakeUps bool
	Edition         uint32
	StepLimit       uint32
	OrderedTime     bool // time passes only when no thread can run
	Impatient       bool // or when they have long been busy, as it does anyway for a sleeper if time is not ordered

	Races        bool
	ExcuseCount  uint32
	Excuses      [MaxExcuses]Excuse
	Overlooked   Checks
	SectionOrder SectionOrder
	Judged       Requirements
	MaxOvertakes uint32
	FixedLimit   bool // or else MaxOvertakes grows with the competing threads
}

// OvertakeLimit returns how many entries a thread may have to wait through.
func (r *Rules) OvertakeLimit(competitors uint32) uint32 {
	const perCompetitor = 2
	if r.FixedLimit {
		return r.MaxOvertakes
	}
	return max(r.MaxOvertakes, perCompetitor*competitors)
}

// Add reports whether there was room for an excuse.
func (r *Rules) Add(e Excuse) bool {
	if r.ExcuseCount == MaxExcuses {
		return false
	}
	r.Excuses[r.ExcuseCount] = e
	r.ExcuseCount++
	return true
}

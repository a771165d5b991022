package observe

import (
	"strings"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/internal/report/recording"
	"github.com/goposix/goposix/internal/report/snapshot"
	"github.com/goposix/goposix/internal/sync/prim"
)

var kept []any

// onHeap returns memory that keeps its address, by which the observer knows an object. A stack may move.
func onHeap[T any]() *T {
	memory := new(T)
	kept = append(kept, memory)
	return memory
}

// play runs steps such as "1+a": a thread, what it does, and an object. Mutexes are a to e, rwlocks r and w
// (which prefers writers), and semaphores s and t (of 1), z (of 0) and y (of 2).
//
//   - takes   - releases   ? tries   < reads   ! initialises   0 zeroes its memory
func play(steps string) *Observer {
	host.warnings = nil
	o := &Observer{ChecksOrder: true}
	threads, memory := map[byte]*recording.Thread{}, onHeap[[128]prim.RWLock]()
	memory['w'].Policy = prim.PreferWriters
	for name, value := range map[byte]uint32{'s': 1, 't': 1, 'z': 0, 'y': 2} {
		o.Made(new(recording.Thread), unsafe.Pointer(&memory[name]), recording.Semaphore, value)
	}
	for _, step := range strings.Fields(steps) {
		if threads[step[0]] == nil {
			threads[step[0]] = o.NewThread(nil, uint32(step[0]-'0'), 0)
		}
		t, address, kind := threads[step[0]], unsafe.Pointer(&memory[step[2]]), uint32(recording.Semaphore)
		if step[2] <= 'e' {
			kind = recording.Mutex
		} else if step[2] == 'r' || step[2] == 'w' {
			kind = recording.RWLock
		}
		switch step[1] {
		case '-':
			o.Releases(t, address, kind)
		case '!':
			o.Made(t, address, kind, 0)
		case '0':
			memory[step[2]] = prim.RWLock{}
		default:
			o.Acquired(t, address, kind, map[byte]uint32{'?': BacksOff, '<': Reading}[step[1]])
		}
	}
	return o
}

// nested has a thread take objects in order, as in "+a<r", and release them.
func nested(thread, takes string) (steps string) {
	if takes == "" {
		return ""
	}
	return " " + thread + takes[:2] + nested(thread, takes[2:]) + " " + thread + "-" + takes[1:2] + " "
}

func TestLockOrder(t *testing.T) {
	ab, ba := nested("1", "+a+b"), nested("2", "+b+a")
	for name, c := range map[string]struct {
		steps string
		cycle uint32
	}{
		"opposite orders":                {ab + ba + ab + ba, 2},
		"one order":                      {ab + nested("2", "+a+b"), 0},
		"three locks":                    {ab + nested("2", "+b+c") + nested("3", "+c+a"), 3},
		"with a lock between":            {nested("1", "+a+c+b") + ba, 2},
		"behind a common lock":           {nested("1", "+e+a+b") + nested("2", "+e+b+a"), 0},
		"once without that lock":         {nested("1", "+e+a+b") + nested("2", "+e+b+a") + ba, 2},
		"behind a read lock":             {nested("1", "<r+a+b") + nested("2", "<r+b+a"), 2},
		"behind a read and a write lock": {nested("1", "<r+a+b") + nested("2", "+r+b+a"), 0},
		"a try backs off":                {ab + nested("2", "+b?a"), 0},
		"a try that is held":             {ab + nested("2", "?b+a"), 2},
		"readers":                        {nested("1", "<r+a") + nested("2", "+a<r"), 0},
		"a reader and a writer":          {nested("1", "<r+a") + nested("2", "+a+r"), 2},
		"readers without their writer":   {nested("1", "<w+a") + nested("2", "+a<w"), 0},
		"readers that a writer parts":    {nested("1", "<w+a") + nested("2", "+a<w") + nested("3", "+w"), 2},
		"initialised again":              {ab + "1!a" + ba, 0},
		"memory used again":              {ab + "10b" + ba, 0},
		"recursive":                      {nested("1", "+a+b+a"), 0},
		"unlocked by another":            {"1+a 2-a" + nested("1", "+b") + ba, 0},
		"semaphores as locks":            {nested("1", "+s+t") + nested("2", "+t+s"), 2},
		"a buffer of one slot":           {"1+s" + nested("1", "+a") + "2-s 2+a 2+s 2-a 1-s", 0},
		"first and last reader":          {"1+s 1+t 1-s 1+s 1-t 1-s 2+s 2+t 2-s 2+s 2-t 2-s", 0},
		"two seats for three":            {nested("1", "+y+a+b") + nested("2", "+y+b+c") + nested("3", "+y+c+a"), 0},
		"two seats for two":              {nested("1", "+y+a+b") + nested("2", "+y+b+a"), 2},
		"a start signal guards nothing":  {"0-z 1+z" + ab + "0-z 2+z" + ba, 2},
	} {
		o := play(c.steps)
		assert.Equal(t, 2*c.cycle, o.Findings[snapshot.LockOrder].Count, name)
		assert.Len(t, host.warnings, int(min(c.cycle, 1)), name)
	}
}

func TestFullGraphStartsAfresh(t *testing.T) {
	o := play("")
	thread, locks := o.NewThread(nil, 1, 0), onHeap[[2]prim.Mutex]()
	both := func(first, second int) {
		o.Acquired(thread, unsafe.Pointer(&locks[first]), recording.Mutex, 0)
		o.Acquired(thread, unsafe.Pointer(&locks[second]), recording.Mutex, 0)
		o.Releases(thread, unsafe.Pointer(&locks[second]), recording.Mutex)
		o.Releases(thread, unsafe.Pointer(&locks[first]), recording.Mutex)
	}
	for i := range maxSteps + 10 {
		*locks = [2]prim.Mutex{}
		both(i%2, 1-i%2)
	}
	require.Empty(t, host.warnings)
	both(0, 1)
	assert.Len(t, host.warnings, 1)
}

func TestEachHoldIsChargedTheWaitsDuringIt(t *testing.T) {
	o := &Observer{Recording: new(recording.Recording)}
	o.Recording.Begin(false)
	o.BeginProcess(1)
	mutex := unsafe.Pointer(onHeap[prim.Mutex]())
	var threads [3]*recording.Thread
	for i := range threads {
		threads[i] = o.NewThread(nil, uint32(i), 0)
		threads[i].Call = uint64(100 + i)
	}
	at := func(time uint64) { host.clock = 1<<62 + time<<coarseBits }
	handOver := func(from, to int, released, resumed uint64) {
		at(released)
		o.Releases(threads[from], mutex, recording.Mutex)
		at(resumed)
		o.EndWait(threads[to], true)
		o.Acquired(threads[to], mutex, recording.Mutex, 0)
	}
	at(0)
	o.Acquired(threads[0], mutex, recording.Mutex, 0)
	at(10)
	o.BeginWait(threads[1], mutex, recording.Mutex)
	at(30)
	o.BeginWait(threads[2], mutex, recording.Mutex)
	handOver(0, 1, 100, 105)
	handOver(1, 2, 125, 126)

	for i, want := range [][5]uint64{{100, 90 + 70, 0, 0, 0}, {20, 20, 95, 90, 5}, {0, 0, 96, 95, 1}} {
		site := &o.Recording.Sites[threads[i].FirstSite]
		got := [5]uint64{site.Held.Load(), site.KeptWaiting.Load(), site.Waited.Load(), threads[i].Waiting.Load(), threads[i].Ready.Load()}
		for j := range got {
			got[j] >>= coarseBits
		}
		assert.Equal(t, want, got, "held, kept waiting, waited, blocked and ready of thread %d", i)
		assert.Equal(t, uint64(1), site.Uses.Load())
	}
}

func TestCountsStayExactWhenTheTablesAreFull(t *testing.T) {
	o := &Observer{Recording: new(recording.Recording)}
	o.Recording.Begin(false)
	o.BeginProcess(1)
	o.Recording.Mappings[1] = recording.Mapping{End: 1 << 40, HasCode: 1}
	o.Recording.Mappings[1].Image.Store(1)
	o.Recording.Header.Mappings.Store(2)
	thread, locks := o.NewThread(nil, 1, 0), make([]prim.Mutex, objectSlots+1000)
	for i := range locks {
		thread.Call, thread.Counted = uint64(1+i%(2*originSlots)), 0
		o.Acquired(thread, unsafe.Pointer(&locks[i]), recording.Mutex, 0)
		o.Releases(thread, unsafe.Pointer(&locks[i]), recording.Mutex)
	}
	require.Greater(t, o.Recording.Header.Objects.Load(), uint64(recording.MaxObjects))
	uses, sites := uint64(0), o.Recording.UsedSites()
	for i := range sites {
		uses += sites[i].Uses.Load()
	}
	assert.Equal(t, uint64(len(locks)), uses)
	assert.Zero(t, thread.HoldCount)
}

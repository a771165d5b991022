package explore

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/protocol"
)

// This file is a second, plain account of what small programs can do. It tries every order of their
// steps, with no reduction.

type opKind int

const (
	opLoad opKind = iota
	opStore
	opStoreSeen
	opAdd
	opSwapIfZero
	opFence
	opLock
	opUnlock
	opTryLock // skips to after its unlock if it fails
	opSkipIfOdd
	opSpin // until a byte is not zero
	opYield
	opSleep
	opRelease // a store
	opWeakFence
	// Those from here on are not combined with store buffers.
	opFill
	opCopy
	opLength
	opPrint
	opAllocate
	opPost
	opTake
	opTryTake
	opValue
	opValueToMemory
	opFormat
	opChildReads
	opChildTries
	opReadLock
	opWriteLock
	opRWUnlock
	opWaitIfZero
	opWaitWhileZero
	opSignal
	opBroadcast
	opChangeSet // one of setChanges; with an offset, it does not wait
	opConnect
	opAccept
	// These are for the first thread, whose handler adds one to the first byte.
	opKill
	opBlock
	opUnblock
	opSuspend
	opGuarded // stands for a take, an update and a post
)

// Each is what to add to the two semaphores of a set, but for the last, which waits for a zero.
var setChanges = [][2]int{{-1, 0}, {1, 0}, {-1, 1}, {0, -1}, {0, 0}}

type op struct {
	kind         opKind
	offset, size int // in memory; or which lock
	value, skip  int
}

const modelThreads, memorySize = 3, 8

type smallProgram struct {
	threads [modelThreads][]op
	units   int
	memory  protocol.Memory
	leaves  bool // main ends the program without joining the last thread, and shows only the output
	onStack bool // the memory is on that of main, which runs the first thread's operations
	section bool // those are a critical section
}

type phase int

const (
	running phase = iota
	unsignalled
	relocking
	queued // on the set
	suspended
)

type threadState struct {
	next     int
	seen     uint32
	phase    phase
	buffered string // for each store its offset, size, value and kind; a fence has no size
}

const storeBytes = 4

type modelState struct {
	threads          [modelThreads]threadState
	memory           [memorySize + 1]byte
	locked           [2]bool
	units, allocated int
	readers          int // -1 for a writer
	output           string
	set              [2]int
	setQueue         string // of threads
	clients          string // what each has written

	pending, urgent, blocked, handling bool // of the signal; an urgent one comes before any other step
}

func put(memory *[memorySize + 1]byte, offset, size int, value uint64) {
	for i := range size {
		memory[offset+i] = byte(value >> (8 * i))
	}
}

func (s *modelState) flush(thread, index int) {
	own := &s.threads[thread]
	put(&s.memory, int(own.buffered[index]), int(own.buffered[index+1]), uint64(own.buffered[index+2]))
	own.buffered = own.buffered[:index] + own.buffered[index+storeBytes:]
}

func (s *modelState) drain(thread int) {
	for s.threads[thread].buffered != "" {
		s.flush(thread, 0)
	}
}

func (s modelState) load(thread, offset, size int) (value uint64) {
	s.drain(thread)
	for i := range size {
		value |= uint64(s.memory[offset+i]) << (8 * i)
	}
	return value
}

func (m *smallProgram) flushes(s modelState, thread int) (next []modelState) {
	buffered := s.threads[thread].buffered
	for i := 0; i < len(buffered); i += storeBytes {
		free := true
		for j := 0; j < i; j += storeBytes {
			overlap := buffered[j] < buffered[i]+buffered[i+1] && buffered[i] < buffered[j]+buffered[j+1]
			ordered := opKind(buffered[i+3]) >= opRelease || opKind(buffered[j+3]) == opWeakFence
			free = free && !overlap && !ordered && m.memory == protocol.PartialStoreOrder
		}
		if after := s; free {
			after.flush(thread, i)
			next = append(next, after)
		}
	}
	return next
}

// steps returns the states that a thread's next step can lead to.
func (m *smallProgram) steps(s modelState, thread int) []modelState {
	own := &s.threads[thread]
	if own.next == len(m.threads[thread]) || own.phase == unsignalled || own.phase >= queued {
		return nil
	}
	o := m.threads[thread][own.next]
	if thread == 0 && (s.handling || s.isDeliverable() && (s.urgent || o.kind >= opKill)) {
		return nil
	}
	see := func(value uint64) { own.seen = own.seen*31 + uint32(value) + uint32(value>>32) }
	if own.phase == relocking {
		if s.locked[0] {
			return nil
		}
		if s.locked[0], own.phase = true, running; o.kind == opWaitIfZero {
			own.next++
		}
		return []modelState{s}
	}
	if own.next++; o.kind >= opAdd && o.kind <= opTryLock {
		s.drain(thread)
	}
	switch o.kind {
	case opLoad, opChildReads:
		see(s.load(thread, o.offset, o.size))
	case opStore, opStoreSeen, opRelease, opWeakFence:
		if o.kind == opStoreSeen {
			o.value = int(own.seen & 0xff)
		}
		if own.buffered += string([]byte{byte(o.offset), byte(o.size), byte(o.value), byte(o.kind)}); m.memory == protocol.Sequential {
			s.drain(thread)
		}
	case opAdd, opSwapIfZero:
		old := s.load(thread, o.offset, o.size)
		if see(old); o.kind == opAdd || old == 0 {
			put(&s.memory, o.offset, o.size, old+uint64(o.value))
		}
	case opLock, opTryLock:
		if s.locked[o.offset] && o.kind == opLock {
			return nil
		} else if s.locked[o.offset] {
			own.next += o.skip
			see(1)
		}
		s.locked[o.offset] = true
	case opUnlock:
		s.locked[o.offset] = false
	case opSkipIfOdd:
		own.next += int(own.seen % 2)
	case opSpin:
		if s.load(thread, o.offset, 1) == 0 {
			return nil
		}
	case opFill:
		copy(s.memory[o.offset:], slices.Repeat([]byte{byte(o.value)}, o.size))
	case opCopy:
		copy(s.memory[o.offset:o.offset+o.size], s.memory[o.value:])
	case opLength:
		see(uint64(slices.Index(s.memory[o.offset:], 0)))
	case opPrint:
		s.output += string(rune('a' + o.value))
	case opAllocate:
		s.allocated++
		see(uint64(s.allocated))
	case opPost:
		s.units++
	case opTake, opTryTake:
		if s.units == 0 && o.kind == opTake {
			return nil
		} else if s.units == 0 {
			see(1)
		}
		s.units = max(s.units-1, 0)
	case opValue:
		see(uint64(s.units))
	case opValueToMemory:
		put(&s.memory, o.offset, o.size, uint64(s.units))
	case opFormat:
		put(&s.memory, o.offset, o.size, uint64('0'+o.value))
	case opChildTries:
		see(map[bool]uint64{true: 1}[s.locked[0]])
	case opReadLock:
		if s.readers++; s.readers == 0 {
			return nil
		}
	case opWriteLock:
		if s.readers--; s.readers != -1 {
			return nil
		}
	case opRWUnlock:
		s.readers = max(s.readers-1, 0)
	case opWaitIfZero, opWaitWhileZero:
		if s.memory[o.offset] == 0 {
			own.next--
			s.locked[0], own.phase = false, unsignalled
			spurious := s
			spurious.threads[thread].phase = relocking
			return []modelState{s, spurious}
		}
	case opSignal, opBroadcast:
		return s.wake(o.kind == opBroadcast)
	case opChangeSet:
		switch {
		case s.changeSet(o):
			m.serveSet(&s)
		case o.offset != 0:
			see(1)
		default:
			own.next--
			own.phase, s.setQueue = queued, s.setQueue+string(rune(thread))
		}
	case opConnect:
		s.clients += string(rune(o.value))
	case opAccept:
		if s.clients == "" {
			return nil
		}
		see(uint64(s.clients[0]))
		s.clients = s.clients[1:]
	case opKill:
		if !s.pending {
			s.pending, s.urgent = true, thread == 0 || s.blocked || s.handling
		}
	case opBlock, opUnblock:
		s.blocked = o.kind == opBlock
	case opSuspend:
		own.next--
		own.phase = suspended
	}
	return []modelState{s}
}

func (s *modelState) changeSet(o op) bool {
	change := setChanges[o.value]
	after := [2]int{s.set[0] + change[0], s.set[1] + change[1]}
	if after[0] < 0 || after[1] < 0 || change == [2]int{} && after[0] != 0 {
		return false
	}
	s.set = after
	return true
}

// serveSet completes the waiting calls in their order, those for a zero first.
func (m *smallProgram) serveSet(s *modelState) {
	for _, onlyZeros := range []bool{true, false} {
		for i, thread := range s.setQueue {
			own := &s.threads[thread]
			if o := m.threads[thread][own.next]; (!onlyZeros || setChanges[o.value] == [2]int{}) && s.changeSet(o) {
				own.next, own.phase, s.setQueue = own.next+1, running, s.setQueue[:i]+s.setQueue[i+1:]
				m.serveSet(s)
				return
			}
		}
	}
}

func (s *modelState) isDeliverable() bool {
	return s.pending && !s.handling && (!s.blocked || s.threads[0].phase == suspended)
}

func (s modelState) handlerSteps() []modelState {
	switch own := &s.threads[0]; {
	case s.handling:
		s.memory[0]++
		if s.handling = false; own.phase == suspended {
			own.next, own.phase = own.next+1, running
		}
	case s.isDeliverable():
		s.pending, s.urgent, s.handling = false, false, true
	default:
		return nil
	}
	return []modelState{s}
}

func (s modelState) wake(everyone bool) (next []modelState) {
	for i := range s.threads {
		if woken := s; s.threads[i].phase == unsignalled {
			if woken.threads[i].phase = relocking; everyone {
				return woken.wake(true)
			}
			next = append(next, woken)
		}
	}
	if next == nil {
		return []modelState{s}
	}
	return next
}

// outcomes returns every output, and whether the program can hang.
func (m *smallProgram) outcomes() (outputs []string, hangs bool) {
	found, visited := map[string]bool{}, map[modelState]bool{}
	var visit func(s modelState)
	visit = func(s modelState) {
		if visited[s] {
			return
		}
		visited[s] = true
		next := s.handlerSteps()
		ended := next == nil
		for i, own := range s.threads {
			next = slices.Concat(next, m.steps(s, i), m.flushes(s, i))
			ended = ended && (own.next == len(m.threads[i]) && own.buffered == "" || m.leaves && i == modelThreads-1)
		}
		if ended && m.leaves {
			found[s.output] = true
		} else if ended {
			found[fmt.Sprintf("%s %d %d %d %x", s.output, s.threads[0].seen, s.threads[1].seen, s.threads[2].seen, s.load(0, 0, 8))] = true
		}
		hangs = hangs || !ended && len(next) == 0
		for _, after := range next {
			visit(after)
		}
	}
	visit(modelState{units: m.units, set: [2]int{m.units, 0}})
	return slices.Sorted(maps.Keys(found)), hangs
}

// statement returns an operation in C. In SEE the value comes before the thread's own variable.
func (o op) statement() string {
	at := fmt.Sprintf("AT(%d, %d)", 8*o.size, o.offset)
	return strings.NewReplacer("@", at, "$o", fmt.Sprint(o.offset), "$s", fmt.Sprint(o.size), "$v", fmt.Sprint(o.value)).Replace([]string{
		opLoad: "SEE(*@);", opStore: "*@ = $v; APART;", opStoreSeen: "*@ = seen & 0xff; APART;",
		opAdd: "SEE(__sync_fetch_and_add(@, $v));", opSwapIfZero: "SEE(__sync_val_compare_and_swap(@, 0, $v));",
		opFence: "__sync_synchronize();", opLock: "{ pthread_mutex_lock(&locks[$o]);", opUnlock: "pthread_mutex_unlock(&locks[$o]); }",
		opTryLock: "if (pthread_mutex_trylock(&locks[$o])) SEE(1); else {", opSkipIfOdd: "if (seen % 2) {} else",
		opSpin: "while (!*AT(8, $o)) {}", opYield: "sched_yield();", opSleep: "usleep($v);",
		opRelease: "__atomic_store_n(@, $v, __ATOMIC_RELEASE);", opWeakFence: "__atomic_thread_fence(__ATOMIC_ACQ_REL);",
		opValueToMemory: "sem_getvalue(&units, (int *)(memory + $o));", opFormat: `snprintf(memory + $o, $s, "%d", $v);`,
		opChildReads: "pid_t child = fork(); if (!child) _exit(*@); SEE(status_of(child));",
		opChildTries: "pid_t child = fork(); if (!child) _exit(pthread_mutex_trylock(&locks[0]) != 0); SEE(status_of(child));",
		opFill:       "memset(memory + $o, $v, $s);", opCopy: "memmove(memory + $o, memory + $v, $s);", opLength: "SEE(strlen(memory + $o));",
		opPrint: "putchar('a' + $v);", opAllocate: "SEE(((char *)malloc(1) - first_block) / 32);",
		opPost: "sem_post(&units);", opTake: "sem_wait(&units);", opTryTake: "if (sem_trywait(&units)) SEE(1);",
		opValue: "int value; sem_getvalue(&units, &value); SEE(value);", opReadLock: "{ pthread_rwlock_rdlock(&rwlock);",
		opWriteLock: "{ pthread_rwlock_wrlock(&rwlock);", opRWUnlock: "pthread_rwlock_unlock(&rwlock); }",
		opWaitIfZero:    "if (!*AT(8, $o)) pthread_cond_wait(&changed, &locks[0]);",
		opWaitWhileZero: "while (!*AT(8, $o)) pthread_cond_wait(&changed, &locks[0]);",
		opSignal:        "pthread_cond_signal(&changed);", opBroadcast: "pthread_cond_broadcast(&changed);",
		opChangeSet: "if (change_set($v, $o)) SEE(1);", opConnect: "call_listener($o, $v);", opAccept: "SEE(answer());",
		opKill: "pthread_kill(first_thread, SIGUSR1);", opBlock: "sigprocmask(SIG_BLOCK, &only_signal, NULL);",
		opUnblock: "sigprocmask(SIG_UNBLOCK, &only_signal, NULL);", opSuspend: "sigsuspend(&no_signals);",
	}[o.kind])
}

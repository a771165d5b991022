package snapshot

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"unsafe"
)

const (
	headerSize = int(unsafe.Sizeof(Header{}))
	threadSize = int(unsafe.Sizeof(Thread{}))
)

var errDamaged = errors.New("the snapshot of the threads is damaged")

// Snapshot is a decoded snapshot.
type Snapshot struct {
	Reason   int
	Process  int
	outlook  uint32
	Mappings string // the text of /proc/PID/maps, in case that cannot be read
	omitted  int
	threads  []thread // by number

	calls        []Call
	omittedCalls int
	traces       []Trace
}

type thread struct {
	Thread
	stack []byte
}

// headerOf views the start of memory that is aligned and large enough.
func headerOf(memory []byte) *Header { return (*Header)(unsafe.Pointer(&memory[0])) }

func (h *Header) checkVersion() error {
	if h.Magic != Magic {
		return errDamaged
	}
	if h.Version == 0 || h.Version > Version { // each has only added to the last
		return fmt.Errorf("the program's libgoposix has snapshot format %d, and this command has %d: "+
			"use the command that came with that library", h.Version, Version)
	}
	return nil
}

// Decode checks a snapshot, which a program with wild pointers may have written over.
func Decode(data []byte) (*Snapshot, error) {
	if len(data) < headerSize {
		return nil, errDamaged
	}
	header := headerOf(slices.Clone(data[:headerSize]))
	if err := header.checkVersion(); err != nil {
		return nil, err
	}
	s := &Snapshot{Reason: int(header.Reason), Process: int(header.Process), outlook: header.Outlook, omitted: int(header.Omitted)}
	data = data[headerSize:]
	s.threads = make([]thread, 0, min(int(header.Threads), len(data)/threadSize))
	for range header.Threads {
		var t thread
		_, err := binary.Decode(data, binary.NativeEndian, &t.Thread)
		if err != nil || t.Wait.Action >= Actions || int(t.StackBytes) > len(data)-threadSize {
			return nil, errDamaged
		}
		t.stack, data = data[threadSize:][:t.StackBytes], data[threadSize+int(t.StackBytes):]
		s.threads = append(s.threads, t)
	}
	if err := s.decodeTrailer(data); err != nil {
		return nil, err
	}
	slices.SortStableFunc(s.threads, func(a, b thread) int { return cmp.Compare(a.Number, b.Number) })
	return s, nil
}

func (s *Snapshot) decodeTrailer(data []byte) error {
	var trailer Trailer
	length, err := binary.Decode(data, binary.NativeEndian, &trailer)
	if err != nil {
		return nil //nolint:nilerr // there was no room for one
	}
	data = data[length:]
	s.calls = make([]Call, min(trailer.Calls, MaxCalls))
	s.omittedCalls = int(trailer.Calls) - len(s.calls)
	length, err = binary.Decode(data, binary.NativeEndian, s.calls)
	if err != nil || int(trailer.Traces) > len(data) || slices.ContainsFunc(s.calls, func(c Call) bool { return c.Action >= Actions }) {
		return errDamaged
	}
	s.traces = make([]Trace, trailer.Traces)
	if _, err := binary.Decode(data[length:], binary.NativeEndian, s.traces); err != nil {
		return errDamaged
	}
	return nil
}

// word reads the copy of the thread's stack.
func (t *thread) word(address uint64) (uint64, bool) {
	if offset := address - t.SP; offset < uint64(len(t.stack)) && uint64(len(t.stack))-offset >= 8 {
		return binary.NativeEndian.Uint64(t.stack[offset:]), true
	}
	return 0, false
}

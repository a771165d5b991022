package snapshot

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
)

// RunVariable marks the processes of one "goposix run". Its value is the first one's id, a colon, and the
// program's file.
const RunVariable = "GOPOSIX_RUN"

// kin is a live process.
type kin struct {
	id, parent int
	started    string // tells it from an earlier process with the same id
}

func readKin(pid int) (k kin, alive bool) {
	const stateField, parentField, threadsField, startField = 0, 1, 17, 19
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	fields := strings.Fields(string(text[bytes.LastIndexByte(text, ')')+1:]))
	if len(fields) <= startField {
		return kin{}, false
	}
	parent, _ := strconv.Atoi(fields[parentField])
	// A process whose main thread has exited looks like a zombie too.
	return kin{pid, parent, fields[startField]}, fields[stateField] != "Z" || fields[threadsField] != "1"
}

// IsAlive reports whether a process exists and has not exited.
func IsAlive(pid int) bool {
	_, alive := readKin(pid)
	return alive
}

func allProcesses() (all []kin) {
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil {
			if k, alive := readKin(pid); alive {
				all = append(all, k)
			}
		}
	}
	return all
}

// withDescendants returns the processes that are founders, and all theirs, each after its parent.
func withDescendants(all []kin, isFounder func(kin) bool) (family []kin) {
	children, founders := map[int][]kin{}, map[int]bool{}
	for _, k := range all {
		children[k.parent], founders[k.id] = append(children[k.parent], k), isFounder(k)
	}
	added := map[int]bool{}
	var add func(k kin)
	add = func(k kin) {
		if !added[k.id] {
			added[k.id], family = true, append(family, k)
			for _, child := range children[k.id] {
				add(child)
			}
		}
	}
	for _, k := range all {
		if founders[k.id] && !founders[k.parent] {
			add(k)
		}
	}
	return family
}

func hasMark(pid int, mark string) bool {
	environment, _ := os.ReadFile(fmt.Sprintf("/proc/%d/environ", pid))
	return slices.Contains(strings.Split(string(environment), "\x00"), RunVariable+"="+mark)
}

// AskFamily is Ask for a process and those of its descendants that use the library. With
// ErrOneIdleThread it still returns what can be seen of that thread.
func AskFamily(pid int) ([]*Snapshot, error) {
	first, firstErr := Ask(pid)
	if firstErr != nil && !errors.Is(firstErr, ErrOneIdleThread) {
		return nil, firstErr
	}
	var family []*Snapshot
	for _, k := range withDescendants(allProcesses(), func(k kin) bool { return k.id == pid }) {
		s, err := first, firstErr
		if k.id != pid {
			s, err = Ask(k.id)
		}
		if errors.Is(err, ErrOneIdleThread) {
			s, err = lookAtIdleProcess(k.id), nil
		}
		if err == nil {
			family = append(family, s)
		}
	}
	switch len(family) {
	case 0:
		return nil, errors.New("has exited")
	case 1:
		return family, firstErr
	}
	return family, nil
}

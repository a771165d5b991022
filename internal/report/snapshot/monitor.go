package snapshot

import (
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/colour"
	"github.com/goposix/goposix/internal/report/procmaps"
)

const (
	// The monitor holds the program's standard error open, so it must notice the end soon.
	livenessInterval = 20 * time.Millisecond
	probeInterval    = 200 * time.Millisecond
	// An outsider that is only a little late gets no warning.
	stallBeforeWarning = 1500 * time.Millisecond
)

// monitor follows the processes of one "goposix run". Each can tell when it is stalled, but only all
// together can tell that none will help another.
type monitor struct {
	mark    string
	marked  map[kin]bool // whether each process that has been looked at has the mark
	members []kin

	last   []*Snapshot // of the current stall
	since  time.Time
	told   bool // of the current stall
	warned bool
}

// Monitor reports on a family until it has ended. The mark is the value of its RunVariable.
func Monitor(mark string, w io.Writer, paint colour.Painter) error {
	first, _, _ := strings.Cut(mark, ":")
	root, err := strconv.Atoi(first)
	if err != nil || root <= 1 {
		return errors.New("the mark names no process")
	}
	m := &monitor{mark: mark, marked: map[kin]bool{}}
	for m.findMembers(); len(m.members) > 0; m.findMembers() {
		if picture, ends := m.look(); picture != nil {
			if err = picture.Write(w, paint); ends {
				m.endAll()
				return err
			}
		}
		for end := time.Now().Add(probeInterval); time.Now().Before(end) && slices.ContainsFunc(m.members, kin.lives); {
			time.Sleep(livenessInterval)
		}
	}
	return err
}

func (k kin) lives() bool {
	now, alive := readKin(k.id)
	return alive && now.started == k.started
}

// findMembers goes by the mark as well as by descent, since an orphan has another parent.
func (m *monitor) findMembers() {
	m.members = withDescendants(allProcesses(), func(k kin) bool {
		k.parent = 0
		if _, known := m.marked[k]; !known {
			m.marked[k] = hasMark(k.id, m.mark)
		}
		return m.marked[k]
	})
}

// askAll returns nothing unless every member is stalled.
func (m *monitor) askAll(reason uint32) (snapshots []*Snapshot) {
	for _, k := range m.members {
		s, err := request(k.id, reason)
		if errors.Is(err, ErrNoLibrary) || errors.Is(err, ErrOneIdleThread) {
			s = lookFromOutside(k.id)
		}
		if s == nil || s.outlook&Stalled == 0 {
			return nil
		}
		snapshots = append(snapshots, s)
	}
	return snapshots
}

func inSameWaits(a, b *Snapshot) bool {
	return a.Process == b.Process && slices.EqualFunc(a.threads, b.threads, func(x, y thread) bool {
		return x.Number == y.Number && x.Wait.Serial == y.Wait.Serial
	})
}

// look returns a report if one is due. It takes two looks to see a stall, since a process may wake one
// that has been looked at, and then fall asleep itself.
func (m *monitor) look() (picture *report.Picture, ends bool) {
	snapshots := m.askAll(Probe)
	if snapshots == nil || !slices.EqualFunc(snapshots, m.last, inSameWaits) {
		m.last, m.since, m.told = snapshots, time.Now(), false
		return nil, false
	}
	if m.told {
		return nil, false
	}
	if m.told = slices.ContainsFunc(snapshots, m.awaitsOutsider); m.told {
		return nil, false
	}
	verdict := report.Deadlock
	if slices.ContainsFunc(snapshots, m.outsiderCouldHelp) {
		if m.warned || time.Since(m.since) < stallBeforeWarning {
			return nil, false
		}
		if m.told = true; slices.ContainsFunc(snapshots, waitsOnLeftOver) {
			return nil, false // that has a warning of its own
		}
		verdict, m.warned = report.Stall, true
		m.askAll(Warned)
	} else if snapshots = m.askAll(Conclude); snapshots == nil {
		return nil, false
	}
	m.told = true
	whole := PictureOf(snapshots)
	whole.Verdict = verdict
	return &whole, verdict == report.Deadlock && slices.ContainsFunc(snapshots, func(s *Snapshot) bool { return s.outlook&Aborts != 0 })
}

func waitsOnLeftOver(s *Snapshot) bool {
	return slices.ContainsFunc(s.threads, func(t thread) bool { return t.Wait.Flags&LeftOver != 0 })
}

// awaitsOutsider reports whether a thread waits on a pipe whose other end is not the family's, as on
// its standard input. That is no sign of a mistake.
func (m *monitor) awaitsOutsider(s *Snapshot) bool {
	return slices.ContainsFunc(s.threads, func(t thread) bool { return t.Wait.isForPipe() && !holdsOtherEnd(m.members, t.Wait) })
}

func (m *monitor) outsiders() []kin {
	return slices.DeleteFunc(allProcesses(), func(k kin) bool { return slices.Contains(m.members, k) })
}

func (m *monitor) outsiderCouldHelp(s *Snapshot) bool {
	if s.outlook&(NeedsPost|HasHandlers) == NeedsPost|HasHandlers {
		return true
	}
	space, seen := readAddressSpace(s.Process), map[uint64]bool{}
	return slices.ContainsFunc(s.threads, func(t thread) bool {
		switch {
		case t.Wait.isForPipe():
			return holdsOtherEnd(m.outsiders(), t.Wait)
		case t.Wait.Action == WaitsSystemV:
			return !isPrivateSet(t.Wait.Object)
		}
		mapping := space.at(t.Wait.Object)
		isNew := t.Wait.Flags&Shared != 0 && mapping.Shared && !seen[mapping.Start]
		seen[mapping.Start] = seen[mapping.Start] || isNew
		return isNew && m.isOpenToOutsiders(mapping)
	})
}

func (m *monitor) isOpenToOutsiders(mapping procmaps.Line) bool {
	const systemV, privateKey = "/SYSV", "/SYSV00000000"
	if linkedPath(mapping) != "" || strings.HasPrefix(mapping.Path, systemV) && !strings.HasPrefix(mapping.Path, privateKey) {
		return true
	}
	return slices.ContainsFunc(m.outsiders(), func(k kin) bool { // one may have opened it before its name went
		return slices.ContainsFunc(readAddressSpace(k.id).mappings, func(other procmaps.Line) bool {
			return other.Shared && other.Inode == mapping.Inode && other.Path == mapping.Path
		})
	})
}

// endAll goes from the children up, so that each parent can collect its own, and the shell sees the first
// process end last.
func (m *monitor) endAll() {
	for _, k := range slices.Backward(m.members) {
		if _, err := request(k.id, End); errors.Is(err, ErrNoLibrary) || errors.Is(err, ErrOneIdleThread) { // or it gives no answer
			_ = unix.Kill(k.id, unix.SIGKILL)
		}
		for end := time.Now().Add(time.Second); k.lives() && time.Now().Before(end); {
			time.Sleep(time.Millisecond)
		}
		if k.lives() {
			_ = unix.Kill(k.id, unix.SIGKILL) // it has caught SIGABRT
		}
	}
}

//goposix:portable

package watch

import "github.com/goposix/goposix/internal/report/snapshot"

// A thread that has done its work may still need a moment to end. It gets this much of the process's
// CPU time, but the exit is not put off for long.
const (
	lastStepsCPU  = second / 100
	lastStepsWall = second / 2
)

// Unfinished is for when main has returned. It returns a joinable thread that still has work, or
// snapshot.Nobody. One that waits for an object or in a system call may be idle, and does not count.
func Unfinished() uint32 {
	if number := unstartedThread(); number != 0 {
		return shownNumber(number)
	}
	cpuLimit := cpuTime() + lastStepsCPU
	for limit := now() + lastStepsWall; now() < limit; pause() {
		if busy := findBusy(cpuTime() >= cpuLimit); busy.number == snapshot.Nobody || busy.certain {
			return busy.number
		}
	}
	return snapshot.Nobody
}

type busyThread struct {
	number  uint32
	certain bool
}

func findBusy(hadTime bool) busyThread {
	var cursor Cursor
	var t Thread
	found := busyThread{number: snapshot.Nobody}
	for nextThread(&cursor, &t) {
		switch {
		case !t.Joinable:
		case t.Describe().Action == snapshot.Sleeps:
			return busyThread{number: t.Shown.Number, certain: true}
		case t.Request == 0 && !isInSystemCall(t.Carrier), t.Request != 0 && !t.isAsleep():
			found = busyThread{number: t.Shown.Number, certain: hadTime}
		}
	}
	return found
}

package explain

import (
	"fmt"
	"slices"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/report"
)

// threadNames has each thread's process, or is empty if there is only one. Processes count from 1.
type threadNames []uint8

func namesOf(trace *explore.Trace) threadNames {
	if trace.Processes <= 1 {
		return nil
	}
	return trace.ProcessOf
}

func (t threadNames) process(thread uint32) int {
	if int(thread) >= len(t) {
		return 0
	}
	return int(t[thread]) + 1
}

// number is what a report.Picture knows a thread by.
func (t threadNames) number(thread uint32) int {
	process := t.process(thread)
	if process != 0 && slices.Index(t, t[thread]) == int(thread) {
		thread = report.MainThread
	}
	return report.InProcess(process, int(thread))
}

func (t threadNames) threadName(thread uint32) string { return report.ThreadName(t.number(thread)) }

// laneName is short enough for the head of a column.
func (t threadNames) laneName(thread int) string {
	switch process := t.process(uint32(thread)); {
	case process == 0 && thread == report.MainThread:
		return "main"
	case process == 0:
		return fmt.Sprintf("thread %d", thread)
	case t.number(uint32(thread)) == report.InProcess(process, report.MainThread):
		return fmt.Sprintf("process %d", process)
	default:
		return fmt.Sprintf("thread %d (P%d)", thread, process)
	}
}

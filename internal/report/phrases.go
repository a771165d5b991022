package report

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// maxRanges is how many runs of thread numbers a list spells out.
const maxRanges = 6

// ThreadName returns such as "the main thread", "thread 3", "process 2" or "thread 3 of process 2".
func ThreadName(number int) string {
	switch process, thread := split(number); {
	case process != 0 && thread == MainThread:
		return fmt.Sprintf("process %d", process)
	case process != 0:
		return fmt.Sprintf("thread %d of process %d", thread, process)
	case thread == MainThread:
		return "the main thread"
	}
	return fmt.Sprintf("thread %d", number)
}

// threadList returns such as "thread 3", "threads 1-4, 7", "900 threads (1, 3, 5, ...)" or
// "processes 2-5". The threads are all of one process, or else all main ones.
func threadList(threads []*Thread) string {
	if len(threads) == 1 {
		return ThreadName(threads[0].Number)
	}
	var processes, numbers []int
	for _, t := range threads {
		process, thread := split(t.Number)
		processes, numbers = append(processes, process), append(numbers, thread)
	}
	switch {
	case processes[0] == 0:
		return numberList("threads", numbers)
	case numbers[0] == MainThread:
		return numberList("processes", processes)
	}
	return fmt.Sprintf("%s of process %d", numberList("threads", numbers), processes[0])
}

func numberList(noun string, numbers []int) string {
	var ranges []string
	for first := 0; first < len(numbers); first++ {
		if len(ranges) == maxRanges {
			return fmt.Sprintf("%d %s (%s, ...)", len(numbers), noun, strings.Join(ranges, ", "))
		}
		last := first
		for last+1 < len(numbers) && numbers[last+1] == numbers[last]+1 {
			last++
		}
		text := strconv.Itoa(numbers[first])
		if last-first > 1 {
			text += "-" + strconv.Itoa(numbers[last])
			first = last
		}
		ranges = append(ranges, text)
	}
	return noun + " " + strings.Join(ranges, ", ")
}

func plural(count int, one, many string) string {
	if count == 1 {
		return one
	}
	return many
}

// String returns such as "bank.c:17 in transfer".
func (f Frame) String() string {
	place := f.Address
	if f.Line > 0 {
		place = fmt.Sprintf("%s:%d", ShortPath(f.File), f.Line)
	}
	if f.Function == "" {
		return place
	}
	return place + " in " + f.Function
}

// ShortPath is relative to the working folder, for a file under that.
func ShortPath(path string) string {
	if here, err := os.Getwd(); err == nil {
		if relative, err := filepath.Rel(here, path); err == nil && filepath.IsLocal(relative) {
			return relative
		}
	}
	return path
}

// Own leaves out the frames of system libraries, unless there are no others.
func (s Stack) Own() Stack {
	own := slices.DeleteFunc(slices.Clone(s), func(f Frame) bool { return f.System })
	if len(own) == 0 && len(s) > 0 {
		return s[len(s)-1:]
	}
	return own
}

var publicNames = strings.NewReplacer("std::__basic_future", "std::future", "std::__atomic_base", "std::atomic")

// IsLibraryName reports whether a variable has a name that C and C++ reserve for their libraries.
func IsLibraryName(name string) bool { return strings.HasPrefix(name, "__") }

// LibraryCall returns the function of the C++ library that the user's code called, or "".
func (s Stack) LibraryCall() string {
	if own := slices.IndexFunc(s, func(f Frame) bool { return !f.System }); own > 0 && strings.HasPrefix(s[own-1].Function, "std::") {
		return publicNames.Replace(s[own-1].Function)
	}
	return ""
}

// startFunction looks past the C++ library's own start function, to the one that it called.
func (t *Thread) startFunction() string {
	start := t.Start
	if own := t.Stack.Own(); start.System && len(own) > 0 {
		start = own[len(own)-1]
	}
	switch {
	case start.System:
		return ""
	case start.Function != "":
		return start.Function
	}
	return start.Address
}

func (o *Object) String() string { return string(o.Kind) + " " + o.Name }

// goal is what follows "waits".
func (t *Thread) goal() string {
	switch {
	case t.Goal != "":
		return t.Goal
	case t.Action == Reap && t.Joins == 0:
		return "for a child to end"
	case t.Action == Join || t.Action == Reap:
		return fmt.Sprintf("for %s to end", ThreadName(t.Joins))
	case t.Action == Lock && (t.Object.Kind == Monitor || t.Object.Kind == Region):
		return fmt.Sprintf("to enter %s", t.Object)
	case t.Action == Lock:
		return fmt.Sprintf("to lock %s", t.Object)
	case t.Action == Read:
		return fmt.Sprintf("to read %s", t.Object)
	case t.Action == Write:
		return fmt.Sprintf("to write %s", t.Object)
	case t.Action == Take:
		return fmt.Sprintf("to take %d from %s", t.Units, t.Object)
	case t.Action == Give:
		return fmt.Sprintf("to give %d to %s", t.Units, t.Object)
	case t.Object.Kind == Region:
		return fmt.Sprintf("for a guard to hold in %s", t.Object)
	case t.Object.Kind == Futex && t.Stack.LibraryCall() != "" && IsLibraryName(t.Object.Name):
		return "in " + t.Stack.LibraryCall()
	case t.Object.Kind == Futex && t.Stack.LibraryCall() != "":
		return fmt.Sprintf("in %s, on %s", t.Stack.LibraryCall(), t.Object)
	case t.Object.Kind == Barrier:
		return fmt.Sprintf("at %s", t.Object)
	}
	return fmt.Sprintf("on %s", t.Object)
}

// activity is a sentence's predicate, such as "wait to lock mutex m".
func (t *Thread) activity(threads int) string {
	switch {
	case t.Action == Run && t.SystemCall != "":
		return plural(threads, "is", "are") + " in the system call " + t.SystemCall
	case t.Action == Run && t.Runnable:
		return plural(threads, "is", "are") + " running"
	case t.Action == Run:
		return plural(threads, "is", "are") + " running, or in a system call"
	case t.Action == Sleep:
		return plural(threads, "sleeps", "sleep")
	case t.Action == Loop:
		return plural(threads, "goes", "go") + " round a loop for ever"
	case t.Action == Rest:
		return plural(threads, "stays in its", "stay in their") + " remainder section"
	case t.Action == Lock && t.Fails:
		return plural(threads, "fails ", "fail ") + t.goal()
	case t.SystemCall != "":
		return plural(threads, "waits ", "wait ") + t.goal() + ", in the system call " + t.SystemCall
	case t.Timed:
		return plural(threads, "waits ", "wait ") + t.goal() + ", with a deadline"
	}
	return plural(threads, "waits ", "wait ") + t.goal()
}

func (l link) String() string {
	waiting, other := ThreadName(l.from.Number)+" "+l.from.activity(1), ThreadName(l.to.Number)
	switch {
	case l.from.Action == Join || l.from.Action == Reap:
		return waiting
	case l.queued:
		return fmt.Sprintf("%s, behind %s, which waits to write", waiting, other)
	case l.from.Object.LastTaker != nil && l.from == l.to:
		return waiting + ", which it took last itself"
	case l.from.Object.LastTaker != nil:
		return fmt.Sprintf("%s, which %s took last", waiting, other)
	case l.from == l.to:
		return waiting + ", which it already holds"
	}
	return fmt.Sprintf("%s, which %s holds", waiting, other)
}

package report

import "fmt"

// Headline is the verdict in one line.
func (p Picture) Headline() string {
	g := newGraph(p)
	threads, processes := len(g.threads)+p.Omitted, g.processes()
	switch {
	case p.Verdict == LockOrder:
		return "warning: locks are taken in orders that could deadlock"
	case p.Verdict > LockOrder:
		return "warning: " + mistakes[p.Verdict].headline
	case p.Verdict == LockCycle:
		return "warning: a lock cycle has lasted for seconds"
	case p.Verdict == LeftOverName:
		return "warning: a thread waits on a named semaphore that an earlier run may have left behind"
	case p.Verdict == BadMutex:
		return "warning: a mutex was never initialised, or has been destroyed, so it protects nothing"
	case p.Verdict == Stall && processes > 1:
		return fmt.Sprintf("warning: %s processes are blocked, and only something outside the program could wake one", all(processes))
	case p.Verdict == Stall:
		return "warning: every thread is blocked, and only something outside the program could wake one"
	case p.Verdict == Livelock:
		return "livelock: every thread is blocked, or goes round a loop that nothing can end"
	case p.Verdict == Deadlock && processes > 1:
		return fmt.Sprintf("deadlock: %s processes are blocked, and none can run again", all(processes))
	case p.Verdict == Deadlock && threads == 1:
		return fmt.Sprintf("deadlock: the only thread%s is blocked, and nothing can wake it", g.ofProcess())
	case p.Verdict == Deadlock:
		return fmt.Sprintf("deadlock: all %d threads%s are blocked, and none can run again", threads, g.ofProcess())
	}
	census := fmt.Sprintf("%d %s, %d blocked", threads, plural(threads, "thread", "threads"), p.Blocked())
	if p.Verdict == Interrupted {
		return fmt.Sprintf("process %d was interrupted with %s", p.Process, census)
	}
	if processes > 1 {
		return fmt.Sprintf("%d processes, %s", processes, census)
	}
	return census
}

func all(count int) string {
	if count == 2 {
		return "both"
	}
	return fmt.Sprintf("all %d", count)
}

// Blocked counts the threads that wait for an object, a thread or a child.
func (p Picture) Blocked() int {
	count := 0
	for _, t := range p.Threads {
		if !t.Exited && t.Action >= Reap {
			count++
		}
	}
	return count
}

// ofProcess names the one process that a picture has, if there are others.
func (g *graph) ofProcess() string {
	if len(g.threads) > 0 {
		if process, _ := split(g.threads[0].Number); process != 0 {
			return fmt.Sprintf(" of process %d", process)
		}
	}
	return ""
}

func (g *graph) processes() int {
	seen := map[int]bool{}
	for _, t := range g.threads {
		process, _ := split(t.Number)
		seen[process] = true
	}
	return len(seen)
}

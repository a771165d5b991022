package report

import "fmt"

// writeUse completes a sentence that has a place for who and one for where.
func (p *page) writeUse(depth int, format string, u Use) {
	who := ThreadName(u.Thread)
	switch {
	case u.AtFork:
		who = "a thread of the parent"
	case u.Process != 0 && u.Dead:
		who = fmt.Sprintf("process %d (which is dead)", u.Process)
	case u.Process != 0:
		who = fmt.Sprintf("process %d", u.Process)
	case p.complete && p.byNumber[u.Thread] == nil:
		who += " (which has exited)"
	}
	at := u.At.Own()
	if len(at) == 0 || at[0].System {
		p.line(depth, format, who, "")
		return
	}
	p.line(depth, format, who, " at "+p.place(at[0]))
	if !p.quoted[lineOf(at[0])] {
		p.quote(depth+2, at[0])
	}
	p.writeCallers(depth+1, at)
}

// writeFacts tells what is known about the object that a thread waits for.
func (p *page) writeFacts(depth int, t *Thread) {
	for _, fact := range t.Facts {
		p.line(depth, "%s", fact)
	}
	o := t.Object
	if o == nil || p.writeFault(depth, o) {
		return
	}
	for _, holder := range o.Holders[:min(len(o.Holders), maxHolders)] {
		switch {
		case o.Kind == Once:
			p.writeUse(depth, "%s is running its initialiser%s", holder)
		case holder.Reading:
			p.writeUse(depth, "%s locked it for reading%s", holder)
		case o.Kind == RWLock:
			p.writeUse(depth, "%s locked it for writing%s", holder)
		case o.Kind == Monitor || o.Kind == Region:
			p.writeUse(depth, "%s entered it%s", holder)
		default:
			p.writeUse(depth, "%s locked it%s", holder)
		}
		if holder.AtFork {
			p.line(depth, "that thread held it at the fork, and the child has no such thread to unlock its copy")
			p.line(depth, "Fork before starting threads, or lock and unlock it around the fork with pthread_atfork.")
		}
	}
	if others := o.OtherReaders + max(len(o.Holders)-maxHolders, 0); others > 0 {
		p.line(depth, "%d%s %s it", others, plural(min(len(o.Holders), 1), " more", ""), plural(others, "reader holds", "readers hold"))
	}
	if writer := p.writerAhead(t); writer != nil {
		p.line(depth, "%s waits to write it, and goes first", ThreadName(writer.Number))
	}

	if t.Action == Take || t.Action == Give {
		p.line(depth, "its value is %d", o.Value)
	}
	switch {
	case o.LastTaker != nil:
		p.writeUse(depth, "%s took it last%s", *o.LastTaker)
	case o.Kind == Semaphore && t.Action == Await && !o.Shared && o.Initial == 0:
		p.line(depth, "its value is 0, and no thread has ever taken it")
	case o.MissedSignal != nil:
		p.writeUse(depth, "%s signalled it%s, but nobody was waiting, so the signal was lost", *o.MissedSignal)
	case o.Kind == Condition && !o.Shared || o.Kind == MonitorCondition:
		p.line(depth, "no signal on it has been lost")
	case o.Kind == Barrier:
		p.line(depth, "%d of the %d threads that it needs %s arrived", o.Arrived, o.Needed, plural(o.Arrived, "has", "have"))
	}
	if o.Shared && !p.closed {
		p.line(depth, "other processes can use it")
	}
}

var faults = map[Fault][]string{
	Uninitialised: {"it was never initialised, or has been overwritten", "Initialise it before its first use."},
	Destroyed:     {"it has been destroyed", "Destroy it only when no thread will use it again."},
	NotMadeShared: {
		"it is in shared memory, but was initialised as private, so no other process can wake its waiters",
		"Initialise it with an attribute that is set to PTHREAD_PROCESS_SHARED.",
	},
	OwnCopy: {
		"it is not in shared memory, so after fork each process has its own copy, and another process has used its own",
		"Put it in memory from mmap with MAP_SHARED, and initialise it as shared, before the fork.",
	},
	MaybeOwnCopy: {
		"it is not in shared memory, so after fork each process has its own copy, and no other process can change this one",
		"To share it, put it in memory from mmap with MAP_SHARED, and initialise it as shared, before the fork.",
	},
	LeftOver: {"the name already existed, so sem_open ignored the initial value", ""},
}

// writeFault reports whether the fault leaves the object's other facts in doubt.
func (p *page) writeFault(depth int, o *Object) bool {
	if o.Fault == Sound {
		return false
	}
	cause, cure := faults[o.Fault][0], faults[o.Fault][1]
	switch {
	case o.Fault == NotMadeShared && o.Kind == Semaphore:
		cure = "Give sem_init a pshared of 1."
		p.line(depth, "its value is %d", o.Value)
	case o.Fault == LeftOver:
		cure = "If no other program uses it, remove it with: goposix sem rm " + QuoteForShell(o.Name)
		if o.LastTaker != nil {
			p.writeUse(depth, "%s took it last%s", *o.LastTaker)
		}
	}
	p.line(depth, "%s", cause)
	p.line(depth, "%s", cure)
	return true
}

func (p *page) writePolls(t *Thread) {
	for _, poll := range t.Polls[:min(len(t.Polls), maxHolders)] {
		if poll.Object != nil {
			p.line(1, "it keeps failing to get %s", poll.Object)
			p.writeStack(poll.At.Own())
			p.writeFacts(2, &Thread{Action: Lock, Object: poll.Object})
			continue
		}
		p.line(1, "it waits for %s to change from %s", poll.Name, poll.Value)
		p.writeStack(poll.At.Own())
		if poll.Changer != nil {
			p.writeUse(2, "%s changed it last%s", *poll.Changer)
		} else if poll.Unchanged {
			p.line(2, "nothing has ever changed it")
		}
	}
}

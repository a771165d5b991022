package report

// Warnings that are about calls, whatever the threads do now.

import (
	"fmt"
	"slices"
)

// Call is a call that a warning is about.
type Call struct {
	Thread int
	Action Action
	Object *Object // nil for a deadline
	At     Stack
}

type mistake struct{ headline, deed, effect, cure string }

// A deed has a place for the object, if the call has one.
var mistakes = map[Verdict]mistake{
	DestroyedInUse: {
		"a condition variable was destroyed while threads waited on it", "destroys %s",
		"Here the call fails with EBUSY. On glibc it does not return until the waiters have left, so the program may hang.",
		"Wake the waiters and join them first. A global condition variable is destroyed at exit in C++.",
	},
	UnlockedUnheld: {
		"a thread unlocked a rwlock that it does not hold", "unlocks %s",
		"Here the call fails with EPERM. On glibc it damages the lock.",
		"Unlock it once for each time that this thread has locked it.",
	},
	PrivateAcrossFork: {
		"a forked child uses an object in shared memory that was initialised as private", "uses %s",
		"That works only until one process has to wake another, and then it hangs.",
		"Give sem_init a pshared of 1, and anything else an attribute that is set to PTHREAD_PROCESS_SHARED.",
	},
	DeadlineOutOfRange: {
		"a deadline's tv_nsec is out of range", "gives that deadline",
		"The call fails with EINVAL, and does not wait.",
		"Keep tv_nsec from 0 to 999,999,999, and carry whole seconds to tv_sec.",
	},
	DeadlineInThePast: {
		"a deadline lies decades in the past, so the wait ends at once", "waits until that deadline",
		"The call wants a time on CLOCK_REALTIME. This one looks like a time on CLOCK_MONOTONIC, or a length of time.",
		"Read the time with clock_gettime(CLOCK_REALTIME, ...), and add to that.",
	},
	DeadlineInTheFuture: {
		"a deadline lies decades ahead, so the wait will not time out", "waits until that deadline",
		"The call wants a time on CLOCK_MONOTONIC. This one looks like a time on CLOCK_REALTIME.",
		"Read the time with clock_gettime(CLOCK_MONOTONIC, ...), and add to that.",
	},
}

func (p *page) writeMistake(m mistake, call Call) {
	if call.Object != nil {
		m.deed = fmt.Sprintf(m.deed, call.Object)
	}
	p.heading("%s %s", ThreadName(call.Thread), m.deed)
	p.writeStack(call.At.Own())
	p.line(1, "%s", m.effect)
	p.line(1, "%s", m.cure)
}

// writeOrder takes pairs of a lock that was held and the one that was taken then, from the last step back.
func (p *page) writeOrder(calls []Call, omitted int) {
	steps := slices.Collect(slices.Chunk(calls[:len(calls)&^1], 2))
	slices.Reverse(steps)
	p.heading("If these %d steps are ever under way at once, each will wait for the next:", len(steps)+omitted/2)
	for _, step := range steps[:min(len(steps), maxLinks)] {
		p.heading("%s held %s and took %s", ThreadName(step[0].Thread), step[0].held(), step[1].held())
		for _, call := range step {
			at := call.At.Own()
			if len(at) == 0 {
				continue
			}
			p.line(1, "it took %s at %s", call.Object.Name, p.place(at[0]))
			p.quote(3, at[0])
			p.writeCallers(2, at)
		}
	}
	if more := len(steps) - min(len(steps), maxLinks) + omitted/2; more > 0 {
		p.heading("%d more %s not shown.", more, plural(more, "step is", "steps are"))
	}
	p.heading("Take these locks in one order everywhere.")
	p.line(1, "If something other than a lock keeps the steps apart, GOPOSIX_LOCK_ORDER=0 turns this warning off.")
}

func (c Call) held() string {
	if c.Action == Read {
		return fmt.Sprintf("%s for reading", c.Object)
	}
	return c.Object.String()
}

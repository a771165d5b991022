package interleave

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Each bug is one edit to one function of the library, and needs a rare order of steps to show.
var plantedBugs = []struct {
	name, function, correct, wrong string
	file                           string // generated/prim.h if empty
	search, fault                  string
}{
	{
		name:     "a hand-over also frees the mutex",
		function: "prim_Mutex_releaseSlow",
		correct:  "w->Token = prim_tokenGranted;",
		wrong:    "w->Token = prim_tokenGranted; __atomic_store_n(&m->State, 0U, __ATOMIC_SEQ_CST);",
		search:   "mutex jumps=1 lock lock trylock",
		fault:    "(exclusion is broken|touch after release)",
	},
	{
		name:     "a reader enters without checking the state again",
		function: "prim_RWLock_TryAcquire",
		correct:  "GO_CAS(&l->State, state, state + role)",
		wrong:    "__atomic_add_fetch(&l->State, role, __ATOMIC_SEQ_CST)",
		search:   "rwlock keep-reading write",
		fault:    "exclusion is broken",
	},
	{
		name:     "a waiter that times out swallows a signal",
		file:     "generated/park.h",
		function: "park_Waiter_Settle",
		correct:  "return 0;",
		wrong:    "return reason;",
		search:   "cond wait wait signal",
		fault:    "lost wake-up",
	},
	{
		name:     "a post reads the semaphore after adding its unit",
		function: "prim_Semaphore_Post",
		correct:  "1, shared);",
		wrong:    "1, shared || s->Sharing);",
		search:   "semaphore post wait",
		fault:    "touch after release",
	},
	{
		name:     "a writer that gives up strands the readers behind it",
		function: "prim_RWLock_contend",
		correct:  "prim_RWLock_admit(l, 0U);",
		wrong:    "",
		search:   "rwlock kind=2 keep-reading read write",
		fault:    "lost wake-up",
	},
	{
		name:     "the queues' lock looks for sleepers before it is free",
		file:     "generated/park.h",
		function: "park_Lock_Unlock",
		correct:  "__atomic_exchange_n(&l->state, park_lockFree, __ATOMIC_SEQ_CST)",
		wrong:    "({ uint32_t seen = __atomic_load_n(&l->state, __ATOMIC_SEQ_CST); __atomic_store_n(&l->state, 0, __ATOMIC_SEQ_CST); seen; })",
		search:   "lock lock lock",
		fault:    "lost wake-up",
	},
	{
		name:     "sem_wait writes its note after taking the unit",
		file:     "entry/sem.c",
		function: "take",
		correct:  "&taker)) return taken(semaphore, gpx_taken_by(deadline));",
		wrong:    "NULL)) return prim_Taker_Sign(&taker), 0;",
		search:   "semaphore wait post,reap",
		fault:    "touch after release",
	},
	{
		name:     "pthread_mutex_unlock clears the site after releasing",
		file:     "entry/pthread_mutex.c",
		function: "pthread_mutex_unlock",
		correct:  "return 0;",
		wrong:    "mutex->Site = 0; return 0;",
		search:   "mutex lock lock",
		fault:    "touch after release",
	},
	{
		name:     "a post leaves the note of a taker that overtook another",
		file:     "entry/sem.c",
		function: "sem_post",
		correct:  "prim_Note_BeforePost(gpx_last_taken(semaphore));",
		wrong:    "",
		search:   "semaphore kind=1 notes keep borrow",
		fault:    "a report would name the wrong taker",
	},
	{
		name:     "a carrier rests without a last look at the queues",
		file:     "generated/dispatch.h",
		function: "dispatch_Ready_beginRest",
		correct:  "dispatch_Ready_unlockAndNotify(r);",
		wrong:    "dispatch_Ready_publishAttended(r); park_Lock_Unlock(&r->lock);",
		search:   "scheduler stall carry",
		fault:    "lost wake-up: a carrier sleeps",
	},
	{
		name:     "tasks on their way between queues are forgotten",
		file:     "generated/dispatch.h",
		function: "dispatch_Ready_take",
		correct:  "dispatch_Ready_notify(r, p);",
		wrong:    "",
		search:   "scheduler kind=1 post-three carry tick",
		fault:    "lost wake-up: the balancer sleeps",
	},
	{
		name:     "the balancer rests while wakers count on it",
		file:     "generated/dispatch.h",
		function: "dispatch_Ready_restBalancer",
		correct:  "return;",
		wrong:    "",
		search:   "scheduler stall shorten,tick",
		fault:    "lost wake-up: the balancer sleeps",
	},
	{
		name:     "a task leaves its wait while it is being interrupted",
		file:     "generated/dispatch.h",
		function: "dispatch_Ready_endParking",
		correct:  "!= 0U",
		wrong:    "== 2U",
		search:   "scheduler park wake interrupt",
		fault:    "touch after release",
	},
}

// One program holds all the bugs, since compiling takes longer than the searches.
func TestPlantedBugsAreCaught(t *testing.T) {
	t.Parallel()
	library := librarySources(t)
	for i, bug := range plantedBugs {
		file := cmp.Or(bug.file, "generated/prim.h")
		library[file] = plant(t, library[file], i+1, bug.function, bug.correct, bug.wrong)
	}
	h := build(t, library)
	for i, bug := range plantedBugs {
		t.Run(bug.name, func(t *testing.T) {
			t.Parallel()
			_, fault := h.search(t, fmt.Sprintf("%s bug=%d", bug.search, i+1))
			require.Regexp(t, "^fault: "+bug.fault, fault)
			if testing.Verbose() {
				t.Log(h.withNames(t, fault))
			}
		})
	}
}

// plant gives a function a second body, for the option bug=number. In it, text that stands once in
// the first is replaced.
func plant(t *testing.T, source string, number int, function, old, replacement string) string {
	t.Helper()
	parts := regexp.MustCompile(`(?ms)^((?:static|EXPORT) [^\n]* ` + function + `\(.*?\{)(.*?)^}`).FindStringSubmatch(source)
	require.NotNil(t, parts, "%s has gone: plant the bug anew", function)
	whole, head, body := parts[0], parts[1], parts[2]
	require.Equal(t, 1, strings.Count(body, old), "%s has changed: plant the bug anew", function)
	return strings.Replace(source, whole, fmt.Sprintf("%s extern int planted_bug; if (planted_bug == %d) {%s} else {%s}\n}",
		head, number, strings.Replace(body, old, replacement, 1), body), 1)
}

package interleave

import (
	"cmp"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Each bug is one edit to one function of the library, and needs a rare order of steps to show.
var plantedBugs = []struct {
	name, function, correct, wrong string
	file                           string // translated.h if empty
	search, fault                  string
}{
	{
		name:     "a hand-over also frees the mutex",
		function: "prim_Mutex_releaseSlow",
		correct:  "w->Token = 8U;",
		wrong:    "w->Token = 8U; __atomic_store_n(&m->State, 0U, __ATOMIC_SEQ_CST);",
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
		function: "park_Waiter_Await",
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
		name:     "sem_wait writes its note after taking the unit",
		file:     "entry/sem.c",
		function: "take",
		correct:  "&taker)) return 0;",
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
}

func TestPlantedBugsAreCaught(t *testing.T) {
	t.Parallel()
	for _, bug := range plantedBugs {
		t.Run(bug.name, func(t *testing.T) {
			t.Parallel()
			library, file := librarySources(t), cmp.Or(bug.file, "generated/translated.h")
			library[file] = edit(t, library[file], bug.function, bug.correct, bug.wrong)
			h := build(t, library)
			_, fault := h.search(t, bug.search)
			require.Regexp(t, "^fault: "+bug.fault, fault)
			t.Log(h.withNames(t, fault))
		})
	}
}

// edit replaces text that stands once in a function's body.
func edit(t *testing.T, source, function, old, replacement string) string {
	t.Helper()
	body := regexp.MustCompile(`(?ms)^(static|EXPORT) [^\n]* ` + function + `\(.*?^}`).FindString(source)
	require.Equal(t, 1, strings.Count(body, old), "%s has changed: plant the bug anew", function)
	return strings.Replace(source, body, strings.Replace(body, old, replacement, 1), 1)
}

package interleave

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
)

var someTrios = flag.Bool("some-trios", false, "also search a selection of trios of threads")
var everyTrio = flag.Bool("trios", false, "search every pair and trio of threads, not a selection")

// A family is one primitive, the ways to set it up, and what a thread may do with it. The words
// are the search's arguments; see Options in testdata/model.h.
type family struct {
	scenario string
	setups   []string
	programs string // for two and for three threads
	longer   string // for two threads only
}

var families = []family{
	{"mutex", []string{"jumps=2", "jumps=2 kernel", "kind=3", "jumps=1 urgent=2"},
		"lock trylock acquire", "lock,lock acquire,acquire"},
	{"mutex", []string{"shared signals=1"}, "lock trylock", "lock,lock"},
	{"mutex", []string{"kind=1", "kind=2"}, "lock trylock relock", "relock,lock"},
	{"mutex", []string{"kind=16 kernel signals=1"}, "lock trylock die", "lock,lock lock,die"},
	{"mutex", []string{"kind=64 kernel"}, "lock trylock", "lock,lock"},
	{"cond", []string{"jumps=1", "kernel", "collide", "kind=2", "shared kernel", "shared kernel signals=1"},
		"wait signal unlock-signal broadcast unlock-broadcast", "wait,wait signal,signal signal,wait wait,signal probe"},
	{"semaphore", []string{"", "kind=1", "kernel signals=1", "jumps=1", "jumps=1 soon", "jumps=1 kernel"},
		"post wait trywait", "post,post wait,wait post,wait wait,post post,trywait,post,trywait,post,wait,post post,reap"},
	{"semaphore", []string{"shared signals=1"}, "post wait trywait", "wait,wait post,reap post-unheard,post"},
	{"semaphore", []string{"kind=1 notes", "kind=1 notes kernel"}, "keep borrow", "borrow,keep borrow,borrow"},
	{"rwlock", []string{"jumps=1", "kernel", "shared signals=1"},
		"read tryread reread keep-reading write trywrite", "read,write write,read write,write"},
	{"rwlock", []string{"kind=2", "kind=2 kernel", "kind=2 shared", "kind=3", "urgent=2", "kind=2 urgent=1"},
		"read tryread keep-reading write trywrite", "read,write write,read write,write"},
	{"barrier", []string{"kind=2", "kind=3", "kind=2 kernel signals=1", "kind=3 kernel"}, "pass", "pass,pass pass,pass,pass"},
	{"once", []string{"", "kernel signals=1"}, "run abandon", "run,run"},
	{"lock", []string{"signals=1"}, "lock", "lock,lock"},
}

// chosenTrios take a few seconds together, and reach the paths that need a third thread.
var chosenTrios = []string{
	"mutex jumps=2 lock lock lock",
	"mutex jumps=2 kernel acquire acquire trylock",
	"mutex urgent=2 lock lock lock",
	"mutex shared signals=1 lock lock lock",
	"mutex kind=16 kernel signals=1 lock lock die",
	"cond wait wait signal",
	"cond shared kernel wait wait signal",
	"semaphore post,post wait wait",
	"semaphore kernel signals=1 post,post wait wait",
	"semaphore kind=1 notes unabortable keep keep borrow",
	"rwlock jumps=1 read write write",
	"rwlock kind=2 keep-reading read write",
	"rwlock kind=2 shared read write write",
	"rwlock kind=3 read read write",
	"barrier kind=3 pass pass pass-destroy",
	"barrier kind=3 kernel signals=1 pass pass pass-destroy",
	"barrier kind=2 pass,pass pass pass",
	"once run run abandon",
	"lock lock lock lock",
}

// slowTrios take longer, and run only with -trios.
var slowTrios = []string{
	"semaphore unabortable jumps=1 wait wait post,trywait,post,trywait,post,post",
	"cond wait wait unlock-broadcast",
	"cond kernel wait wait unlock-signal",
	"monitor kind=1 take take put-for-all",
	"monitor kind=2 take take put",
	"monitor kind=0 take take put",
	"scheduler kind=1 stall carry write-off",
}

// groups returns every way to give size threads one program each, without regard to order.
func groups(programs []string, size int) []string {
	if size == 0 {
		return []string{""}
	}
	var all []string
	for i, program := range programs {
		for _, rest := range groups(programs[i:], size-1) {
			all = append(all, program+" "+rest)
		}
	}
	return all
}

func (f family) searches(programs string, size int, options string) []string {
	var all []string
	for _, setup := range f.setups {
		for _, threads := range groups(strings.Fields(programs), size) {
			all = append(all, strings.Join(strings.Fields(f.scenario+" "+setup+" "+options+" "+threads), " "))
		}
	}
	return all
}

// isSlowPair picks the longer programs on condition variables, but for one setup.
func isSlowPair(search string) bool {
	if !strings.HasPrefix(search, "cond ") && !strings.HasPrefix(search, "monitor ") {
		return false
	}
	commas := strings.Count(search, ",")
	return commas > 1 || commas == 1 && !strings.Contains(search, "jumps")
}

func TestEveryOrder(t *testing.T) {
	t.Parallel()
	var pairs []string
	trios := slices.Concat(chosenTrios, chosenMechanismTrios)
	for _, f := range slices.Concat(families, mechanisms) {
		pairs = slices.Concat(pairs, f.searches(f.programs+" "+f.longer, 2, ""), f.searches(f.programs, 2, "fine"))
		if *everyTrio {
			trios = slices.Concat(trios, slowTrios, f.searches(f.programs, 3, ""))
		}
	}
	if !*everyTrio {
		pairs = slices.DeleteFunc(pairs, isSlowPair)
	}
	h := build(t, librarySources(t))
	t.Run("two threads", func(t *testing.T) { h.requireSound(t, pairs) })
	t.Run("scheduler", func(t *testing.T) { h.requireSound(t, schedulerSearches) })
	if *someTrios || *everyTrio {
		t.Run("three threads", func(t *testing.T) { h.requireSound(t, slices.Compact(slices.Sorted(slices.Values(trios)))) })
	}
}

func (h searcher) requireSound(t *testing.T, searches []string) {
	var total atomic.Int64
	t.Cleanup(func() { fmt.Printf("%s: %d searches, %d states\n", t.Name(), len(searches), total.Load()) })
	for _, arguments := range searches {
		t.Run(arguments, func(t *testing.T) {
			t.Parallel()
			states, fault := h.search(t, arguments)
			if fault != "" {
				t.Fatal(h.withNames(t, fault))
			}
			total.Add(int64(states))
		})
	}
}

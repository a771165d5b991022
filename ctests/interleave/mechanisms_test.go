package interleave

import (
	"slices"
	"testing"
)

var mechanisms = []family{
	{"monitor", []string{"kind=0 jumps=1", "kind=1", "kind=2", "kind=0 kernel", "kind=1 kernel collide"},
		"take put put-for-all", "take,take put,put put,take"},
	{"region", []string{"jumps=1", "kernel"}, "take put", "take,take put,put"},
	{"units", []string{"kind=0", "kind=1", "kind=0 kernel"}, "take take-two give give-two", "take,give give,take-two reap give,reap"},
	{"units", []string{"kind=0 notes", "kind=1 notes"}, "keep borrow", "borrow,keep borrow,borrow"},
	{"event", []string{"kind=0 jumps=1", "kind=1 jumps=1", "kind=0 jumps=1 kernel"}, "wait set timer", "wait,wait set,set timer,set"},
}

var chosenMechanismTrios = []string{
	"monitor kind=0 take take put",
	"monitor kind=1 take take put-for-all",
	"monitor kind=2 take take put",
	"region take take put",
	"units kind=0 take-two take give",
	"event kind=0 wait wait set",
}

func TestMechanisms(t *testing.T) {
	t.Parallel()
	searches := slices.Clone(chosenMechanismTrios)
	for _, f := range mechanisms {
		searches = slices.Concat(searches, f.searches(f.programs+" "+f.longer, 2, ""), f.searches(f.programs, 2, "fine"))
		if *everyTrio {
			searches = append(searches, f.searches(f.programs, 3, "")...)
		}
	}
	build(t, librarySources(t)).requireSound(t, slices.Compact(slices.Sorted(slices.Values(searches))))
}

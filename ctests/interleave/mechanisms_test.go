package interleave

var mechanisms = []family{
	{"monitor", []string{"kind=0 jumps=1", "kind=1", "kind=2", "kind=0 kernel", "kind=1 kernel collide"},
		"take put put-for-all", "take,take put,put put,take"},
	{"region", []string{"jumps=1", "kernel"}, "take put", "take,take put,put"},
	{"units", []string{"kind=0", "kind=1", "kind=0 kernel"}, "take take-two give give-two", "take,give give,take-two reap give,reap"},
	{"units", []string{"kind=0 notes", "kind=1 notes"}, "keep borrow", "borrow,keep borrow,borrow"},
	{"event", []string{"kind=0 jumps=1", "kind=1 jumps=1", "kind=0 jumps=1 kernel"}, "wait set timer", "wait,wait set,set timer,set"},
}

var chosenMechanismTrios = []string{
	"monitor kind=0 unabortable take take put",
	"monitor kind=1 unabortable take take put-for-all",
	"monitor kind=2 unabortable take take put",
	"region take take put",
	"units kind=0 take-two take give",
	"event kind=0 wait wait set",
}

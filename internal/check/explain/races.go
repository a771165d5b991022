package explain

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report/symbols"
)

// safeForms has what to call in place of each function with static data, unless that is its name and _r.
var safeForms = map[string]string{
	"drand48": "erand48 or drand48_r", "lrand48": "nrand48 or lrand48_r", "mrand48": "jrand48 or mrand48_r",
	"gethostbyname": "getaddrinfo", "gethostbyaddr": "getnameinfo", "getopt": "", "l64a": "",
}

var usesStaticData = regexp.MustCompile(`^(strtok|(local|gm|c|asc)time|[dlm]rand48|getopt|l64a|(tty|pts)name|get(login|date|(pw|gr|proto|serv|host)\w+))$`)

// side is one access of a race.
type side struct {
	fact, event *protocol.Event
	index       int // of the event, or negative if it has left the trace
	locks       []*protocol.Event
}

type race struct {
	sides    []side
	place    protocol.Place
	function string // whose static data it is on, if any
}

func raceOf(trace *explore.Trace) race {
	var r race
	for i := range trace.Events {
		switch e := &trace.Events[i]; e.Kind {
		case protocol.FactRace:
			lost := *e
			lost.Kind, lost.Flags = protocol.EventKind(e.Other), protocol.NoValue
			s := side{fact: e, event: &lost, index: int(int64(e.Value) - int64(trace.Skipped))}
			if s.index >= 0 {
				s.event = &trace.Events[s.index]
			}
			r.sides, r.place = append(r.sides, s), e.Place
			if usesStaticData.MatchString(s.event.Call()) {
				r.function = s.event.Call()
			}
		case protocol.FactHeld:
			last := &r.sides[len(r.sides)-1]
			last.locks = append(last.locks, e)
		}
	}
	return r
}

func (n *namer) raceVariable(r race) string {
	if r.function != "" {
		return "the static data of " + r.function
	}
	return n.name(r.place)
}

func (n *namer) heldLocks(s side) string {
	var names []string
	for _, lock := range slices.Backward(s.locks) {
		name := string(kinds[lock.Object]) + " " + n.name(lock.Place)
		if lock.Has(protocol.Reading) {
			name += " for reading"
		}
		if lock.Object != protocol.Once && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return strings.Join(names, " and ")
}

func (t explainer) tellRace() {
	r := raceOf(t.trace)
	t.Steps = t.narrate(t.trace, func(i int) bool { return i == r.sides[0].index || i == r.sides[1].index })
	t.Variable = t.raceVariable(r)
	t.Headline = "data race on " + t.withHome(t.Variable, r.place)
	locks := []string{t.heldLocks(r.sides[0]), t.heldLocks(r.sides[1])}
	for i, s := range r.sides {
		predicate := t.phrase(s.event)
		if s.fact.Has(protocol.InHandler) {
			predicate += " in a signal handler"
		}
		if locks[0]+locks[1] != "" {
			predicate += ", holding " + cmp.Or(locks[i], "no lock")
		}
		t.describe(s.event, predicate)
	}
	if locks[0]+locks[1] == "" {
		t.Details += "  and nothing orders the two: no lock, semaphore, join or atomic operation\n"
	} else {
		t.Details += "  and nothing orders the two: a lock does so only if both hold the same one, and not both for reading\n"
	}
	t.Steps[len(t.Steps)-1].Action += ": RACE"
	if safe, listed := safeForms[r.function]; r.function != "" && (safe != "" || !listed) {
		t.Hints = append(t.Hints, "All threads share what "+r.function+" keeps and returns. Use "+cmp.Or(safe, r.function+"_r")+".")
	}
	if r.sides[0].fact.Has(protocol.InHandler) || r.sides[1].fact.Has(protocol.InHandler) {
		t.Hints = append(t.Hints, "A handler may share only a volatile sig_atomic_t or an atomic variable.")
	}
	t.Hints = append(t.Hints, "Use --races=off to look past races, to what they can lead to.")
}

var (
	subscripts = regexp.MustCompile(`\[\d+\]|\+\d+|#\d+`)
	separators = regexp.MustCompile(`\.|->|::|\*`)
)

// goesBy reports whether a name stands for a variable or a function: as all of it, or any part.
func goesBy(expression, name string) bool {
	bare := subscripts.ReplaceAllString(expression, "")
	return expression == name || bare == name || slices.Contains(separators.Split(bare, -1), name)
}

// RaceNamer returns the function that tells an executable's races apart. It marks as ignored those on a
// variable, or in a function, that goes by one of some names.
func RaceNamer(executable string, ignored []string) func(*explore.Trace) (explore.Race, error) {
	return func(trace *explore.Trace) (explore.Race, error) {
		n, err := newNamer(executable, trace)
		if err != nil {
			return explore.Race{}, err
		}
		r := raceOf(trace)
		variable, name := n.variable(r.place), n.raceVariable(r)
		named := explore.Race{Variable: symbols.Printable(subscripts.ReplaceAllStringFunc(name, func(subscript string) string {
			return map[byte]string{'[': "[]"}[subscript[0]]
		}))}
		subjects, inHandler := []string{name, r.function}, false
		for i, s := range r.sides {
			frame := ownFrame(n.calls(s.event))
			named.Places[i], named.Excuse.Sites[i] = symbols.Printable(shortPlace(frame.Frame)), s.fact.At.Frames[0]
			subjects, inHandler = append(subjects, frame.Function), inHandler || s.fact.Has(protocol.InHandler)
		}
		for _, wanted := range ignored {
			named.Ignored = named.Ignored || slices.ContainsFunc(subjects, func(s string) bool { return goesBy(s, wanted) })
		}
		named.Allowed = inHandler && variable.SigAtomic
		if r.place.Region != protocol.Static {
			return named, nil
		}
		// An array's races are at any index. Those of a plain variable may be anywhere in the code.
		named.Excuse.Start, named.Excuse.End = uint32(r.place.Address), uint32(r.place.Address)+1
		if size := n.file.SizeAt(variable.Start); strings.ContainsAny(name, "[+") && variable.Start+size <= math.MaxUint32 && size > 0 {
			named.Excuse.Start, named.Excuse.End = uint32(variable.Start), uint32(variable.Start+size)
		} else if !named.Allowed && (!named.Ignored || slices.ContainsFunc(ignored, func(wanted string) bool { return goesBy(name, wanted) })) {
			named.Excuse.Sites = [2]uint32{}
		}
		return named, nil
	}
}

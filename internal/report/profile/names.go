package profile

// The program's own names for its objects, lines and threads.

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/procmaps"
	"github.com/goposix/goposix/internal/report/recording"
	"github.com/goposix/goposix/internal/report/snapshot"
	"github.com/goposix/goposix/internal/report/source"
	"github.com/goposix/goposix/internal/report/symbols"
)

var kinds = [recording.Kinds]report.Kind{
	recording.Mutex: report.Mutex, recording.RWLock: report.RWLock, recording.SpinLock: report.SpinLock,
	recording.Monitor: report.Monitor, recording.Region: report.Region, recording.Semaphore: report.Semaphore,
	recording.Units: report.Semaphore, recording.Barrier: report.Barrier, recording.Once: report.Once,
	recording.Condition: report.Condition, recording.MonitorCondition: report.MonitorCondition,
	recording.Guard: "guard of region", recording.Event: report.Event, recording.Futex: report.Futex,
}

type namer struct {
	memory   *recording.Recording
	programs map[uint32]*report.Program // by image
	sources  map[symbols.Frame]string   // what each call names its object
}

func newNamer(memory *recording.Recording) *namer {
	return &namer{memory, map[uint32]*report.Program{}, map[symbols.Frame]string{}}
}

func lineOf(m *recording.Mapping) procmaps.Line {
	return procmaps.Line{
		Mapping: procmaps.Mapping{Start: m.Start, End: m.End, Offset: m.Offset, Inode: m.Inode, Shared: m.Shared != 0, Executable: m.HasCode != 0},
		Path:    unix.ByteSliceToString(m.Path[:]),
	}
}

func (n *namer) program(image uint32) *report.Program {
	if n.programs[image] == nil {
		var code []procmaps.Line
		mappings := n.memory.UsedMappings()
		for i := range mappings {
			if m := &mappings[i]; m.Image.Load() == image && m.HasCode != 0 {
				code = append(code, lineOf(m))
			}
		}
		n.programs[image] = report.NewProgram(snapshot.Modules(code, "")...)
	}
	return n.programs[image]
}

func (n *namer) stackOf(site uint32) report.Stack {
	s := &n.memory.Sites[site%recording.MaxSites]
	return n.program(s.Image).Traced(s.Trace.Returns[:])
}

// functionOf looks past the C++ library's start function, to the outermost of the thread's first call.
func (n *namer) functionOf(t *recording.Thread, image uint32) string {
	start := n.program(image).Function(t.Function)
	if !start.System {
		return start.Function
	}
	if stack := n.stackOf(t.FirstSite); len(stack) > 0 && stack[len(stack)-1].System {
		own := stack.Own()
		if outermost := own[len(own)-1]; !outermost.System {
			return outermost.Function
		}
	}
	return ""
}

type name struct {
	own     string // if it is a variable's, or a named semaphore's
	ofGroup string
	key     string
	origin  string
	madeAt  *report.Place
}

var subscripts = regexp.MustCompile(`\[\d+\]|\+\d+$`)

func (n *namer) nameOf(index uint32) name {
	o := &n.memory.Objects[index]
	if index < recording.Kinds {
		return name{ofGroup: "(all that found no room in the profile)"}
	}
	address := o.Address
	if o.Kind == recording.Guard {
		address--
	}
	own := cmp.Or(snapshot.SemaphoreName(lineOf(&n.memory.Mappings[o.Mapping%recording.MaxMappings])), n.program(o.Image).Variable(address))
	if o.Kind == recording.Futex && report.IsLibraryName(own) {
		own = ""
	}
	// Without symbols, a variable's name is only its address.
	if isAddress := strings.Contains(own, "+0x"); own != "" && (!isAddress || o.Initialised == 0) {
		all := subscripts.ReplaceAllString(own, "[*]")
		return name{own: own, ofGroup: all, key: all}
	}

	stack := n.program(o.Image).Traced(o.Origin.Returns[:])
	frame, text := n.written(stack, o.Kind)
	found := name{own: own, ofGroup: cmp.Or(text, "(no name)"), origin: "first used at " + frame.String()}
	found.key = found.origin + text
	if o.Initialised != 0 {
		found.origin, found.madeAt = "made at "+frame.String(), &report.Stack{frame}.Places()[0]
	} else if text != "" { // objects of one class are first used in any of its methods
		found.key = frame.File + frame.Function[:strings.LastIndex(frame.Function, "::")+1] + text
	}
	return found
}

var plainName = regexp.MustCompile(`^\w+$`)

// written returns the line that made or first used an object, and what it calls the object there. A
// wrapper has only a pointer, so its caller's name is better.
func (n *namer) written(stack report.Stack, kind uint32) (best report.Frame, text string) {
	for i, frame := range stack.Own() {
		if _, known := n.sources[frame.Frame]; !known {
			n.sources[frame.Frame] = argumentAt(source.RawLine(frame.File, frame.Line), frame.Column)
		}
		argument := n.sources[frame.Frame]
		if i == 0 || argument != "" {
			best = frame
		}
		if argument == "" {
			break
		}
		if text = strings.TrimPrefix(argument, "&"); !plainName.MatchString(argument) || stack[0].System {
			break
		}
	}
	if call := stack.LibraryCall(); kind == recording.Futex && call != "" {
		text = strings.TrimSpace(fmt.Sprintf("%s (%s)", text, call))
	}
	return best, text
}

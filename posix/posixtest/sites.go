package posixtest

import (
	"fmt"
	"os"
	"path"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"unsafe"

	"github.com/goposix/goposix/posix"
)

func callers() []uintptr {
	for stack := make([]uintptr, 24); ; stack = make([]uintptr, 4*len(stack)) {
		if depth := runtime.Callers(2, stack); depth < len(stack) {
			return stack[:depth]
		}
	}
}

// site is a place in the test's code, with the calls that lead there.
type site struct {
	file, place string
	line        int
	function    string
	entry       string // the function in which the goroutine started, or "" for the test's own
	callers     []runtime.Frame
	order       string // the same in every build, and after most edits
	blocksIn    string // the outermost function of the library that the site calls
}

// sites has one site for each stack.
type sites map[string]*site

func (s *sites) of(stack []uintptr) *site {
	key := unsafe.String((*byte)(unsafe.Pointer(unsafe.SliceData(stack))), uintptr(len(stack))*unsafe.Sizeof(uintptr(0)))
	found := (*s)[key]
	if found == nil {
		if *s == nil {
			*s = sites{}
		}
		found = newSite(stack)
		(*s)[key] = found
	}
	return found
}

var posixPackage = reflect.TypeFor[posix.Mutex]().PkgPath()

// libraries start goroutines and block them on the test's behalf.
var libraries = []string{
	"runtime.", "runtime/", "internal/", "sync.", "time.", "context.", "testing.", "testing/", "golang.org/x/sync/",
	posixPackage + ".", posixPackage + "/posixtest.", path.Dir(posixPackage) + "/internal/",
}

func newSite(stack []uintptr) *site {
	s, isMain := &site{entry: "?"}, false
	for frames, more := runtime.CallersFrames(stack), len(stack) > 0; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		isMain = isMain || frame.Function == "testing.tRunner"
		if !slices.ContainsFunc(libraries, func(prefix string) bool { return strings.HasPrefix(frame.Function, prefix) }) {
			frame.File = readable(frame.File)
			s.callers = append(s.callers, frame)
			s.entry = shortName(frame.Function)
			s.order = fmt.Sprintf("%s:%09d:%s ", path.Base(frame.File), frame.Line, s.entry) + s.order
		} else if len(s.callers) == 0 && frame.Function != "runtime.goexit" {
			s.blocksIn = frame.Function
		}
	}
	if len(s.callers) > 0 {
		own := s.callers[0]
		s.file, s.line, s.function, s.callers = own.File, own.Line, shortName(own.Function), s.callers[1:]
		s.place = fmt.Sprintf("%s:%d", path.Base(s.file), s.line)
	}
	if isMain {
		s.entry = ""
	}
	return s
}

// shortName drops the package.
func shortName(function string) string {
	generic, _, _ := strings.Cut(function, "[")
	_, name, _ := strings.Cut(function[strings.LastIndex(generic, "/")+1:], ".")
	return name
}

// readable finds a file of the tested package after -trimpath. Tests start in that package's folder.
func readable(file string) string {
	if !path.IsAbs(file) && path.Dir(file) == testedPackage() {
		return path.Join(startFolder, path.Base(file))
	}
	return file
}

var startFolder, _ = os.Getwd()

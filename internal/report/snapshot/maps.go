package snapshot

import (
	"debug/elf"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"strings"
	"syscall"

	"github.com/goposix/goposix/internal/report"
	"github.com/goposix/goposix/internal/report/procmaps"
)

const (
	deleted         = " (deleted)"
	semaphorePrefix = "/dev/shm/sem."
)

// addressSpace is what any process of the same user may know about another's memory.
type addressSpace struct {
	folder   string // under /proc
	mappings []procmaps.Line
}

// readAddressSpace tries each thread, since a main thread that has exited has no mappings.
func readAddressSpace(pid int) addressSpace {
	tasks, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*", pid))
	for _, folder := range append([]string{fmt.Sprintf("/proc/%d", pid)}, tasks...) {
		if text, _ := os.ReadFile(folder + "/maps"); len(text) > 0 {
			return addressSpace{folder, procmaps.Parse(text)}
		}
	}
	return addressSpace{}
}

func (a addressSpace) at(address uint64) procmaps.Line {
	i := sort.Search(len(a.mappings), func(i int) bool { return a.mappings[i].End > address })
	if i < len(a.mappings) && a.mappings[i].Start <= address {
		return a.mappings[i]
	}
	return procmaps.Line{}
}

func (a addressSpace) hasLibrary() bool {
	return slices.ContainsFunc(a.mappings, func(m procmaps.Line) bool { return strings.HasPrefix(filepath.Base(m.Path), "libgoposix.so") })
}

func (a addressSpace) modules() []report.Module {
	return Modules(a.mappings, a.folder+"/exe")
}

// Modules returns the ELF files whose code is among the mappings. A file that a link such as
// /proc/PID/exe leads to is read through that link.
func Modules(mappings []procmaps.Line, link string) (modules []report.Module) {
	executable, _ := os.Readlink(link)
	for _, m := range mappings {
		if !m.Executable || !filepath.IsAbs(m.Path) {
			continue
		}
		module := report.Module{Path: m.Path, Name: filepath.Base(strings.TrimSuffix(m.Path, deleted))}
		if m.Path == executable {
			module.Path = link // still the running program after a rebuild
		}
		if !locate(&module, m) {
			module.Bias, module.Start, module.End = m.Start-m.Offset, m.Start, m.End
		}
		modules = append(modules, module)
	}
	return modules
}

// locate works out where a whole file was loaded from the mapping of its code.
func locate(module *report.Module, code procmaps.Line) bool {
	if info, err := os.Stat(module.Path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := elf.Open(module.Path)
	if err != nil {
		return false
	}
	defer file.Close() //nolint:errcheck // only read
	segments := slices.DeleteFunc(file.Progs, func(p *elf.Prog) bool { return p.Type != elf.PT_LOAD })
	for _, p := range segments {
		if p.Flags&elf.PF_X != 0 && p.Off < code.Offset+code.End-code.Start && code.Offset < p.Off+p.Filesz {
			last := segments[len(segments)-1]
			module.Bias = code.Start - code.Offset + p.Off - p.Vaddr
			module.Start, module.End = module.Bias+segments[0].Vaddr, module.Bias+last.Vaddr+last.Memsz
			return true
		}
	}
	return false
}

// SemaphoreName returns the name that a mapped semaphore has or had, or "". It goes by inode first,
// since the process that creates one may map it under a temporary name.
func SemaphoreName(m procmaps.Line) string {
	if path := linkedPath(m); path != "" {
		m.Path = path
	}
	if name, is := strings.CutPrefix(strings.TrimSuffix(m.Path, deleted), semaphorePrefix); is {
		return "/" + name
	}
	return ""
}

// linkedPath returns a path by which any process could map the same file, or "".
func linkedPath(m procmaps.Line) string {
	if !strings.HasSuffix(m.Path, deleted) {
		return m.Path
	}
	paths, _ := filepath.Glob(semaphorePrefix + "*")
	for _, path := range paths {
		if info, err := os.Lstat(path); err == nil && filepath.Dir(path) == filepath.Dir(m.Path) && info.Sys().(*syscall.Stat_t).Ino == m.Inode {
			return path
		}
	}
	return ""
}

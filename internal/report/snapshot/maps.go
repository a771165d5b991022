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
)

const deleted = " (deleted)"

// mapping is a line of /proc/PID/maps.
type mapping struct {
	start, end, offset, inode uint64
	permissions, path         string
}

func (m mapping) shared() bool { return strings.HasSuffix(m.permissions, "s") }

// addressSpace is what any process of the same user may know about another's memory.
type addressSpace struct {
	folder   string // under /proc
	mappings []mapping
}

// readAddressSpace tries each thread, since a main thread that has exited has no mappings.
func readAddressSpace(pid int) addressSpace {
	tasks, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*", pid))
	for _, folder := range append([]string{fmt.Sprintf("/proc/%d", pid)}, tasks...) {
		if text, _ := os.ReadFile(folder + "/maps"); len(text) > 0 {
			return addressSpace{folder, parseMappings(string(text))}
		}
	}
	return addressSpace{}
}

func parseMappings(text string) (mappings []mapping) {
	for line := range strings.Lines(text) {
		var m mapping
		var device string
		if _, err := fmt.Sscanf(line, "%x-%x %s %x %s %d", &m.start, &m.end, &m.permissions, &m.offset, &device, &m.inode); err != nil {
			continue
		}
		if i := strings.IndexAny(line, "/["); i >= 0 {
			m.path = strings.ReplaceAll(strings.TrimSuffix(line[i:], "\n"), `\012`, "\n")
		}
		mappings = append(mappings, m)
	}
	return mappings
}

func (a addressSpace) at(address uint64) mapping {
	i := sort.Search(len(a.mappings), func(i int) bool { return a.mappings[i].end > address })
	if i < len(a.mappings) && a.mappings[i].start <= address {
		return a.mappings[i]
	}
	return mapping{}
}

func (a addressSpace) hasLibrary() bool {
	return slices.ContainsFunc(a.mappings, func(m mapping) bool { return strings.HasPrefix(filepath.Base(m.path), "libgoposix.so") })
}

// modules returns the ELF files whose code is mapped.
func (a addressSpace) modules() (modules []report.Module) {
	executable, _ := os.Readlink(a.folder + "/exe")
	for _, m := range a.mappings {
		if !strings.Contains(m.permissions, "x") || !filepath.IsAbs(m.path) {
			continue
		}
		module := report.Module{Path: m.path, Name: filepath.Base(strings.TrimSuffix(m.path, deleted))}
		if m.path == executable {
			module.Path = a.folder + "/exe" // still the running program after a rebuild
		}
		if !locate(&module, m) {
			module.Bias, module.Start, module.End = m.start-m.offset, m.start, m.end
		}
		modules = append(modules, module)
	}
	return modules
}

// locate works out where a whole file was loaded from the mapping of its code.
func locate(module *report.Module, code mapping) bool {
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
		if p.Flags&elf.PF_X != 0 && p.Off < code.offset+code.end-code.start && code.offset < p.Off+p.Filesz {
			last := segments[len(segments)-1]
			module.Bias = code.start - code.offset + p.Off - p.Vaddr
			module.Start, module.End = module.Bias+segments[0].Vaddr, module.Bias+last.Vaddr+last.Memsz
			return true
		}
	}
	return false
}

// semaphoreName returns the name of the named semaphore that is mapped, or "". It goes by inode,
// since the process that creates one maps it under a temporary name.
func (m mapping) semaphoreName() string {
	const prefix = "/dev/shm/sem."
	if !strings.HasPrefix(m.path, prefix) {
		return ""
	}
	paths, _ := filepath.Glob(prefix + "*")
	for _, path := range paths {
		if info, err := os.Lstat(path); err == nil && info.Sys().(*syscall.Stat_t).Ino == m.inode {
			return "/" + strings.TrimPrefix(path, prefix)
		}
	}
	return ""
}

package submission

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
	"github.com/goposix/goposix/cmd/goposix/internal/instrument"
	"github.com/goposix/goposix/internal/check/plaintext"
)

// Builder is how to run a Makefile.
type Builder struct {
	Command string   // goposix
	Options []string // the teacher's, for the compiler
	Folder  string   // for files of our own
	Output  io.Writer
}

// Few Makefiles leave the compiler to $(CC), so each of its names is a script early on the PATH.
var compilers = map[string]string{"cc": "cc", "gcc": "cc", "clang": "cc", "c++": "c++", "g++": "c++", "clang++": "c++"}

// exactCompiler is one that the PATH would not catch, such as /usr/bin/gcc or gcc-13.
var exactCompiler = regexp.MustCompile(`(?m)(^|[\s=@])(?:/(?:[\w./]*/)?bin/)?(g?cc|[cg]\+\+|clang(?:\+\+)?)(?:-[\d.]+)?(\s|$)`)

// A warning is no reason to leave a program unchecked. The teacher's sources come in an archive, so
// they are linked only if the Makefile has not compiled them itself.
const script = `#!/bin/sh
export PATH=%s CC=%s CXX=%s
for word; do
  case $word in -c | -E | -S | -M | -MM | -r | -shared | --version | -v) exec %s "$@" %s -Wno-error ;; esac
done
exec %[4]s -Wl,--start-group "$@" %[6]s -Wl,--end-group -Wno-error
`

func quoted(words ...string) string {
	var all []string
	for _, word := range words {
		all = append(all, "'"+strings.ReplaceAll(word, "'", `'\''`)+"'")
	}
	return strings.Join(all, " ")
}

// HasMakefile reports whether Make applies.
func (s *Submission) HasMakefile() bool { return len(s.makefiles) > 0 }

// Make builds each Makefile's first target, and returns the programs that came of it, from Root. If some
// can start threads it returns only those. With programs, an error says that others have failed.
func (s *Submission) Make(ctx context.Context, b Builder) ([]string, error) {
	b.Options = append(slices.Clone(b.Options), "-iquote", s.Root) // where the teacher's headers are
	err := b.writeScripts(s.archiveAdded(ctx, b))
	if err != nil {
		return nil, err
	}
	for _, makefile := range s.makefiles {
		err = cmp.Or(err, b.runMake(ctx, makefile))
	}
	return s.programs(), err
}

func (b Builder) runMake(ctx context.Context, makefile string) error {
	content, err := os.ReadFile(makefile)
	if err == nil {
		err = os.WriteFile(makefile, []byte(exactCompiler.ReplaceAllString(plaintext.Decode(content), "$1$2$3")), 0)
	}
	if err != nil {
		return err
	}
	// A Makefile may also run its program, which would then be free to loop, fork and leave semaphores.
	cmd := b.command(ctx, filepath.Dir(makefile), "make", "--keep-going", "--file", filepath.Base(makefile))
	cmd.Env = slices.DeleteFunc(append(os.Environ(), "GOPOSIX_CHECK=build", "PATH="+b.Folder+":"+os.Getenv("PATH")), func(setting string) bool {
		name, _, _ := strings.Cut(setting, "=")
		return slices.Contains([]string{"CC", "CXX", "MAKEFLAGS", "MFLAGS", "MAKELEVEL"}, name)
	})
	if err = cmd.Run(); errors.As(err, new(*exec.ExitError)) {
		return compiler.ErrRejected
	}
	return err
}

func (b Builder) command(ctx context.Context, folder, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = folder, b.Output, b.Output, time.Second
	return cmd
}

func (b Builder) writeScripts(archives []string) (err error) {
	for name, subcommand := range compilers {
		text := fmt.Sprintf(script, quoted(os.Getenv("PATH")), quoted(os.Getenv("CC")), quoted(os.Getenv("CXX")),
			quoted(b.Command, subcommand, "--check"), quoted(compiler.WithoutLinking(b.Options)...), quoted(slices.Concat(archives, b.Options)...))
		err = errors.Join(err, os.WriteFile(filepath.Join(b.Folder, name), []byte(text), 0o700))
	}
	return err
}

// archiveAdded leaves out a source that does not compile, since the Makefile may know how.
func (s *Submission) archiveAdded(ctx context.Context, b Builder) (archives []string) {
	words, _, _ := compiler.ExpandFolders([]string{s.Root})
	headers := slices.DeleteFunc(words, compiler.IsSource)
	for i, source := range s.added {
		object, archive := filepath.Join(b.Folder, fmt.Sprint(i, ".o")), filepath.Join(b.Folder, fmt.Sprint(i, ".a"))
		subcommand, libraries := "cc", []string(nil)
		if filepath.Ext(source) != ".c" {
			subcommand, libraries = "c++", []string{"-lstdc++"}
		}
		args := slices.Concat([]string{subcommand, "--check", "-c", "-o", object, source}, headers, compiler.WithoutLinking(b.Options))
		if b.command(ctx, s.Root, b.Command, args...).Run() == nil && b.command(ctx, s.Root, "ar", "rcs", archive, object).Run() == nil {
			archives = slices.Concat(archives, []string{archive}, libraries)
		}
	}
	return archives
}

func (s *Submission) programs() []string {
	var all, threaded []string
	_ = filepath.WalkDir(s.top, func(path string, entry fs.DirEntry, err error) error { // it returns no error
		if err != nil || !entry.Type().IsRegular() || !instrument.IsExecutable(path) {
			return nil
		}
		name, _ := filepath.Rel(s.Root, path) // both are absolute
		all = append(all, "./"+name)
		if found, err := instrument.Inspect(path); err != nil || found.StartsThreads {
			threaded = append(threaded, "./"+name)
		}
		return nil
	})
	if len(threaded) > 0 {
		return threaded
	}
	return all
}

package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

func TestProgramBuiltForACheckRunsByItself(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, map[string]string{"a.c": prologue + `#include <goposix.h>
_Atomic int total;
void *add(void *p) { for (int i = 0; i < 100000; i++) total++; return p; }
int main(int count, char **words) {
  pthread_t helper;
  pthread_rwlock_t lock;
  goposix_rwlock_init_phase_fair(&lock);
  pthread_create(&helper, 0, add, 0);
  add(0);
  pthread_join(helper, 0);
  fprintf(fopen(words[1], "w"), "%d %c %s", total, getchar(), getenv("LD_PRELOAD"));
  return system("exit 3") >> 8;
}`})
	w.output("cc", "--check", "a.c", "-o", "a")
	command := w.program("./a", "real file")
	command.Stdin, command.Env = "x", append(command.Env, "LD_PRELOAD=libm.so.6")
	assert.Equal(t, 3, command.Run(t).Status)
	assert.Equal(t, "200000 x libm.so.6", w.read("real file"))
}

func TestEveryHookWorksAlone(t *testing.T) {
	t.Parallel()
	exports := func(name string) []string {
		return strings.Fields(harness.Command{Args: []string{"nm", "-D", "--defined-only", harness.Built(t, "lib", "goposix", name)}}.Succeed(t).Stdout)
	}
	alone := exports("libgoposix-alone.so")
	for _, name := range exports("libgoposix-check.so") {
		if strings.Contains(name, "san_") || strings.HasPrefix(name, "goposix_check_") || strings.Contains(name, "Annotate") {
			assert.Contains(t, alone, name)
		}
	}
}

func TestSystemsArchiveGetsANoteAndNoProof(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, map[string]string{"a.c": safeAdd + driver})
	if path := w.program("cc", "-print-file-name=libresolv.a").Succeed(t).Stdout; !filepath.IsAbs(path) {
		harness.Missing(t, "libresolv.a")
	}
	w.output("cc", "--check", "a.c", "-l:libresolv.a", "-o", "a")
	output := w.output("check", "--schedules=20", "--junit", "a.xml", "./a")
	assert.Contains(t, output, "The system's libresolv.a came without hooks")
	assert.Contains(t, output, "This is not a proof")
	assert.Contains(t, w.read("a.xml"), `<skipped message="the search was thin: `)
	w.refuses(2, "has no tests of GoogleTest", "check", "--each-test", "--junit", "a.xml", "./a")
	assert.Contains(t, w.read("a.xml"), `<error message="the program has no tests`)
}

func TestGoProgramIsSentToItsPackage(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, map[string]string{"pool/pool.go": "package pool"})
	self, err := os.Executable()
	require.NoError(t, err)
	for _, program := range []string{"pool", "pool/pool.go", "./...", self} {
		w.refuses(2, "posix/posixtest searches the schedules of a Go test, as docs/go.md", "check", program)
	}
	assert.NotContains(t, w.command("check", self).Run(t).Stderr, "goposix run")
}

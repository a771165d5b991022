package main

import (
	"crypto/rand"
	"os"
	"os/exec"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/goposix/goposix/internal/sync/prim"
	"github.com/goposix/goposix/internal/sync/semfile"
)

func newSemaphoreName(t *testing.T) string {
	name := "/goposix-test-" + rand.Text()
	t.Cleanup(func() { _ = semfile.Unlink(name) })
	return name
}

func TestSemReleasesAGlibcProgram(t *testing.T) {
	w := newWorkspace(t, map[string]string{"wait.c": `
		#include <fcntl.h>
		#include <semaphore.h>
		int main(int argc, char **argv) { return sem_wait(sem_open(argv[argc - 1], O_CREAT, 0600, 0)); }`})
	name := newSemaphoreName(t)
	waiter := exec.CommandContext(t.Context(), harness.Compile(t, w.dir+"/wait.c"), name)
	require.NoError(t, waiter.Start())
	listed := regexp.MustCompile(name + ` +0 +1 +\w+`)
	require.Eventually(t, func() bool { return listed.MatchString(w.output("sem", "ls")) }, harness.DefaultTimeout, 10*time.Millisecond)
	assert.Contains(t, w.command("__complete", "sem", "rm", name[:20]).Succeed(t).Stdout, name)

	w.output("sem", "post", name, name[1:], name)
	require.NoError(t, waiter.Wait())
	assert.Regexp(t, name+" +2 +0 ", w.output("sem", "ls"))

	w.refuses(statusFailure, name+"-absent: no such semaphore", "sem", "rm", name+"-absent", name)
	assert.NotContains(t, w.output("sem", "ls"), name)
}

func TestSemNamesWhatIsWrong(t *testing.T) {
	w := newWorkspace(t, nil)
	short, full := newSemaphoreName(t), newSemaphoreName(t)
	require.NoError(t, os.WriteFile("/dev/shm/sem."+short[1:], []byte("short"), 0o600))
	semaphore, err := semfile.Open(full, os.O_CREATE, 0o600, prim.SemaphoreMax)
	require.NoError(t, err)
	require.NoError(t, semaphore.Close())

	assert.Regexp(t, short+` +\? +\? .*not a semaphore`, w.output("sem", "ls"))
	w.refuses(statusFailure, "not a semaphore", "sem", "post", short)
	w.refuses(statusFailure, "already the largest", "sem", "post", full)
	w.refuses(statusFailure, "no slash", "sem", "post", full+"/x")
}

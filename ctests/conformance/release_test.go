package conformance

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/stretchr/testify/require"
)

// TestObjectsOfReleases has two processes use the shared objects that each release left in
// testdata. If GOPOSIX_TEST_PEER_LIB names the folder of another build, one of them runs on that.
func TestObjectsOfReleases(t *testing.T) {
	t.Parallel()
	nativeOnly(t)
	program := compile(t, "testdata/kept_objects.c", "-D_GNU_SOURCE", "-pthread")
	for _, release := range harness.Releases {
		t.Run(release, func(t *testing.T) { shareObjects(t, program, "testdata/release-"+release) })
	}
}

func shareObjects(t *testing.T, program, fixtures string) {
	libraries := []string{libraryDir(t), cmp.Or(os.Getenv("GOPOSIX_TEST_PEER_LIB"), libraryDir(t))}
	for ours := range 2 {
		t.Run(fmt.Sprint("as side ", ours), func(t *testing.T) {
			objects, name := filepath.Join(t.TempDir(), "objects"), fmt.Sprintf("ctests-%d-kept", os.Getpid())
			restore(t, fixtures+"/objects", objects)
			restore(t, fixtures+"/semaphore", "/dev/shm/sem."+name)
			var both sync.WaitGroup
			for side := range 2 {
				command := preloaded.command(t, program, strconv.Itoa(side), objects, name)
				command.Env = append(command.Env, "LD_PRELOAD="+filepath.Join(libraries[side^ours], "libgoposix.so"))
				both.Go(func() {
					t.Run(strconv.Itoa(side), func(t *testing.T) { preloaded.verify(t, command.Run(t), 0) })
				})
			}
			both.Wait()
		})
	}
}

func restore(t *testing.T, fixture, path string) {
	t.Helper()
	content, err := os.ReadFile(fixture)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, content, 0o600))
	t.Cleanup(func() { require.NoError(t, os.Remove(path)) })
}

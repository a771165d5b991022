package scratch_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/cmd/goposix/internal/scratch"
)

func TestOnlyOldFoldersOfEndedProcessesAreRemoved(t *testing.T) {
	cache := t.TempDir()
	t.Setenv("XDG_CACHE_HOME", cache)
	folder := func(name string, age time.Duration) string {
		path := filepath.Join(cache, "goposix", name)
		require.NoError(t, os.MkdirAll(filepath.Join(path, "content"), 0o700))
		require.NoError(t, os.Chtimes(path, time.Time{}, time.Now().Add(-age)))
		return path
	}
	const day, impossiblePID = 24 * time.Hour, 1 << 23
	abandoned := folder(fmt.Sprintf("goposix-run-%d-1", impossiblePID), day)
	recent := folder(fmt.Sprintf("goposix-run-%d-2", impossiblePID), 0)
	running := folder(fmt.Sprintf("goposix-run-%d-3", os.Getpid()), day)
	unrelated := folder("notes", day)

	dir, err := scratch.Dir()
	require.NoError(t, err)
	assert.NoDirExists(t, abandoned)
	for _, kept := range []string{dir, recent, running, unrelated} {
		assert.DirExists(t, kept)
	}
}

func TestTemporaryFolderServesAUserWithoutAHome(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("XDG_CACHE_HOME", "/dev/null/cache")
	t.Setenv("TMPDIR", temporary)
	dir, err := scratch.Dir()
	require.NoError(t, err)
	assert.Equal(t, temporary, filepath.Dir(dir))
}

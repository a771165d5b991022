package semfile

import (
	"crypto/rand"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/sync/park"
	"github.com/goposix/goposix/internal/sync/prim"
)

func unusedName(t *testing.T) (name, path string) {
	name = "/goposix-test-" + rand.Text()
	path = "/dev/shm/sem." + name[1:]
	t.Cleanup(func() { _ = os.Remove(path) })
	return name, path
}

func mustOpen(t *testing.T, name string, flag int, value uint32) *File {
	file, err := Open(name, flag, 0o600, value)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, file.Close()) })
	return file
}

func TestFileHasGlibcsFormat(t *testing.T) {
	name, path := unusedName(t)
	mustOpen(t, name, os.O_CREATE, 0x0102)
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Len(t, content, 32)
	assert.Equal(t, []byte{2, 1, 0, 0, 0, 0, 0, 0, 128, 0, 0, 0}, content[:12], "glibc reads no more")
}

func TestLifetime(t *testing.T) {
	name, _ := unusedName(t)
	_, err := Open(name, 0, 0, 0)
	require.ErrorIs(t, err, unix.ENOENT)
	first := mustOpen(t, name, os.O_CREATE|os.O_EXCL, 1)
	_, err = Open(name, os.O_CREATE|os.O_EXCL, 0o600, 0)
	require.ErrorIs(t, err, unix.EEXIST)
	second := mustOpen(t, name[1:], os.O_CREATE, 9)
	require.NoError(t, Unlink("/"+name))
	require.ErrorIs(t, Unlink(name), unix.ENOENT)
	require.Zero(t, first.Post())
	assert.EqualValues(t, 2, second.Value())
}

func TestRacingCreatorsShareOneSemaphore(t *testing.T) {
	name, _ := unusedName(t)
	var creators sync.WaitGroup
	for range 16 {
		creators.Go(func() {
			if file, err := Open(name, os.O_CREATE, 0o600, 0); assert.NoError(t, err) {
				assert.Zero(t, file.Post())
				assert.NoError(t, file.Close())
			}
		})
	}
	creators.Wait()
	assert.EqualValues(t, 16, mustOpen(t, name, 0, 0).Value())
}

func TestBadArguments(t *testing.T) {
	name, path := unusedName(t)
	for bad, want := range map[string]error{
		"": unix.EINVAL, "/": unix.EINVAL, "/a/b": unix.EINVAL, "a\x00b": unix.EINVAL,
		strings.Repeat("x", 252): unix.ENAMETOOLONG,
	} {
		_, err := Open(bad, os.O_CREATE, 0o600, 0)
		assert.ErrorIs(t, err, want, "%q", bad)
	}
	_, err := Open(name, os.O_CREATE, 0o600, prim.SemaphoreMax+1)
	assert.ErrorIs(t, err, unix.EINVAL)
	assert.NoFileExists(t, path)
	assert.ErrorIs(t, Unlink(""), unix.ENOENT)

	longest := name + strings.Repeat("x", 252-len(name))
	mustOpen(t, longest, os.O_CREATE, 0)
	assert.NoError(t, Unlink(longest))
}

func listed(t *testing.T, name string) Entry {
	entries, err := List()
	require.NoError(t, err)
	index := slices.IndexFunc(entries, func(e Entry) bool { return e.Name == name })
	require.NotEqual(t, -1, index)
	return entries[index]
}

func TestOtherFilesAreRefused(t *testing.T) {
	target, targetPath := unusedName(t)
	mustOpen(t, target, os.O_CREATE, 0)
	content, err := os.ReadFile(targetPath)
	require.NoError(t, err)
	for kind, c := range map[string]struct {
		make func(path string) error
		want error
	}{
		"empty":   {func(path string) error { return os.WriteFile(path, nil, 0o600) }, unix.EINVAL},
		"short":   {func(path string) error { return os.WriteFile(path, content[:31], 0o600) }, unix.EINVAL},
		"private": {func(path string) error { return os.WriteFile(path, make([]byte, 32), 0o600) }, unix.EINVAL},
		"fifo":    {func(path string) error { return unix.Mkfifo(path, 0o600) }, unix.EINVAL},
		"symlink": {func(path string) error { return os.Symlink(targetPath, path) }, unix.ELOOP},
	} {
		name, path := unusedName(t)
		require.NoError(t, c.make(path))
		_, err := Open(name, os.O_CREATE, 0o600, 0)
		assert.ErrorIs(t, err, c.want, kind)
		assert.ErrorIs(t, listed(t, name).Err, c.want, kind)
	}
}

func TestListShowsValueAndWaiters(t *testing.T) {
	name, _ := unusedName(t)
	file := mustOpen(t, name, os.O_CREATE, 1)
	assert.EqualValues(t, 1, listed(t, name).Value)
	require.True(t, file.TryWait())
	result := make(chan park.Errno)
	go func() { result <- file.Wait(park.NewWaiter(t.Context())) }()
	require.Eventually(t, func() bool { return file.Waiters() == 1 }, time.Minute, time.Millisecond)
	assert.EqualValues(t, 1, listed(t, name).Waiters)
	require.Zero(t, file.Post())
	assert.Zero(t, <-result)
}

func TestLeftOverIsShortAndAbandoned(t *testing.T) {
	name, path := unusedName(t)
	isLeftOver := func(create bool, value uint32) (bool, func()) {
		o := &Opening{Path: cString(path), Create: create, Value: value}
		require.Zero(t, o.Open())
		return o.LeftOver, func() { closeFile(o) }
	}
	expect := func(want, create bool, value uint32, why string) {
		got, done := isLeftOver(create, value)
		done()
		assert.Equal(t, want, got, why)
	}
	creator, err := Open(name, os.O_CREATE, 0o600, 1)
	require.NoError(t, err)
	expect(false, true, 2, "its creator has it mapped")
	require.NoError(t, creator.Close())
	expect(false, true, 1, "it has the value that was asked for")
	expect(false, false, 2, "no value was asked for")
	found, done := isLeftOver(true, 2)
	assert.True(t, found)
	expect(true, false, 0, "its finder still uses it")
	done()
	expect(false, false, 0, "its finder has gone")
}

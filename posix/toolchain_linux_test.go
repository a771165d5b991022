package posix_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

const buildTimeout = 5 * time.Minute

func TestRaceDetectorReportsOnlyRealRaces(t *testing.T) {
	t.Parallel()
	program := filepath.Join(t.TempDir(), "races")
	harness.Command{
		Args: []string{"go", "build", "-race", "-o", program, "./testdata/races"},
		Env:  []string{"CGO_ENABLED=1"}, Timeout: buildTimeout,
	}.Succeed(t)
	for name, races := range map[string]bool{
		"mutex": false, "semaphore": false, "writers": false, "reader, writer": false, "writer, reader": false,
		"region": false, "shared mutex": false, "shared semaphore": false, "shared reader, writer": false,
		"two mutexes": true, "after unlock": true, "readers": true, "shared readers": true, "two regions": true,
	} {
		result := harness.Command{Args: []string{program, name}, Env: []string{"GORACE=atexit_sleep_ms=0"}}.Run(t)
		if races {
			assert.Regexp(t, `DATA RACE\n.*\n  main.write`, result.Stderr, name)
		} else {
			assert.Zero(t, result, name)
		}
	}
}

func TestUncontendedLocksAreInlined(t *testing.T) {
	t.Parallel()
	result := harness.Command{Args: []string{"go", "build", "-gcflags=-m", "."}, Timeout: buildTimeout}.Succeed(t)
	for _, method := range []string{
		"Mutex).Lock", "Mutex).TryLock", "Mutex).Unlock", "RWLock).Lock", "RWLock).Unlock", "Semaphore).TryWait", "Cond).Signal",
	} {
		assert.True(t, strings.Contains(result.Stderr, "can inline (*"+method+"\n"), method)
	}
}

func TestVetFindsCopies(t *testing.T) {
	t.Parallel()
	source, err := os.ReadFile("testdata/copies/copies.go")
	require.NoError(t, err)
	types := regexp.MustCompile(`posix\.\w+`).FindAllString(string(source), -1)
	require.NotEmpty(t, types)
	result := harness.Command{Args: []string{"go", "vet", "./testdata/copies"}, Timeout: buildTimeout}.Run(t)
	for _, name := range types {
		assert.Regexp(t, `passes lock by value: \S+/`+name+`\s`, result.Stderr)
	}
}

// The steps are those of docs/go.md, on a repository made from the source tree.
func TestSeparateModuleImportsFromGit(t *testing.T) {
	t.Parallel()
	git, repository, module := harness.Need(t, "git"), t.TempDir(), t.TempDir()
	settings := strings.Split(harness.Command{Args: []string{"go", "env", "GOMODCACHE", "GOPROXY"}}.Succeed(t).Stdout, "\n")
	run := func(dir string, args ...string) string {
		return harness.Command{Args: args, Dir: dir, Timeout: buildTimeout, Env: []string{
			"GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
			"GIT_CONFIG_KEY_0=url.file://" + repository + ".insteadOf", "GIT_CONFIG_VALUE_0=https://github.com/goposix/goposix",
			"GOPRIVATE=github.com/goposix", "GONOPROXY=github.com/goposix", "CGO_ENABLED=0", "GOWORK=off",
			// A cache of its own, filled from the user's, which must not keep this version.
			"GOMODCACHE=" + filepath.Join(module, "_cache"), "GOFLAGS=-modcacherw -trimpath", "GOSUMDB=off",
			"GOPROXY=file://" + settings[0] + "/cache/download," + settings[1],
		}}.Succeed(t).Stdout
	}
	run(repository, git, "init", "-q")
	run(repository, git, "--work-tree", harness.Path(t), "add", "-A")
	run(repository, git, "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-qm", "All")

	require.NoError(t, os.CopyFS(module, os.DirFS("testdata/importer")))
	run(module, "go", "mod", "init", "importer")
	run(module, "go", "get", "github.com/goposix/goposix/posix@HEAD")
	assert.Equal(t, "imported\n", run(module, "go", "run", "."))

	require.NoError(t, os.Remove(filepath.Join(module, "go.mod")))
	run(module, "go", "mod", "init", "importer")
	run(module, "go", "mod", "edit", "-replace", "github.com/goposix/goposix="+harness.Path(t))
	run(module, "go", "mod", "tidy")
	assert.Equal(t, "imported\n", run(module, "go", "run", "."))
}

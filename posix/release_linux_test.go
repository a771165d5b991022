package posix_test

import (
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

// The examples that each release shipped, unedited, run against today's package.
func TestExamplesOfReleases(t *testing.T) {
	// docs/go.md has the upgrade step for this one.
	changed := map[string][]string{"0.1.0": {"--- FAIL: ExampleMutex_LockContext"}}
	for _, release := range harness.Releases {
		t.Run(release, func(t *testing.T) {
			folder, programs := "./testdata/release-"+release, t.TempDir()
			result := harness.Command{Args: []string{"go", "test", "-v", "-count=1", "-vet=off", folder}, Timeout: buildTimeout}.Run(t)
			require.Contains(t, result.Stdout, "--- PASS: Example", result.Stderr)
			assert.Equal(t, changed[release], regexp.MustCompile(`--- FAIL: \w+`).FindAllString(result.Stdout, -1), result.Stdout)
			assert.Equal(t, len(changed[release]), result.Status, result.Stdout)

			harness.Command{Args: []string{"go", "build", "-o", programs, folder + "/..."}, Timeout: buildTimeout}.Succeed(t)
			for _, name := range []string{"barbers", "buffer", "philosophers", "readers-writers"} {
				assert.NotEmpty(t, harness.Command{Args: []string{filepath.Join(programs, name)}}.Succeed(t).Stdout)
			}
			ping := harness.Compile(t, harness.Path(t, "examples/04-semaphores/named/ping.c"), harness.LibraryFlags(t)...)
			assert.Contains(t, harness.Command{Args: []string{ping, filepath.Join(programs, "pong")}}.Succeed(t).Stdout, "Go: pong 3")
		})
	}
}

package conformance

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/goposix/goposix/ctests/harness"
	"github.com/stretchr/testify/require"
)

// TestSmallMachines shows a program the files of a small machine, in a mount namespace of its own.
// It must be refused a thread before it would be killed.
func TestSmallMachines(t *testing.T) {
	t.Parallel()
	nativeOnly(t)
	unshare := harness.Need(t, "unshare")
	if exec.Command(unshare, "-rm", "mount", "--bind", "/proc/uptime", "/proc/meminfo").Run() != nil {
		t.Skip("needs user namespaces") // which many CI containers forbid
	}
	program := compile(t, "testdata/until_refused.c", append(libraryFlags(t), "-D_GNU_SOURCE")...)
	const inGroup = `mount --bind . /sys/fs/cgroup && mount --bind self /proc/$$/cgroup`
	for name, machine := range map[string]struct {
		files   map[string]string
		setUp   string
		args    []string
		threads int
	}{
		"memory": {
			files:   map[string]string{"meminfo": "MemTotal: 900000 kB\nMemAvailable: 70656 kB\n"},
			setUp:   "mount --bind meminfo /proc/meminfo",
			threads: 2560,
		},
		"cgroup v2": {
			files: map[string]string{
				"self": "0::/outer/inner\n", "outer/memory.max": "50331648\n", "outer/inner/memory.max": "max\n",
			},
			setUp:   inGroup,
			threads: 3072,
		},
		"cgroup v1": {
			files: map[string]string{
				"self": "4:memory:/elsewhere\n0::/\n", "memory/memory.limit_in_bytes": "50331648\n",
			},
			setUp:   inGroup,
			threads: 3072,
		},
		"mappings": {
			files:   map[string]string{"count": "3200\n"},
			setUp:   "mount --bind count /proc/sys/vm/max_map_count",
			args:    []string{"old kernel"},
			threads: 1500,
		},
	} {
		t.Run(name, func(t *testing.T) {
			args := []string{unshare, "-rm", "sh", "-c", machine.setUp + ` && exec "$@"`, "sh", program}
			command := inProcess.command(t, append(args, machine.args...)...)
			for file, text := range machine.files {
				path := filepath.Join(command.Dir, file)
				require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
				require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
			}
			result := command.Run(t)
			inProcess.verify(t, result, 0)
			require.Equal(t, strconv.Itoa(machine.threads), result.Stdout)
		})
	}
}

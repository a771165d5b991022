// Package packaging_test installs goposix in each supported way, and uses it as an ordinary user.
package packaging_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

// buildTimeout allows for an empty Go build cache on a loaded machine.
const buildTimeout = 8 * time.Minute

// home is the folder of a user who is not root and has no Go.
type home struct {
	t   *testing.T
	dir string
}

func newHome(t *testing.T) home {
	t.Helper()
	dir, err := os.MkdirTemp("", "goposix-home") // only its owner can reach a t.TempDir
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(dir)) })
	require.NoError(t, os.Chmod(dir, 0o777))
	h := home{t, dir}
	h.build("cp", harness.Path(t, "cmd/goposix/testdata/provider.c"), harness.Path(t, "tools/packaging/testdata/CMakeLists.txt"), ".")
	h.build("chmod", "a+r", "provider.c", "CMakeLists.txt")
	require.NoError(t, os.Mkdir(h.path("no-go"), 0o755))
	require.NoError(t, os.Symlink("/bin/false", h.path("no-go/go")))
	return h
}

func (h home) path(name string) string {
	return filepath.Join(h.dir, name)
}

// build runs a command as whoever runs the tests.
func (h home) build(args ...string) string {
	h.t.Helper()
	return harness.Command{Args: args, Dir: h.dir, Env: []string{"MAKEFLAGS="}, Timeout: buildTimeout}.Succeed(h.t).Stdout
}

// shell runs a script as the ordinary user.
func (h home) shell(script string) string {
	h.t.Helper()
	args := []string{"env", "-i", "HOME=" + h.dir, "PATH=" + h.path("no-go") + ":" + os.Getenv("PATH"), "sh", "-ec", script}
	if os.Geteuid() == 0 {
		args = append([]string{harness.Need(h.t, "setpriv"), "--reuid=65534", "--regid=65534", "--clear-groups"}, args...)
	}
	return h.build(args...)
}

// filesUnder lists everything but folders.
func (h home) filesUnder(name string) (files []string) {
	h.t.Helper()
	require.NoError(h.t, fs.WalkDir(os.DirFS(h.path(name)), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files = append(files, path)
		}
		return err
	}))
	return files
}

// checkInstallation builds and runs a program in every way that an installation offers.
func (h home) checkInstallation(t *testing.T, prefix string) {
	for name, way := range map[string]struct{ tool, script string }{
		"run": {"cc", `"$prefix/bin/goposix" run provider.c`},
		"pkg-config": {"pkg-config", `export PKG_CONFIG_PATH="$prefix/lib/pkgconfig"
			cc -Wl,--as-needed $(pkg-config --cflags --libs goposix) provider.c -o "$out"; "$out"`},
		"cmake": {"cmake", `{ cmake -S . -B "$out" -DCMAKE_PREFIX_PATH="$prefix"; cmake --build "$out"; } >&2; "$out/provider"`},
	} {
		t.Run(name, func(t *testing.T) {
			harness.Need(t, way.tool)
			provider := home{t, h.dir}.shell("prefix=~/" + prefix + "; out=$(mktemp -u ~/out.XXXXXX); " + way.script)
			assert.Equal(t, h.path(prefix+"/lib"), filepath.Dir(provider))
		})
	}
	for _, header := range h.filesUnder(prefix + "/include") {
		assert.Equal(t, "goposix", filepath.Dir(header), "%s would affect every program", header)
	}
	assert.Subset(t, h.filesUnder(prefix), []string{
		"include/goposix/goposix.h", "lib/goposix/extra", "share/goposix/nested/extra", "share/bash-completion/completions/goposix",
	})
}

// clone makes a repository of the source tree as it stands, and clones it into "checkout".
func (h home) clone() {
	git := []string{
		harness.Need(h.t, "git"), "--git-dir=" + h.path("origin.git"), "--work-tree=" + harness.Path(h.t),
		"-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false",
	}
	h.build("git", "init", "--bare", "origin.git")
	h.build(append(git, "add", "--all")...)
	h.build(append(git, "commit", "--no-verify", "--message=Snapshot")...)
	h.build("git", "clone", "file://"+h.path("origin.git"), "checkout")
}

func TestInstallationsOutliveTheCheckout(t *testing.T) {
	t.Parallel()
	h := newHome(t)
	h.clone()
	h.build("sh", "-ec", `cd checkout; mkdir -p build/share/goposix/nested build/lib/goposix
		touch build/share/goposix/nested/extra build/lib/goposix/extra; make dist; chmod -R a+rX .`)
	h.shell("make -C checkout install PREFIX='~/.local'; cp checkout/build/dist/* .")

	t.Run("uninstall leaves only what was there", func(t *testing.T) {
		h := home{t, h.dir}
		const where = ` DESTDIR="$HOME/it's staged" PREFIX=/opt/x`
		h.shell(`mkdir -p "it's staged/opt/x/lib"; touch "it's staged/opt/x/lib/other"; umask 077; make -C checkout install` + where)
		assert.ElementsMatch(t, append(h.filesUnder(".local"), "lib/other"), h.filesUnder("it's staged/opt/x"))
		assert.Empty(t, h.shell(`find "it's staged" ! -perm -o=r`))
		h.shell("make -C checkout uninstall" + where)
		assert.Equal(t, []string{"opt/x/lib/other"}, h.filesUnder("it's staged"))
	})
	t.Run("install spares source code in its way", func(t *testing.T) {
		h := home{t, h.dir}
		h.shell(`mkdir -p busy/lib/goposix; touch busy/lib/goposix/go.mod; ! make -C checkout install PREFIX="$HOME/busy"`)
		assert.Equal(t, []string{"lib/goposix/go.mod"}, h.filesUnder("busy"))
	})

	require.NoError(t, os.RemoveAll(h.path("checkout")))
	t.Run("clone", func(t *testing.T) { h.checkInstallation(t, ".local") })
	t.Run("tarball", func(t *testing.T) {
		home{t, h.dir}.shell("tar xf goposix-*.tar.gz; mv goposix-*/ moved")
		h.checkInstallation(t, "moved")
		assert.Subset(t, h.filesUnder("moved/share"), []string{"man/man1/goposix.1", "doc/goposix/licences/go/LICENSE"})
	})
	t.Run("deb", func(t *testing.T) {
		harness.Need(t, "dpkg-deb")
		fields := home{t, h.dir}.shell("dpkg-deb -x goposix_*.deb root; dpkg-deb -f goposix_*.deb Architecture Depends")
		assert.Contains(t, fields, "Architecture: "+runtime.GOARCH)
		assert.Contains(t, fields, "libc6 (>= 2.")
		assert.NotContains(t, strings.ToLower(fields), "golang")
		h.checkInstallation(t, "root/usr")
	})
}

func TestCommandFromGoInstallBuildsItsLibrary(t *testing.T) {
	t.Parallel()
	h := newHome(t)
	h.clone()
	settings := strings.Split(h.build("go", "env", "GOMODCACHE", "GOPROXY", "GOCACHE"), "\n")
	run := func(args ...string) harness.Result {
		return harness.Command{Args: args, Dir: h.dir, Timeout: buildTimeout, Env: []string{
			"GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
			"GIT_CONFIG_KEY_0=url.file://" + h.path("origin.git") + ".insteadOf", "GIT_CONFIG_VALUE_0=https://github.com/goposix/goposix",
			"GOPRIVATE=github.com/goposix", "GONOPROXY=github.com/goposix", "GOSUMDB=off", "GOWORK=off", "CGO_ENABLED=0",
			// A module cache of its own, filled from the user's, which must not keep this version.
			"GOMODCACHE=" + h.path("modules"), "GOFLAGS=-modcacherw -trimpath", "GOPROXY=file://" + settings[0] + "/cache/download," + settings[1],
			"GOCACHE=" + settings[2], "GOBIN=" + h.path("bin"), "XDG_CACHE_HOME=" + h.path("it's a cache"),
		}}.Succeed(t)
	}
	run("go", "install", "github.com/goposix/goposix/cmd/goposix@HEAD")
	assert.Equal(t, run(harness.Built(t, "bin", "goposix"), "--version").Stdout, run("bin/goposix", "--version").Stdout)
	first := run("bin/goposix", "run", "provider.c")
	assert.Contains(t, first.Stderr, "building the library")
	assert.Contains(t, first.Stdout, h.path("it's a cache"))
	assert.Empty(t, run("bin/goposix", "run", "provider.c").Stderr)
}

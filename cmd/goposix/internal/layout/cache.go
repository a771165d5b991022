package layout

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// "go install" builds only the command. Such a command builds the rest on first use.

var errNoSource = errors.New("the command's source is not on this machine")

// cachedPrefix returns a build tree in the user's cache that goes with this very command.
func cachedPrefix(command string) (string, error) {
	info, known := debug.ReadBuildInfo()
	if _, file, _, _ := runtime.Caller(0); !known || !filepath.IsAbs(file) && info.Main.Sum == "" {
		return "", errNoSource // as when make has built it
	}
	content, err1 := os.ReadFile(command)
	cache, err2 := os.UserCacheDir()
	if err := errors.Join(err1, err2); err != nil {
		return "", err
	}
	prefix := filepath.Join(cache, "goposix-builds", fmt.Sprintf("%.8x", sha256.Sum256(content)))
	if err := os.MkdirAll(prefix, 0o700); err != nil {
		return "", err
	}
	// The file says that the build is whole, and its lock that one is under way.
	done, err := os.OpenFile(filepath.Join(prefix, "built"), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return "", err
	}
	defer done.Close() //nolint:errcheck // if the mark is lost, make finds nothing to do
	if err := unix.Flock(int(done.Fd()), unix.LOCK_EX); err != nil {
		return "", err
	}
	if n, _ := done.Read(make([]byte, 1)); n > 0 {
		return prefix, nil
	}
	fmt.Fprintf(os.Stderr, "goposix: building the library in %s; this happens only once\n", prefix)
	if err = build(info.Main, prefix); err == nil {
		_, err = done.WriteString(info.Main.Version + "\n")
	}
	return prefix, err
}

// findSource returns the folder that the command was built from, or else has Go fetch that version.
func findSource(module debug.Module) (string, error) {
	_, file, _, _ := runtime.Caller(0)
	root := filepath.Join(file, "../../../../..")
	if _, err := os.Stat(filepath.Join(root, "Makefile")); err == nil && filepath.IsAbs(root) {
		return root, nil
	}
	download := exec.Command("go", "mod", "download", "-json", module.Path+"@"+module.Version)
	download.Dir = "/" // outside any module
	answer, _ := download.Output()
	var found struct{ Dir, Error string }
	if json.Unmarshal(answer, &found) != nil || found.Dir == "" {
		return "", fmt.Errorf("cannot find the command's source, to build the library from; install it again. %s", found.Error)
	}
	return found.Dir, nil
}

func build(module debug.Module, prefix string) error {
	source, err := findSource(module)
	if err != nil {
		return err
	}
	// make cannot quote every path, so it gets the folder by its descriptor.
	folder, err := os.Open(prefix)
	if err != nil {
		return err
	}
	defer folder.Close() //nolint:errcheck // only read
	builder := exec.Command("make", "-j", fmt.Sprint(runtime.NumCPU()), fmt.Sprintf("BUILD=/proc/%d/fd/%d", os.Getpid(), folder.Fd()))
	// A project's own make may be calling us, as its compiler.
	builder.Dir, builder.Env = source, append(os.Environ(), "MAKEFLAGS=", "CC=cc", "GOWORK=off", "GOOS=", "GOARCH=")
	if output, err := builder.CombinedOutput(); err != nil {
		return fmt.Errorf("building the library needs Go, gcc and make: %w\n%s", err, output)
	}
	return nil
}

// Package scratch makes folders for programs that are built only to be run.
//
// A process that replaces itself with such a program cannot remove it afterwards, and reports and
// debuggers need the file while it runs. So each new folder clears away those of ended processes.
package scratch

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

const nameFormat = "goposix-run-%d-"

// keepFor spares a program whose children live on, or whose core dump is being read.
const keepFor = time.Hour

// Dir makes a private folder that lasts at least as long as this process. It prefers the user's
// cache to /tmp, which is often mounted noexec on shared machines.
func Dir() (string, error) {
	if cache, err := os.UserCacheDir(); err == nil {
		if dir, err := dirIn(filepath.Join(cache, "goposix")); err == nil {
			return dir, nil
		}
	}
	dir, err := dirIn(os.TempDir())
	if err != nil {
		return "", fmt.Errorf("no folder to build in; set TMPDIR to one: %w", err)
	}
	return dir, nil
}

func dirIn(parent string) (string, error) {
	parent, err := filepath.Abs(parent)
	if err != nil {
		return "", err
	}
	if err := os.MkdirAll(parent, 0o700); err != nil {
		return "", err
	}
	entries, _ := os.ReadDir(parent)
	for _, entry := range entries {
		if isAbandoned(entry) {
			_ = os.RemoveAll(filepath.Join(parent, entry.Name())) // the next run tries again
		}
	}
	return os.MkdirTemp(parent, fmt.Sprintf(nameFormat, os.Getpid()))
}

func isAbandoned(entry os.DirEntry) bool {
	var pid int
	if _, err := fmt.Sscanf(entry.Name(), nameFormat, &pid); err != nil || pid <= 0 {
		return false
	}
	info, err := entry.Info()
	return err == nil && int(info.Sys().(*syscall.Stat_t).Uid) == os.Geteuid() &&
		time.Since(info.ModTime()) > keepFor && errors.Is(syscall.Kill(pid, 0), syscall.ESRCH)
}

package explore

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"unsafe"

	"github.com/goposix/goposix/internal/check/protocol"
)

// Replay traces one run, in a new process.
func Replay(ctx context.Context, target Target, rules protocol.Rules, decisions []protocol.Decision) (*Trace, error) {
	r, err := startRunner(ctx, target, false)
	if err != nil {
		return nil, err
	}
	defer r.close()
	return r.trace(rules, decisions)
}

// PrepareDebugging leaves a schedule in a folder. With the environment that it returns, the
// target's executable follows that schedule in its own process, and traps at the failure.
func PrepareDebugging(target Target, rules protocol.Rules, decisions []protocol.Decision, folder string) ([]string, error) {
	start := new(struct {
		_    uint64 // the version and size
		plan protocol.Plan
	})
	follow(&start.plan, rules, decisions)
	target.withUsableTests().describe(&start.plan)
	start.plan.Trace = true
	path := filepath.Join(folder, "plan")
	return append(environment(), replayVariable+"="+folder), errors.Join(
		os.WriteFile(path, unsafe.Slice((*byte)(unsafe.Pointer(start)), unsafe.Sizeof(*start)), 0o600),
		os.Truncate(path, int64(unsafe.Sizeof(protocol.Shared{}))),
		os.WriteFile(filepath.Join(folder, "input"), []byte(target.Input), 0o600))
}

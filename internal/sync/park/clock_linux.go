package park

import (
	"time"

	"golang.org/x/sys/unix"
)

// findOrigin ties Go's clock, which is read without a system call, to CLOCK_MONOTONIC. The kernel's
// is read first, so the result may lag but never leads, and no wait ends early.
func findOrigin() clockOrigin {
	var best clockOrigin
	for range 3 {
		var now unix.Timespec
		_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) // cannot fail for this clock
		sample := clockOrigin{time.Now(), now.Nano()}
		if best.monotonic == 0 || sample.monotonic > best.monotonic+int64(sample.instant.Sub(best.instant)) {
			best = sample
		}
	}
	return best
}

package snapshot

import "golang.org/x/sys/unix"

// Newer architectures lack these.
var oldSystemCalls = map[uint32]string{
	unix.SYS_OPEN: "open", unix.SYS_POLL: "poll", unix.SYS_SELECT: "select", unix.SYS_EPOLL_WAIT: "epoll_wait", unix.SYS_PAUSE: "pause",
}

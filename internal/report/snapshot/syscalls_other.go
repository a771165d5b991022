//go:build !amd64

package snapshot

var oldSystemCalls map[uint32]string

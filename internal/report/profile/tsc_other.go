//go:build !amd64

package profile

const hasTSC = false

func readTSC() uint64 { return 0 }

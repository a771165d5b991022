package profile

const hasTSC = true

func readTSC() uint64

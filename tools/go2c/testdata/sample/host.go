package sample

// double is not portable, so C must define it.
func double(n uint32) uint32 { return 2 * n }

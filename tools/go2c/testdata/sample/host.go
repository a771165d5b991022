package sample

// These are not portable, so C must define them.

func double(n uint32) uint32 { return 2 * n }
func freshLinks() *links     { return new(links) }

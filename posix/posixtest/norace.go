//go:build !race

package posixtest

func raceCount() int { return 0 }

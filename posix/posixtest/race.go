//go:build race

package posixtest

import "runtime"

func raceCount() int { return runtime.RaceErrors() }

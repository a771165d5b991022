//goposix:linked

// Package judge decides whether a run shows a bug: a race, a deadlock, a livelock, a misuse, or a
// critical section that fails a requirement. A judge that finds one ends the run. None changes the schedule.
package judge

// Package race corrects the race detector where our atomic operations mislead it: those of readers
// order nothing among them, and those in mapped memory go unseen. It costs nothing in other builds.
package race

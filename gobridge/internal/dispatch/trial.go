package dispatch

// Times are in nanoseconds.
const (
	// contendedSlice is how long a short slice can become when carriers fight over cache lines.
	contendedSlice = 5_000
	// A trial lasts one of sysmon's ticks. This many keeps the cost of those that fail under 1%.
	longestTrialPause = 128 * longestTick
)

// soloTrials paces the trials in which one carrier works alone. Only that shows whether slices are
// long because of their work, or because there are several carriers.
type soloTrials struct {
	pause, due int64
}

// begin reports whether a trial begins now, given the time since sysmon's last look.
func (t *soloTrials) begin(clock, elapsed int64) bool {
	// A short tick would measure little but the lone carrier's cold cache.
	if elapsed < longestTick/2 || clock < t.due {
		return false
	}
	t.pause = min(max(2*t.pause, 2*longestTick), longestTrialPause)
	t.due = clock + t.pause
	return true
}

// succeed lets the next trial come at once, should a hiccup bring the other carriers back.
func (t *soloTrials) succeed() { *t = soloTrials{} }

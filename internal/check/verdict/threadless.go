package verdict

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
)

const (
	noThread     = "nothing was checked: the program started no threads"
	giveArgument = `it may need arguments, which go after "--"`
)

// These are for the program's own words: its output, its source and its assertions.
var (
	usageMessage   = regexp.MustCompile(`(?i)\busage\b|\barguments?\b`)
	namesArguments = regexp.MustCompile(`\barg[cv]\b`)
	convertsText   = regexp.MustCompile(`\b(ato[ilf]|strto\w+)\s*\(`)
)

// takeThreadless words the verdict on a program that ended without a second thread.
func (v *Verdict) takeThreadless(s Search) {
	v.Message = noThread + "; " + s.likelyCause(s.Threadless)
	v.quoteEnd(s.Threadless.Output)
	v.note("It exited with status %d.", s.Threadless.Status)
}

// excuseEarlyFailure withdraws the verdict on a program that failed before it started a thread, if
// it seems only to lack something. It reports whether it did.
func (v *Verdict) excuseEarlyFailure(s Search) bool {
	if s.Failure.Ending != protocol.Crash && s.Failure.Ending != protocol.Assertion {
		return false
	}
	cause := s.obstacle(s.Failure)
	line := v.Failure.SourceLine
	usesArguments := namesArguments.MatchString(line) || v.Failure.FollowsNull && convertsText.MatchString(line) ||
		s.Failure.Ending == protocol.Assertion && namesArguments.MatchString(s.Failure.Message)
	if len(s.Arguments) == 0 && (usesArguments || usageMessage.MatchString(s.Failure.Output)) {
		cause = giveArgument
	}
	if cause == "" {
		return false
	}
	v.note("It ended with this: %s.", v.Message)
	v.Verdict, v.Message = Unchecked, noThread+"; "+cause
	return true
}

func (s Search) likelyCause(run *explore.Trace) string {
	obstacle, printsUsage := s.obstacle(run), usageMessage.MatchString(run.Output)
	switch {
	case !s.StartsThreads:
		return "it has no call of pthread_create"
	case obstacle != "" && (!printsUsage || len(s.Arguments) > 0):
		return obstacle
	case len(s.Arguments) == 0:
		return giveArgument
	}
	return "its arguments or its input may be wrong"
}

// obstacle returns what a run looked for in vain, or "".
func (s Search) obstacle(run *explore.Trace) string {
	switch found := run.Obstacles; {
	case found.Path != "":
		return fmt.Sprintf("it could not open the file %q: %v", found.Path, found.OpenError)
	case run.Notes&protocol.ReadInput != 0 && strings.TrimSpace(s.Input) == "":
		return `its standard input was empty; give it one with "< FILE"`
	case run.Notes&protocol.InputMismatch != 0:
		return "its input was not what scanf asked for"
	case found.Variable != "" && run.Status != 0:
		return fmt.Sprintf("it may need the environment variable %q", found.Variable)
	case run.Notes&protocol.InputEnded != 0:
		return "its input may have ended too soon"
	}
	return ""
}

// quoteEnd shows a program's last words, which often say what it lacked.
func (v *Verdict) quoteEnd(output string) {
	const mostLines = 4
	if output = strings.TrimSpace(output); output == "" {
		return
	}
	lines := strings.Split(output, "\n")
	v.note("Its output ended with:")
	for _, line := range lines[max(len(lines)-mostLines, 0):] {
		v.note("  %s", brief(line, 0))
	}
}

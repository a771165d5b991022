// Package explore runs a program under many schedules, and shrinks one that fails. The program is
// linked with ../runtime, which passes the turn between its threads.
package explore

// Target is a program that is ready to be checked.
type Target struct {
	Executable string
	Arguments  []string
	Input      string
}

// UncheckableError says why a program gets no verdict.
type UncheckableError struct{ Reason string }

func (e UncheckableError) Error() string { return "cannot check this program: it " + e.Reason }

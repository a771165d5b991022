// Package explore runs a program under many schedules, and shrinks one that fails. The program is
// linked with ../runtime, which passes the turn between its threads.
package explore

// Target is a program that is ready to be checked.
type Target struct {
	Executable string
	Arguments  []string
	Input      string

	Forks        bool
	UnseenWrites bool   // some of its code writes memory without a hook
	Unprovable   string // completes "it ...", if something in its code rules out a proof

	Entries, Exits []Function // of a critical section
}

// UncheckableError says why a program gets no verdict.
type UncheckableError struct{ Reason string }

func (e UncheckableError) Error() string { return "cannot check this program: it " + e.Reason }

// describe fills in what all plans for the target have in common.
func (t Target) describe(p *plan) {
	p.forks, p.unseenWrites = asNumber(t.Forks), asNumber(t.UnseenWrites)
	p.sections.entryCount = uint32(copy(p.sections.entries[:], t.Entries))
	p.sections.exitCount = uint32(copy(p.sections.exits[:], t.Exits))
}

package verdict

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/report/colour"
)

func TestCleanVerdictSaysHowMuchItMeans(t *testing.T) {
	for says, c := range map[string]struct {
		result       explore.Result
		proved, thin bool
	}{
		"every schedule was covered":            {explore.Result{Schedules: 3, Proved: true}, true, false},
		"one sequence of rand":                  {explore.Result{Schedules: 3, Proved: true, Notes: protocol.CallsRand}, true, false},
		"for one date":                          {explore.Result{Schedules: 3, Proved: true, Notes: protocol.ReadsClock}, true, false},
		"leaves out some reorderings":           {explore.Result{Schedules: 3, Proved: true, Notes: protocol.WeakAtomics}, true, false},
		"This is not a proof":                   {explore.Result{Schedules: 5000}, false, false},
		"cannot prove this program right: it x": {explore.Result{Schedules: 5000, Unprovable: "x"}, false, false},
		"too few to mean much":                  {explore.Result{Schedules: 99}, false, true},
		"most runs were cut off":                {explore.Result{Schedules: 5000, CutOff: 2501}, false, true},
	} {
		v := New(1)
		require.NoError(t, v.TakeSearch(Search{Result: c.result}))
		assert.Equal(t, []any{Clean, c.proved, c.thin}, []any{v.Verdict, v.Exhaustive, v.Thin}, says)
		assert.Contains(t, v.Text(colour.Painter(false), 100), says)
	}
}

func TestSearchWithoutARunIsUnchecked(t *testing.T) {
	v := New(1)
	require.NoError(t, v.TakeSearch(Search{Result: explore.Result{Stop: explore.TimedOut}}))
	assert.Equal(t, Unchecked, v.Verdict)
}

func TestRequirementHoldsOnlyIfTheProgramTestsIt(t *testing.T) {
	judged := func(notes protocol.Notes, laterEntries int) *Verdict {
		proof, v := explore.Result{Schedules: 10, Proved: true}, New(1)
		require.NoError(t, v.TakeJudgement(Subject{Entries: []string{"enter"}}, explore.Judgement{
			Findings: []explore.Finding{{Requirement: protocol.BoundedWaiting, Ending: protocol.Starvation, Searched: proof}},
			Last:     proof, Competitors: 2, Notes: notes, MaxOvertakes: 4, LaterEntries: laterEntries,
		}))
		return v
	}
	tested, tooShort := judged(protocol.Contested, 5).Requirements[0], judged(protocol.Contested, 4).Requirements[0]
	assert.Equal(t, []any{holds, true}, []any{tested.Result, tested.Proved})
	assert.Equal(t, []any{Unchecked, false}, []any{tooShort.Result, tooShort.Proved})
	assert.Equal(t, Unchecked, judged(0, 5).Verdict)
}

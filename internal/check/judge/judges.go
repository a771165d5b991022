//goposix:portable

package judge

import "github.com/goposix/goposix/internal/check/model"

// Judges is what they remember of a run.
type Judges struct {
	Run *model.Run

	shadow   shadow
	livelock livelock
	zeroed   zeroed

	entries    uint32      // to the critical section
	visits     model.Clock // of those that have ended
	stackOwner *model.Thread
	lastBlock  model.Block
}

package spin

import (
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAThreadWhoseSpinsFailSeldomTries(t *testing.T) {
	var p Policy
	var word atomic.Uint32
	var credit Record
	const changed, unchanged = 1, 0
	assert.True(t, p.While(&credit, &word, changed))
	for range missesTolerated + 1 {
		assert.False(t, p.While(&credit, &word, unchanged))
	}
	for range waitsBetweenTries {
		assert.False(t, p.While(&credit, &word, changed), "it did not look")
	}
	assert.True(t, p.While(&credit, &word, changed))

	var newcomer Record
	assert.True(t, p.While(&newcomer, &word, changed))
}

func TestASpinnerBacksOffOnlyFromALockThatIsTakenAgain(t *testing.T) {
	const held = 1
	var word atomic.Uint32
	w := Wait{Word: &word, Mask: held, Value: held}
	assert.False(t, w.backsOff())
	word.Store(held)
	assert.True(t, w.backsOff())
}

package signals

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const sigHup, sigUsr1, sigSegv, sigRealtime = 1, 10, 11, 34

func drain(q *Queue, p *Pool, ofThread, ofProcess uint64) (codes []int32) {
	for taken := new(Signal); q.Take(p, ofThread, ofProcess, taken); {
		codes = append(codes, taken.Code)
	}
	return codes
}

func TestQueueDeliversAsLinuxDoes(t *testing.T) {
	var q Queue
	var p Pool
	for code, sent := range []struct {
		number     int32
		forProcess bool
	}{
		{sigHup, true}, {sigRealtime, false}, {sigUsr1, false}, {sigRealtime, false},
		{sigUsr1, false}, {sigSegv, false}, {sigUsr1, true},
	} {
		require.True(t, q.Add(&p, &Signal{Number: sent.number, Code: int32(code)}, sent.forProcess))
	}
	assert.EqualValues(t, 1<<(sigHup-1)|1<<(sigUsr1-1)|1<<(sigSegv-1)|1<<(sigRealtime-1), q.Pending())
	assert.Equal(t, []int32{6}, drain(&q, &p, 0, 1<<(sigUsr1-1)))
	assert.Equal(t, []int32{5, 2, 1, 3, 0}, drain(&q, &p, math.MaxUint64, math.MaxUint64))
	assert.Zero(t, p.InUse)
}

func TestMasksAgreeWithCounting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var m Masks
	var masks []uint64
	for range 2000 {
		if len(masks) > random.IntN(5) {
			m.Count(masks[0], -1)
			masks = masks[1:]
		} else {
			masks = append(masks, random.Uint64())
			m.Count(masks[len(masks)-1], 1)
		}
		var want [8]uint64
		for bit := range 64 {
			accepting := 0
			for _, mask := range masks {
				accepting += int(^mask >> bit & 1)
			}
			want[accepting] |= 1 << bit
		}
		set := random.Uint64()
		require.Equal(t, want[0]&set, m.AcceptedBy(0, set))
		require.Equal(t, want[1]&set, m.AcceptedBy(1, set))
	}
}

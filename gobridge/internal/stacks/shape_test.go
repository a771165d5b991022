package stacks

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const page, block = 4096, 6000

func TestUsualSizesAreExactAndSmallOnesLoseNothing(t *testing.T) {
	assert.Equal(t, Shape{8 << 20, 64 << 10}, ShapeFor(8<<20, page, block, page, 0))
	assert.Equal(t, Shape{8 << 20, 64 << 10}, ShapeFor(8<<20, page, block, page, 1000))
	assert.Equal(t, Shape{1<<20 + page, 25 * page}, ShapeFor(1<<20+1, 100_000, block, page, 0))
	assert.Equal(t, Shape{7 * page, 64 << 10}, ShapeFor(4*page, 0, block, page, 0))
}

func TestManySizesMakeFewShapes(t *testing.T) {
	shapes := map[Shape]bool{}
	for size := uint64(256 << 10); size < 1<<30; size += 5 * page {
		shape := ShapeFor(size, page, block, page, uint64(len(shapes)))
		require.GreaterOrEqual(t, shape.Stack, size)
		require.LessOrEqual(t, shape.Stack, size+size/8)
		shapes[shape] = true
	}
	assert.Less(t, len(shapes), 150)
}

func TestAnIDRestsBeforeItIsReused(t *testing.T) {
	var ids IDs
	live, lastUse := ids.Swap(0), map[uint32]int{}
	id := ids.Swap(0)
	for turn := range 3 * restingIDs {
		id = ids.Swap(id)
		require.Greater(t, id, uint32(FirstID))
		require.NotEqual(t, live, id)
		if last, used := lastUse[id]; used {
			require.Greater(t, turn-last, restingIDs)
		}
		lastUse[id] = turn
	}
	assert.Len(t, lastUse, restingIDs+1)
}

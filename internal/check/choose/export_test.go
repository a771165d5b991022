package choose

import (
	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/protocol"
)

// StrategyOf names the one that a seed draws, when no requirement is judged.
func StrategyOf(seed uint64) string {
	c := Chooser{Run: &model.Run{Plan: &protocol.Plan{Seed: seed}}}
	c.startRandom()
	return [...]string{"thread priorities", "operation priorities", "site priorities", "alternation"}[c.random.strategy]
}

package posix_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/goposix/goposix/posix"
)

func TestChoicesPrintTheirNames(t *testing.T) {
	assert.Equal(t, "[PreferReaders PreferWriters PhaseFair Policy(1)]",
		fmt.Sprint([]posix.Policy{posix.PreferReaders, posix.PreferWriters, posix.PhaseFair, 1}))
	assert.Equal(t, "[SignalAndContinue SignalAndWait SignalAndExit Rule(-1)]",
		fmt.Sprint([]posix.Rule{posix.SignalAndContinue, posix.SignalAndWait, posix.SignalAndExit, -1}))
	assert.Equal(t, "[ArrivalOrder Throughput]", fmt.Sprint([]posix.Order{posix.ArrivalOrder, posix.Throughput}))
	assert.Equal(t, "[AutoReset ManualReset]", fmt.Sprint([]posix.ResetMode{posix.AutoReset, posix.ManualReset}))
}

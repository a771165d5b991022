package model

import (
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTableKeepsItsEntriesAsItGrows(t *testing.T) {
	Simulated = &Simulation{}
	var table Table
	values := make([]byte, 5000)
	for i := range values {
		assert.Nil(t, table.Find(uintptr(Word*i+1)))
		table.Enter(uintptr(Word*i + 1)).Value = unsafe.Pointer(&values[i])
	}
	for i := range values {
		require.Equal(t, unsafe.Pointer(&values[i]), table.Enter(uintptr(Word*i+1)).Value)
	}
	assert.EqualValues(t, len(values), table.Used)
}

package machinecode

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var machineCode = strings.NewReplacer(
	"push", "554889e553", "frame", "554889e5", "pop", "5b", "ret", "c3", "call", "e800000000", "endbr", "f30f1efa", "set", "89c3", "read", "89d8",
	"narrow", "88c3", "index", "8b0418", "table", "ffe0", "skip2", "7402", "back9", "75f7", "backA", "75f6", "away", "7470", "r12", "4189c4", "store", "8945fc", "load", "8b45fc", "wide", "488b45f8", "byte", "8845fc", "bump", "8345fc01", "lend", "488d45f0", "junk", "06", " ", "")

func TestRegisterIsDeadOnlyIfNoPathReadsIt(t *testing.T) {
	const rbx, r12, all = 1, 2, 31
	for program, want := range map[string][2]uint8{
		"push call pop ret":                {rbx, all &^ rbx},
		"endbr push call set read pop ret": {rbx, all &^ rbx},
		"push call r12 pop ret":            {rbx | r12, all &^ (rbx | r12)},
		"push call read pop ret":           {0, all &^ rbx},
		"push call index pop ret":          {0, all &^ rbx},
		"push call narrow read pop ret":    {0, all &^ rbx},
		"push call skip2 set read pop ret": {0, all &^ rbx},
		"push read call back9 pop ret":     {0, all &^ rbx},
		"frame call ret":                   {0, all},
		"push call":                        {0, all &^ rbx},
		"push call table pop ret":          {0, 0},
		"push call away pop ret":           {0, 0},
	} {
		code, err := hex.DecodeString(machineCode.Replace(program))
		require.NoError(t, err, program)
		calls := callsIn(decode(code, 0, nil))
		require.Len(t, calls, 1, program)
		assert.Equal(t, want, [2]uint8{calls[0].Dead, calls[0].Unused}, program)
		assert.True(t, calls[0].HasFrame, program)
	}
	frameless, _ := hex.DecodeString(machineCode.Replace("call ret"))
	assert.False(t, callsIn(decode(frameless, 0, nil))[0].HasFrame)
	code, _ := hex.DecodeString(machineCode.Replace("push call junk pop ret"))
	assert.Empty(t, callsIn(decode(code, 0, nil)))
}

func TestVariableIsDeadOnlyIfNoPathReadsIt(t *testing.T) {
	for program, dead := range map[string]bool{
		"frame store call ret":            true,
		"frame call store load ret":       true,
		"frame store call load ret":       false,
		"frame store call wide ret":       false,
		"frame store call bump ret":       false,
		"frame store call byte load ret":  false,
		"frame store load call backA ret": false,
		"frame lend store call ret":       false,
		"frame store call table":          false,
		"frame call ret":                  false,
	} {
		code, err := hex.DecodeString(machineCode.Replace(program))
		require.NoError(t, err, program)
		assert.Equal(t, dead, callsIn(decode(code, 0, nil))[0].DeadWords == 1, program)
	}
}

package machinecode

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRegisterIsDeadOnlyIfNoPathReadsIt(t *testing.T) {
	machineCode := strings.NewReplacer(
		"push", "554889e553", "frame", "554889e5", "pop", "5b", "ret", "c3", "call", "e800000000", "endbr", "f30f1efa", "set", "89c3", "read", "89d8",
		"narrow", "88c3", "index", "8b0418", "table", "ffe0", "skip2", "7402", "back9", "75f7", "away", "7470", "r12", "4189c4", "junk", "06", " ", "")
	const rbx, r12 = 1, 2
	for program, want := range map[string][2]preserved{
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
		assert.Equal(t, want, [2]preserved{calls[0].Dead, calls[0].Unused}, program)
		assert.True(t, calls[0].HasFrame, program)
	}
	frameless, _ := hex.DecodeString(machineCode.Replace("call ret"))
	assert.False(t, callsIn(decode(frameless, 0, nil))[0].HasFrame)
	code, _ := hex.DecodeString(machineCode.Replace("push call junk pop ret"))
	assert.Empty(t, callsIn(decode(code, 0, nil)))
}

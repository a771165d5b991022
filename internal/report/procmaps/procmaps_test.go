package procmaps

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestParse(t *testing.T) {
	assert.Equal(t, []Line{
		{Mapping{Start: 0x55d0a000, End: 0x55d0b000, Offset: 0x1f000, Device: 0x103<<32 | 2, Inode: 917, Executable: true}, "/my work/a-b:c\n (deleted)"},
		{Mapping{Start: 0x7000, End: 0x8000, Writable: true}, ""},
		{Mapping{Start: 0x8000, End: 0x9000, Device: 0x1a, Inode: 42, Writable: true, Shared: true}, ""},
		{Mapping{Start: 0xffffffffff600000, End: 0xffffffffff601000, Executable: true}, "[vsyscall]"},
	}, Parse([]byte("55d0a000-55d0b000 r-xp 0001f000 103:02 917     /my work/a-b:c\\012 (deleted)\n"+
		"7000-8000 rw-p 00000000 00:00 0 \n"+
		"8000-9000 rw-s 00000000 00:1a 42\n"+
		"ffffffffff600000-ffffffffff601000 --xp 00000000 00:00 0  [vsyscall]\n"+
		"9000-a000 rw")))
}

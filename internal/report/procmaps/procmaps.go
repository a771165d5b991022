//goposix:portable

// Package procmaps parses /proc/PID/maps, for the library, the checker and the command. It takes one
// byte at a time, so that a caller which cannot allocate needs no room for the text.
//
//	7f12a000-7f12b000 rw-s 00000000 00:1a 42       /dev/shm/sem.printer
package procmaps

// Mapping is a line without its path.
type Mapping struct {
	Start, End, Offset           uint64
	Device                       uint64 // the major number above 32 bits of the minor
	Inode                        uint64
	Writable, Executable, Shared bool
}

// Holds reports whether the address is in the mapping.
func (m *Mapping) Holds(address uint64) bool { return m.Start <= address && address < m.End }

// What a byte turned out to be.
const (
	Other     = iota
	InPath    // the kernel writes a newline there as \012
	EndOfLine // the Parser's Mapping is complete, until the next byte
)

// The fields of a line.
const (
	start = iota
	end
	permissions
	offset
	major
	minor
	inode
	padding
	path
	done
)

// Parser starts as zero.
type Parser struct {
	Mapping Mapping
	field   uint32
	number  uint64
}

// Feed takes the next byte, and says what it was.
func (p *Parser) Feed(c uint32) uint32 {
	if p.field == done {
		*p = Parser{}
	}
	switch {
	case c == '\n':
		p.endField()
		p.field = done
		return EndOfLine
	case p.field == path || p.field == padding && c != ' ':
		p.field = path
		return InPath
	case p.field == padding:
	case c == ' ' || c == ':' || c == '-' && p.field == start:
		p.endField()
	case p.field == permissions:
		p.Mapping.Writable = p.Mapping.Writable || c == 'w'
		p.Mapping.Executable = p.Mapping.Executable || c == 'x'
		p.Mapping.Shared = c == 's'
	case p.field == inode:
		p.number = p.number*10 + uint64(c-'0')
	case c >= 'a':
		p.number = p.number*16 + uint64(c-'a'+10)
	default:
		p.number = p.number*16 + uint64(c-'0')
	}
	return Other
}

func (p *Parser) endField() {
	switch p.field {
	case start:
		p.Mapping.Start = p.number
	case end:
		p.Mapping.End = p.number
	case offset:
		p.Mapping.Offset = p.number
	case major, minor:
		p.Mapping.Device = p.Mapping.Device<<32 | p.number
	case inode:
		p.Mapping.Inode = p.number
	}
	p.field++
	p.number = 0
}

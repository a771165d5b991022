package instrument

import (
	"bytes"
	"iter"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// The header of a member of an archive, as ar(5) lays it out.
const (
	nameEnd    = 16
	sizeStart  = 48
	sizeEnd    = 58
	headerSize = 60
)

// archiveMembers yields the name and content of each file in an archive, and nothing for another
// kind of file. A thin archive has only the names, of files beside it.
func archiveMembers(path string, content []byte) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		rest, thin := bytes.CutPrefix(content, []byte("!<thin>\n"))
		rest, whole := bytes.CutPrefix(rest, []byte("!<arch>\n"))
		longNames := ""
		for (thin || whole) && len(rest) >= headerSize {
			name := strings.TrimSpace(string(rest[:nameEnd]))
			size, err := strconv.Atoi(strings.TrimSpace(string(rest[sizeStart:sizeEnd])))
			isTable := name == "/" || name == "//" || name == "/SYM64/"
			if thin && !isTable {
				size = 0
			}
			if rest = rest[headerSize:]; err != nil || size < 0 || size > len(rest) {
				return
			}
			member := rest[:size]
			rest = rest[min(size+size%2, len(rest)):]
			if name == "//" {
				longNames = string(member)
			}
			if isTable {
				continue
			}
			if offset, err := strconv.ParseUint(strings.Trim(name, "/ "), 10, 32); name != "" && name[0] == '/' && err == nil {
				name, _, _ = strings.Cut(longNames[min(int(offset), len(longNames)):], "\n")
			}
			if name = strings.TrimSuffix(name, "/"); thin {
				member = readBeside(path, name)
			}
			if !yield(name, member) {
				return
			}
		}
	}
}

func readBeside(archive, name string) []byte {
	if !filepath.IsAbs(name) {
		name = filepath.Join(filepath.Dir(archive), name)
	}
	content, _ := os.ReadFile(name) // the linker has complained, if it needed the file
	return content
}

package compiler

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
)

var localInclude = regexp.MustCompile(`#[ \t]*include[ \t]*"([^"\r\n]+)"`)

// readSource returns nothing for a pipe, whose content belongs to the compiler, and for a file
// that cannot be read, which the compiler will report.
func readSource(path string) []byte {
	if !isRegularFile(path) {
		return nil
	}
	content, _ := os.ReadFile(path)
	return content
}

// checkEncoding refuses the encodings that a compiler answers with pages of unrelated errors.
// It copes with the others: a UTF-8 byte-order mark, any line ending, and 8-bit code pages.
func checkEncoding(path string, flags []string) error {
	encoding := wideEncoding(readSource(path))
	if encoding == "" || hasPrefix(flags, "-finput-charset=") {
		return nil
	}
	return fmt.Errorf("%s is saved as %s, which the compiler cannot read: save it as UTF-8", path, encoding)
}

func wideEncoding(content []byte) string {
	start := content[:min(len(content), 512)]
	// Source code is mostly ASCII, which leaves 1 byte in 2 zero in UTF-16, and 3 in 4 in UTF-32.
	zeros := bytes.Count(start, []byte{0})
	switch {
	case zeros*8 > len(start)*5:
		return "UTF-32"
	case zeros*4 > len(start), bytes.HasPrefix(start, []byte("\xff\xfe")), bytes.HasPrefix(start, []byte("\xfe\xff")):
		return "UTF-16"
	}
	return ""
}

// checkHeaderEncodings is checkEncoding for the headers that a file includes from its own folder.
// It ignores #if, so it can only explain a failure, not predict one.
func checkHeaderEncodings(path string, flags []string, seen map[string]bool) error {
	for _, match := range localInclude.FindAllSubmatch(readSource(path), -1) {
		header := filepath.Join(filepath.Dir(path), string(match[1]))
		if seen[header] {
			continue
		}
		seen[header] = true
		if err := checkEncoding(header, flags); err != nil {
			return err
		}
		if err := checkHeaderEncodings(header, flags, seen); err != nil {
			return err
		}
	}
	return nil
}

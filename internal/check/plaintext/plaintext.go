// Package plaintext undoes what editors, mail and version control do to a text file.
package plaintext

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf16"
)

const byteOrderMark = "\ufeff"

// A file that is converted twice has "\r\r\n".
var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Decode returns a file's text without a byte-order mark, and with "\n" at the ends of lines.
// UTF-16 and UTF-32 become UTF-8, and the bytes of any other encoding stay as they are.
func Decode(data []byte) string {
	return Lines(strings.TrimPrefix(narrow(data), byteOrderMark))
}

// Lines returns the text with "\n" at the ends of lines.
func Lines(text string) string { return lineEnds.Replace(text) }

func narrow(data []byte) string {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if len(data) >= 4 && len(data)%4 == 0 && opensText(order.Uint32(data)) {
			characters := make([]rune, len(data)/4)
			_, _ = binary.Decode(data, order, characters) // the sizes match
			return string(characters)
		}
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if len(data) >= 2 && len(data)%2 == 0 && opensText(uint32(order.Uint16(data))) {
			units := make([]uint16, len(data)/2)
			_, _ = binary.Decode(data, order, units) // the sizes match
			return string(utf16.Decode(units))
		}
	}
	return string(bytes.TrimSuffix(data, []byte("\x1a"))) // DOS ends a file with Ctrl-Z
}

// opensText reports whether a wide character is a byte-order mark or ASCII. Two bytes of narrow
// text are neither.
func opensText(character uint32) bool {
	return character == 0xfeff || character > 0 && character < 0x80
}

// Oddity completes "the text ...", if a program that expects plain bytes would trip over its encoding.
func Oddity(data []byte) string {
	wide := narrow(data)
	switch {
	case len(wide) < len(bytes.TrimSuffix(data, []byte("\x1a"))) && bytes.Contains(data, []byte{0}):
		return "is in UTF-16 or UTF-32"
	case bytes.HasPrefix(data, []byte(byteOrderMark)):
		return "starts with a byte-order mark"
	}
	return ""
}

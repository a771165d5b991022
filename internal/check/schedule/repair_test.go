package schedule

import (
	"bytes"
	"encoding/binary"
	"mime/quotedprintable"
	"regexp"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/internal/check/protocol"
)

func TestScheduleSurvivesEditorsAndMail(t *testing.T) {
	file := sample
	file.Sources, file.Program = nil, "./café"
	file.Edition = protocol.LatestEdition
	file.Input = strings.Repeat("the end of a switch = 3\n", 12)
	file.Expected, file.Accepted = "total=2\n", []string{"12ab", "34cd"}
	text := string(file.Encode())
	require.NotContains(t, text, "é")

	replace := func(pattern, with string) string { return regexp.MustCompile(pattern).ReplaceAllString(text, with) }
	wide := func(order binary.ByteOrder, units any) string {
		data, err := binary.Append(nil, order, units)
		require.NoError(t, err)
		return string(data)
	}
	var escaped bytes.Buffer
	mail := quotedprintable.NewWriter(&escaped)
	_, err := mail.Write([]byte(text))
	require.NoError(t, err)
	require.NoError(t, mail.Close())
	windows, wrapped := "\ufeff"+replace("\n", "\r\n"), replace(`(.{50,70}) `, "$1\n")

	for name, changed := range map[string]string{
		"byte-order mark":      windows,
		"CR":                   replace("\n", "\r"),
		"converted twice":      replace("\n", "\r\r\n"),
		"Ctrl-Z":               text + "\x1a",
		"UTF-16":               wide(binary.LittleEndian, utf16.Encode([]rune(windows))),
		"UTF-16 without mark":  wide(binary.BigEndian, utf16.Encode([]rune(text))),
		"UTF-32":               wide(binary.LittleEndian, []rune(windows)),
		"no final newline":     strings.TrimSpace(text),
		"blank lines":          "\n" + replace("\n", "\n\n"),
		"trailing spaces":      replace("\n", " \t\n"),
		"indented":             replace("(?m)^", "    "),
		"tabs":                 replace(`(?m)^(\w+) `, "$1\t"),
		"no-break spaces":      replace(" ", "\u00a0"),
		"curly quotes":         replace(`"(\w+)"`, "“$1”"),
		"quoted in a reply":    "Ann wrote:\n" + replace("(?m)^", "> > ") + "\nThanks\n",
		"fenced":               "```\n" + text + "```\n",
		"wrapped at spaces":    wrapped,
		"wrapped, then quoted": "> " + strings.ReplaceAll(wrapped, "\n", "\n> "),
		"wrapped anywhere":     replace(`(.{41})`, "$1\n"),
		"flowed":               replace(`(.{50,70} )`, "$1\n"),
		"one paragraph":        replace("\n", " "),
		"quoted-printable":     escaped.String(),
	} {
		require.NotEqual(t, text, changed, name)
		read, err := Decode([]byte(changed))
		if assert.NoError(t, err, name) {
			assert.Equal(t, &file, read, name)
		}
	}
	for _, changed := range []string{replace("switch 2", "  switch 3"), replace("a b", "a  b"), text + text} {
		_, err := Decode([]byte(changed))
		assert.ErrorContains(t, err, "is damaged")
	}
}

func TestLimitIs8192Lines(t *testing.T) {
	file := sample
	file.Arguments = make([]string, 8192-bytes.Count(sample.Encode(), []byte("\n"))+len(sample.Arguments))
	_, err := Decode(file.Encode())
	require.NoError(t, err)
	file.Arguments = append(file.Arguments, "")
	_, err = Decode(file.Encode())
	assert.ErrorContains(t, err, "over 8192 lines")
}

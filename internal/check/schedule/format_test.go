package schedule

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/goposix/goposix/internal/check/protocol"
)

var sample = File{
	Folder:    "..",
	Sources:   []Source{{"my \"bank\".c", "ab12"}, {"caf\xe9.c", "cd34"}},
	Options:   []string{"-DGREETING=a b", "-lm"},
	Code:      "ef56",
	Arguments: []string{"", "two\nlines"},
	Input:     "3\r\n\x00",
	Rules:     protocol.Rules{Races: true, Memory: protocol.TotalStoreOrder, StepLimit: 20000, Edition: firstEdition},
	Failure:   "exit-status", Status: 3, OtherStatus: 1,
	Decisions: []protocol.Decision{
		{Thread: 2, Point: 7, Kind: protocol.DecideSwitch, Value: 1}, {Thread: 1, Point: 4, Kind: protocol.DecideRank, Value: 3},
		{Thread: 1, Point: 9, Kind: protocol.DecideSpurious, Value: 1}, {Point: 2, Kind: protocol.DecideDelay, Value: 32},
	},
}

// Saved schedules must stay readable, so this text changes only with the version.
const sampleBody = `goposix schedule 1
folder ".."
source "my \"bank\".c" "ab12"
source "caf\xe9.c" "cd34"
option "-DGREETING=a b"
option "-lm"
argument ""
argument "two\nlines"
input "3\r\n\x00"
code "ef56"
races on
memory tso
steps 20000
failure "exit-status" 3 1
switch 2 7 1
rank 1 4 3
spurious 1 9 1
delay 0 2 32
`

func sealed(body string) []byte {
	return fmt.Appendf([]byte(body), "end %08x\n", crc32.ChecksumIEEE([]byte(body)))
}

func TestFormat(t *testing.T) {
	text := sealed(sampleBody)
	assert.Equal(t, string(text), string(sample.Encode()))
	for _, text := range [][]byte{text, bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))} {
		f, err := Decode(text)
		require.NoError(t, err)
		assert.Equal(t, &sample, f)
	}
}

func TestTimeAndExcusesAreKept(t *testing.T) {
	f := sample
	f.OrderedTime = true
	require.True(t, f.Add(protocol.Excuse{Sites: [2]uint32{1, 2}, Start: 3, End: 4}))
	assert.Contains(t, string(f.Encode()), "time ordered off\nexcuse 1 2 3 4\n")
	decoded, err := Decode(f.Encode())
	require.NoError(t, err)
	assert.Equal(t, &f, decoded)
}

func TestNoTruncationOrFlippedBitIsMisread(t *testing.T) {
	text := sample.Encode()
	for i := range text {
		_, err := Decode(text[:i])
		require.Equal(t, i == len(text)-1, err == nil, "cut at %d", i)
		for bit := range 8 {
			changed := bytes.Clone(text)
			changed[i] ^= 1 << bit
			if f, err := Decode(changed); err == nil {
				require.Equal(t, &sample, f, "bit %d of byte %d", bit, i)
			}
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for _, c := range []struct{ text, says string }{
		{"int main(void) {}\n", "is not a schedule file"},
		{"goposix schedule 2\n", `format version "2"`},
		{sampleBody + "switch 1024 1 1\n", "line 19 makes no sense"},
		{sampleBody + "switch 1 1\n", "line 19 makes no sense"},
		{sampleBody + "switch 1 1 1 1\n", "line 19 makes no sense"},
		{sampleBody + "steps 99999999999\n", "line 19 makes no sense"},
		{sampleBody + "memory arm\n", "line 19 makes no sense"},
		{sampleBody + "folder \"a\"b\n", "line 19 makes no sense"},
		{sampleBody + "\x1b[2J\n", `"\x1b[2J"`},
		{"goposix schedule 1\n", "it lacks"},
		{sampleBody + strings.Repeat("switch 1 1 1\n", protocol.MaxDecisions), "too many decisions"},
		{sampleBody + strings.Repeat("\n", maxLines), "too large"},
	} {
		_, err := Decode(sealed(c.text))
		assert.ErrorContains(t, err, c.says)
	}
}

func TestReadRefusesHugeAndEndlessFiles(t *testing.T) {
	huge, pipe := filepath.Join(t.TempDir(), "huge"), filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, os.WriteFile(huge, sample.Encode(), 0o600))
	require.NoError(t, os.Truncate(huge, 1<<36))
	require.NoError(t, unix.Mkfifo(pipe, 0o600))
	for path, says := range map[string]string{huge: "too large", pipe: "not a regular file", "/dev/zero": "not a regular file"} {
		_, err := Read(path)
		assert.ErrorContains(t, err, says)
	}
}

// Each input is also tried with a valid checksum, or the fuzzer would never get past it.
func FuzzDecode(f *testing.F) {
	f.Add(sampleBody)
	f.Add(string(sample.Encode()))
	f.Add("goposix schedule 1\nsource `a.c` 'x'\nsteps 1\nfailure \"race\" 0 0\n")
	f.Fuzz(func(t *testing.T, body string) {
		for _, text := range [][]byte{[]byte(body), sealed(body)} {
			file, err := Decode(text)
			if err != nil {
				require.Less(t, len(err.Error()), 500)
				continue
			}
			again, err := Decode(file.Encode())
			require.NoError(t, err)
			require.Equal(t, file, again)
		}
	})
}

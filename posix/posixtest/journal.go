package posixtest

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/table"
)

// Nothing can recover a panic in a goroutine that a plain go statement has started, and log.Fatal ends
// the process too. So each step is written to a file, and a shell waits for the process to end. If that
// happens during a search, the shell starts the test binary again, to print the file and do nothing else.

const (
	journalVariable = "POSIXTEST_PRINT_JOURNAL" // the test's name
	journalFile     = 3
	journalOutput   = 4
	guessLine       = "guess" // some columns may be wrong
)

func init() {
	if test := os.Getenv(journalVariable); test != "" {
		content, _ := io.ReadAll(io.NewSectionReader(os.NewFile(journalFile, "journal"), 0, math.MaxInt64))
		fmt.Fprint(os.NewFile(journalOutput, "output"), crashReport(test, content))
		os.Exit(1)
	}
}

// journal holds a schedule's ID and then its rows, one a line, up to a zero byte. A later row replaces
// one with the same number. A nil journal does nothing.
type journal struct {
	file  *os.File
	size  int64
	line  []byte
	shell *exec.Cmd
}

// openJournal returns nil if there is no shell or no temporary folder. A crash then has only Go's own report.
func openJournal(test string) *journal {
	program, err := os.Executable()
	if err != nil {
		return nil
	}
	file, err := os.CreateTemp("", "posixtest")
	if err != nil {
		return nil
	}
	defer os.Remove(file.Name()) //nolint:errcheck // it is empty
	j := &journal{file: file, shell: exec.Command("/bin/sh", "-c", `read -r line; exec "$0"`, program)}
	j.shell.Env = append(os.Environ(), journalVariable+"="+test)
	j.shell.ExtraFiles = []*os.File{file, os.Stderr}
	// The shell reads from this pipe until the process ends.
	if _, err = j.shell.StdinPipe(); err != nil || j.shell.Start() != nil {
		_ = file.Close()
		return nil
	}
	return j
}

func (j *journal) close() {
	if j != nil {
		_ = j.shell.Process.Kill()
		_ = j.shell.Wait() // it has been killed
		_ = j.file.Close()
	}
}

func (j *journal) start(s schedule) {
	if j != nil {
		j.size = 0
		j.write([]byte(s.String()))
	}
}

func (j *journal) add(row *table.Step) {
	if j != nil {
		j.line = fmt.Appendf(j.line[:0], "%d %d %d %q %q %q", row.Number, row.Thread, row.Line, row.File, row.Place, row.Action)
		j.write(j.line)
	}
}

func (j *journal) noteGuess() {
	if j != nil {
		j.write([]byte(guessLine))
	}
}

func (j *journal) write(line []byte) {
	_, _ = j.file.WriteAt(append(line, '\n', 0), j.size) // a full disk must not fail the search
	j.size += int64(len(line)) + 1
}

func crashReport(test string, content []byte) string {
	content, _, _ = bytes.Cut(content, []byte{0})
	lines := strings.Split(string(content), "\n")
	id, err := parseSchedule(lines[0])
	if err != nil {
		return ""
	}
	var rows []*table.Step
	for _, line := range lines[1:] {
		row := new(table.Step)
		_, err := fmt.Sscanf(line, "%d %d %d %q %q %q", &row.Number, &row.Thread, &row.Line, &row.File, &row.Place, &row.Action)
		if err == nil && row.Number == len(rows)+1 {
			rows = append(rows, row)
		} else if err == nil && row.Number >= 1 && row.Number <= len(rows) {
			rows[row.Number-1] = row
		}
	}
	text := "\nposixtest: the process ended, as shown above, while " + test + " ran this schedule\n" + scheduleText(rows)
	if len(rows) > 0 && slices.Contains(lines, guessLine) {
		text += guessNote
	}
	return text + "\n" + command(test, id)
}

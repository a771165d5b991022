package explore

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// OutputLimit is the most text that an Output holds.
const OutputLimit = 64 << 10

// Output is what a run wrote to its standard output. Equal outputs compare equal with ==.
type Output struct {
	Digest [sha256.Size]byte // of all of it
	Size   int64
	Text   string // the first OutputLimit bytes
}

// OutputOf returns the Output of a run that writes these bytes.
func OutputOf(content []byte) Output {
	return Output{sha256.Sum256(content), int64(len(content)), string(content[:min(len(content), OutputLimit)])}
}

// capture is the file in memory that runs append their standard output to.
type capture struct {
	file   *os.File
	digest hash.Hash
	size   int64
	text   []byte
	buffer []byte
}

func appendedFile() (*os.File, error) {
	file, err := memoryFile("", 0)
	if err == nil {
		_, err = unix.FcntlInt(file.Fd(), unix.F_SETFL, unix.O_APPEND)
	}
	return file, err
}

func newCapture(file *os.File) *capture {
	return &capture{file: file, digest: sha256.New(), buffer: make([]byte, OutputLimit)}
}

// read takes in what has been written so far, and no more, however fast the run goes on writing.
func (c *capture) read() error {
	var status unix.Stat_t
	if err := unix.Fstat(int(c.file.Fd()), &status); err != nil {
		return err
	}
	for c.size < status.Size {
		n, err := c.file.ReadAt(c.buffer[:min(status.Size-c.size, OutputLimit)], c.size)
		c.digest.Write(c.buffer[:n])
		c.text = append(c.text, c.buffer[:min(n, OutputLimit-len(c.text))]...)
		c.size += int64(n)
		if errors.Is(err, io.EOF) {
			break // the program has truncated it
		} else if err != nil {
			return err
		}
	}
	return nil
}

// drain frees the memory of a run that is still going, since it may print without end.
func (c *capture) drain() {
	if c.read() == nil && c.size > 0 { // take reports a lasting error
		_ = unix.Fallocate(int(c.file.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, 0, c.size)
	}
}

// take returns a finished run's output, and makes ready for the next run.
func (c *capture) take() (Output, error) {
	err := c.read()
	if err == nil && c.size > 0 {
		err = c.file.Truncate(0)
	}
	if err != nil {
		return Output{}, fmt.Errorf("reading the program's output: %w", err)
	}
	output := Output{Size: c.size, Text: string(c.text)}
	c.digest.Sum(output.Digest[:0])
	c.digest.Reset()
	c.size, c.text = 0, c.text[:0]
	return output, nil
}

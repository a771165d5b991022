package schedule

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/goposix/goposix/internal/check/model"
	"github.com/goposix/goposix/internal/check/plaintext"
	"github.com/goposix/goposix/internal/check/protocol"
)

const (
	magic        = "goposix schedule "
	version      = "1"
	maxSize      = 8 << 20
	maxLines     = 8192
	wordsPerLine = 4 // at most
	trailer      = "end %08x\n"
)

// SwitchNames are the words for false and true.
var SwitchNames = []string{"off", "on"}

func switchName(on bool) string {
	if on {
		return SwitchNames[1]
	}
	return SwitchNames[0]
}

// Encode returns the file's text. It is ASCII, which no change of encoding harms.
func (f *File) Encode() []byte {
	text := fmt.Appendf(nil, "%s%s\nfolder %+q\n", magic, version, f.Folder)
	for _, source := range f.Sources {
		text = fmt.Appendf(text, "source %+q %+q\n", source.Path, source.Digest)
	}
	if f.Program != "" {
		text = fmt.Appendf(text, "program %+q\n", f.Program)
	}
	for _, option := range f.Options {
		text = fmt.Appendf(text, "option %+q\n", option)
	}
	for _, argument := range f.Arguments {
		text = fmt.Appendf(text, "argument %+q\n", argument)
	}
	if len(f.Accepted) > 0 {
		text = fmt.Appendf(text, "expected %+q\n", f.Expected)
	}
	for _, digest := range f.Accepted {
		text = fmt.Appendf(text, "accept %+q\n", digest)
	}
	if f.Edition > firstEdition {
		text = fmt.Appendf(text, "checks %d\n", f.Edition)
	}
	for _, name := range f.Entries {
		text = fmt.Appendf(text, "entry %+q\n", name)
	}
	for _, name := range f.Exits {
		text = fmt.Appendf(text, "exit %+q\n", name)
	}
	if len(f.Entries) > 0 {
		text = fmt.Appendf(text, "judged %d %d %s\n", f.Judged, f.MaxOvertakes, switchName(f.FixedLimit))
	}
	if f.OrderedTime || f.Impatient {
		text = fmt.Appendf(text, "time %s %s\n", TimeNames[model.Bit(f.OrderedTime)], switchName(f.Impatient))
	}
	for _, e := range f.Excuses[:f.ExcuseCount] {
		text = fmt.Appendf(text, "excuse %d %d %d %d\n", e.Sites[0], e.Sites[1], e.Start, e.End)
	}
	text = fmt.Appendf(text, "input %+q\ncode %+q\nraces %s\nmemory %s\nsteps %d\nfailure %+q %d %d\n",
		f.Input, f.Code, switchName(f.Races), MemoryNames[f.Memory], f.StepLimit, f.Failure, f.Status, f.OtherStatus)
	for _, d := range f.Decisions {
		text = fmt.Appendf(text, "%s %d %d %d\n", kindNames[d.Kind], d.Thread, d.Point, d.Value)
	}
	return fmt.Appendf(text, trailer, crc32.ChecksumIEEE(text))
}

// Read reads and checks a schedule file.
func Read(path string) (*File, error) {
	data, err := readStart(path, maxSize+1)
	if err != nil {
		return nil, err
	}
	f, err := Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	return f, nil
}

// Replaceable reports whether writing a schedule to path would lose nothing but another schedule.
func Replaceable(path string) bool {
	const enough = 128 // even in UTF-32
	start, err := readStart(path, enough)
	return errors.Is(err, os.ErrNotExist) || err == nil && (len(start) == 0 || strings.HasPrefix(plaintext.Decode(start), magic))
}

func readStart(path string, size int64) ([]byte, error) {
	// Opening a pipe could block for ever.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // it was only read
	return io.ReadAll(io.LimitReader(file, size))
}

// Decode parses a file's text. Its errors complete a sentence that starts with the file's name.
func Decode(data []byte) (*File, error) {
	if len(data) > maxSize {
		return nil, fmt.Errorf("is too large to be a schedule: over %d MiB", maxSize>>20)
	}
	text := plaintext.Decode(data)
	if strings.Count(text, "\n") > maxLines {
		return nil, fmt.Errorf("is too large to be a schedule: over %d lines", maxLines)
	}
	body, err := unseal(text)
	if err != nil {
		for repaired := range repairs(text) {
			if body, err = unseal(repaired); err == nil {
				break
			}
		}
	}
	if err != nil {
		return nil, err
	}

	f := &File{Rules: protocol.Rules{Edition: firstEdition}}
	for i, line := range strings.Split(strings.TrimSuffix(body, "\n"), "\n")[1:] {
		if !f.decodeLine(line) {
			return nil, fmt.Errorf("is damaged: line %d makes no sense: %.40q", i+2, line)
		}
	}
	if (len(f.Sources) == 0) == (f.Program == "") || f.StepLimit == 0 || f.Failure == "" {
		return nil, errors.New("is damaged: it lacks its sources, steps or failure")
	}
	if len(f.Decisions) > protocol.MaxDecisions || len(f.Input) > MaxInput {
		return nil, errors.New("is too large to be a schedule: it has too many decisions or too much input")
	}
	return f, nil
}

// unseal returns the lines before the checksum, if the version and the checksum are right.
func unseal(text string) (string, error) {
	first, _, _ := strings.Cut(text, "\n")
	found, isSchedule := strings.CutPrefix(first, magic)
	body := text[:strings.LastIndex(strings.TrimSuffix(text, "\n"), "\n")+1]
	switch {
	case !isSchedule && !firstWords.MatchString(text):
		return "", errors.New("is not a schedule file; \"goposix check\" saves one when it finds a bug")
	case isSchedule && found != version:
		return "", fmt.Errorf("has format version %.20q, and this goposix reads only version %s", found, version)
	case !isSchedule || text[len(body):] != fmt.Sprintf(trailer, crc32.ChecksumIEEE([]byte(body))):
		return "", errors.New("is damaged: it was cut short or edited, and its checksum does not match")
	}
	return body, nil
}

func (f *File) decodeLine(line string) bool {
	in := fields{rest: line, valid: true}
	switch key := in.word(); key {
	case "folder":
		f.Folder = in.text()
	case "source":
		f.Sources = append(f.Sources, Source{in.text(), in.text()})
	case "program":
		f.Program = in.text()
	case "expected":
		f.Expected = in.text()
	case "accept":
		f.Accepted = append(f.Accepted, in.text())
	case "option":
		f.Options = append(f.Options, in.text())
	case "argument":
		f.Arguments = append(f.Arguments, in.text())
	case "input":
		f.Input = in.text()
	case "code":
		f.Code = in.text()
	case "checks":
		f.Edition = in.number(protocol.LatestEdition)
		in.valid = in.valid && f.Edition > firstEdition
	case "entry":
		f.Entries = append(f.Entries, in.text())
	case "exit":
		f.Exits = append(f.Exits, in.text())
	case "judged":
		f.Judged = protocol.Requirements(in.number(uint64(protocol.MutualExclusion | protocol.Progress | protocol.BoundedWaiting)))
		f.MaxOvertakes, f.FixedLimit = in.number(protocol.MaxSteps), in.index(SwitchNames, in.word()) == 1
	case "races":
		f.Races = in.index(SwitchNames, in.word()) == 1
	case "time":
		f.OrderedTime, f.Impatient = in.index(TimeNames, in.word()) == 1, in.index(SwitchNames, in.word()) == 1
	case "excuse":
		const most = math.MaxUint32
		excuse := protocol.Excuse{Sites: [2]uint32{in.number(most), in.number(most)}, Start: in.number(most), End: in.number(most)}
		in.valid = f.Add(excuse) && in.valid
	case "memory":
		f.Memory = protocol.Memory(in.index(MemoryNames, in.word()))
	case "steps":
		f.StepLimit = in.number(protocol.MaxSteps)
	case "failure":
		f.Failure, f.Status, f.OtherStatus = in.text(), in.number(255), in.number(255)
	default:
		kind := protocol.DecisionKind(in.index(kindNames, key))
		f.Decisions = append(f.Decisions, protocol.Decision{
			Thread: in.number(protocol.MaxThreads - 1), Point: in.number(2 * protocol.MaxSteps), Kind: kind, Value: in.number(protocol.MaxSteps),
		})
	}
	return in.valid && in.rest == ""
}

// fields reads the words of a line, and remembers whether all were as expected.
type fields struct {
	rest  string
	valid bool
}

func (f *fields) word() (word string) {
	word, f.rest, _ = strings.Cut(f.rest, " ")
	return word
}

func (f *fields) index(names []string, name string) int {
	i := slices.Index(names, name)
	f.valid = f.valid && i >= 0
	return i
}

func (f *fields) number(most uint64) uint32 {
	number, err := strconv.ParseUint(f.word(), 10, 32)
	f.valid = f.valid && err == nil && number <= most
	return uint32(number)
}

func (f *fields) text() string {
	quoted, _ := strconv.QuotedPrefix(f.rest)
	text, err := strconv.Unquote(quoted)
	f.rest = f.rest[len(quoted):]
	f.valid = f.word() == "" && f.valid && err == nil
	return text
}

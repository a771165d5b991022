package verdict

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/goposix/goposix/internal/check/explain"
	"github.com/goposix/goposix/internal/check/explore"
	"github.com/goposix/goposix/internal/check/plaintext"
	"github.com/goposix/goposix/internal/report/symbols"
)

// The kinds of failure that --same-output and --expect add.
const (
	varyingOutput = "output"
	wrongOutput   = "wrong-output"
)

const (
	outputsInJSON = 100
	outputsInText = 5
	briefWidth    = 80
)

// CountedOutput is what some runs printed.
type CountedOutput struct {
	Output    string `json:"output"`
	Count     int    `json:"count"`
	Truncated bool   `json:"truncated,omitempty"`
}

func (v *Verdict) takeOutputs(tally *explore.Tally) {
	outputs := tally.Sorted()
	v.DistinctOutputs = len(outputs)
	for _, o := range outputs[:min(len(outputs), outputsInJSON)] {
		v.Outputs = append(v.Outputs, CountedOutput{o.Text, o.Count, !o.Whole()})
	}
}

// describeOutputs lists the outputs, a line for each. Among many, it is mostly the order of lines
// that varies, and a wrong total would be lost; so it lists their last lines, if those are few.
func (v *Verdict) describeOutputs(s Search) {
	tally := &s.Outputs
	outputs := tally.Sorted()
	if len(outputs) == 0 || len(outputs) == 1 && outputs[0].Size == 0 {
		return
	}
	if len(outputs) == 1 {
		v.outputLines = []string{"Every run that ended gave the same output."}
		return
	}
	count := explain.Count(len(outputs), "output", "different outputs")
	if tally.Full() || s.SomeOutputs {
		count = "at least " + count
	}
	title, rows := "The runs gave "+count, lastLines(outputs)
	if len(outputs) > outputsInText && len(rows) > 0 && len(rows) < len(outputs) {
		title += ", which end with"
	} else {
		rows = differingLines(outputs)
	}
	v.outputLines = []string{title + ":"}
	for _, row := range rows[:min(len(rows), outputsInText)] {
		v.outputLines = append(v.outputLines, fmt.Sprintf("  %11s  %s", explain.Count(row.Count, "run ", "runs"), row.Output))
	}
	if len(rows) > outputsInText {
		v.outputLines = append(v.outputLines, fmt.Sprintf("  and %s", explain.Count(len(rows)-outputsInText, "other", "others")))
	}
	v.outputLines = append(v.outputLines, "If only one is right, --same-output or --expect FILE shows a schedule that gives another.")
}

// lastLines returns nothing if the end of some output is not known.
func lastLines(outputs []explore.Counted) []CountedOutput {
	counts := map[string]int{}
	for _, o := range outputs {
		if !o.Whole() {
			return nil
		}
		counts[o.LastLine()] += o.Count
	}
	var rows []CountedOutput
	for _, line := range slices.Sorted(maps.Keys(counts)) {
		rows = append(rows, CountedOutput{Output: brief(line, 0), Count: counts[line]})
	}
	slices.SortStableFunc(rows, func(a, b CountedOutput) int { return cmp.Compare(b.Count, a.Count) })
	return rows
}

// differingLines shows each output from the line where it parts from the one most like it.
func differingLines(outputs []explore.Counted) []CountedOutput {
	rows := make([]CountedOutput, len(outputs))
	shown := outputs[:min(len(outputs), outputsInText)]
	for i, o := range shown {
		at := 0
		for j, other := range shown {
			if j != i {
				at = max(at, commonLength(o.Text, other.Text))
			}
		}
		rows[i] = CountedOutput{Output: brief(o.Text, at), Count: o.Count}
		switch {
		case o.Size == 0:
			rows[i].Output = "(nothing)"
		case !o.Whole() && at == len(o.Text):
			rows[i].Output = fmt.Sprintf("(%d bytes, which differ too late to be shown)", o.Size)
		}
	}
	return rows
}

func commonLength(a, b string) int {
	length := 0
	for length < min(len(a), len(b)) && a[length] == b[length] {
		length++
	}
	return length
}

// brief puts text on one short line, leaving out what is far from the byte at an offset.
func brief(text string, at int) string {
	start := 0
	if at > briefWidth*2/3 && len(text) > briefWidth {
		start = max(strings.LastIndex(text[:at], "\n")+1, at-briefWidth/2)
	}
	end := min(start+briefWidth, len(text))
	line := strings.ToValidUTF8(strings.TrimSuffix(text[start:end], "\n"), "")
	if line = symbols.Printable(strings.NewReplacer("\n", `\n`, "\r", `\r`).Replace(line)); start > 0 {
		line = "..." + line
	}
	if end < len(text) {
		line += "..."
	}
	return line
}

// blameOutput turns the explanation of a run that exited into one of its output.
func (v *Verdict) blameOutput(kind string, got explore.Output, expected string) {
	headline, other := "wrong output: it is not what --expect names", "expected:"
	if kind == varyingOutput {
		headline, other = "the output depends on the schedule", "another gives:"
	}
	at := commonLength(got.Text, expected)
	details := fmt.Sprintf("  The outputs first differ in line %d.\n    %-20s %s\n    %-20s %s\n", strings.Count(got.Text[:at], "\n")+1,
		"this schedule gives:", quoteLineAt(got.Text, at), other, quoteLineAt(expected, at))
	if slight := slightDifference(got.Text, expected); slight != "" && got.Whole() && len(expected) < explore.OutputLimit {
		details += "  They differ only in " + slight + ".\n"
	}
	if at == explore.OutputLimit {
		details = fmt.Sprintf("  The outputs differ after their first %d KiB.\n", explore.OutputLimit>>10)
	}
	v.Message, v.Failure.Kind, v.Failure.Headline, v.Failure.Details = headline, kind, headline, details
}

var (
	trailingSpaces = regexp.MustCompile(`(?m)[ \t\r]+$`)
	blankLines     = regexp.MustCompile(`\A\n+|(\n)\n+`)
)

// inLatin1 spells the characters that Latin-1 has as its bytes, whichever way the text does.
func inLatin1(text string) string {
	var narrow []byte
	for decoded := plaintext.Decode([]byte(text)); decoded != ""; {
		character, size := utf8.DecodeRuneInString(decoded)
		if character <= unicode.MaxLatin1 {
			narrow = append(narrow, byte(character))
		} else {
			narrow = append(narrow, decoded[:size]...)
		}
		decoded = decoded[size:]
	}
	return string(narrow)
}

// slightDifference names what two texts differ in, if that is only what an eye would miss.
func slightDifference(a, b string) string {
	kinds := []struct {
		name   string
		remove func(string) string
	}{
		{"their encoding or line ends", inLatin1},
		{"spaces at the ends of lines", func(text string) string { return trailingSpaces.ReplaceAllString(text, "") }},
		{"blank lines", func(text string) string { return strings.TrimSuffix(blankLines.ReplaceAllString(text, "$1"), "\n") }},
	}
	alikeWithout := func(kept int) bool {
		a, b := a, b
		for i, kind := range kinds {
			if i != kept {
				a, b = kind.remove(a), kind.remove(b)
			}
		}
		return a == b
	}
	var names []string
	for i, kind := range kinds {
		if alikeWithout(-1) && !alikeWithout(i) {
			names = append(names, kind.name)
		}
	}
	if len(names) == 0 && alikeWithout(-1) {
		return "white space"
	}
	return strings.Join(names, " and ")
}

// quoteLineAt quotes the line around an offset, so that a difference in white space shows.
func quoteLineAt(text string, at int) string {
	start, end := max(strings.LastIndex(text[:at], "\n")+1, at-briefWidth), min(at+briefWidth, len(text))
	if length := strings.Index(text[at:end], "\n"); length >= 0 {
		end = at + length + 1
	}
	if start == end {
		return "(no more output)"
	}
	return fmt.Sprintf("%q", text[start:end])
}

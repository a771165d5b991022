package schedule

import (
	"io"
	"iter"
	"mime/quotedprintable"
	"regexp"
	"slices"
	"strings"
)

var (
	firstWords = regexp.MustCompile(`(?m)^[>\t\p{Zs}]*goposix[\t\p{Zs}]+schedule[\t\p{Zs}]+\d`)
	margins    = regexp.MustCompile(`[\t\p{Zs}]*\n[>\s\p{Zs}]*`)
	// A quoted string, which may have been wrapped, or else a word.
	token = regexp.MustCompile(`(?s)"(?:[^"\\]|\\.)*"|[^\s\p{Zs}]+`)

	typography = strings.NewReplacer("“", `"`, "”", `"`, "\u00a0", " ")
	keys       = slices.Concat(kindNames, strings.Fields(
		"folder source program option argument input expected accept code checks time excuse races memory steps failure end"))
)

// repairs yields what a schedule may have been before it was indented, quoted, wrapped or pasted
// into a mail. They are guesses, and the checksum tells which one is right.
func repairs(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		unescaped, _ := io.ReadAll(quotedprintable.NewReader(strings.NewReader(text)))
		for _, text := range slices.Compact([]string{typography.Replace(text), text, string(unescaped)}) {
			starts := firstWords.FindAllStringIndex(text, 2)
			if len(starts) != 1 {
				continue
			}
			text = "\n" + text[starts[0][0]:]
			trimmed := margins.ReplaceAllString(text, "\n")
			if !yield(layOut(trimmed, " ")) || !yield(layOut(trimmed, "")) || !yield(layOut(text, "")) {
				return
			}
		}
	}
}

// layOut puts the words of a schedule on lines as Encode does, and drops what follows its end.
// A line break in a string gives way to joint.
func layOut(text, joint string) string {
	var result strings.Builder
	previous := ""
	for _, word := range token.FindAllString(text, maxLines*wordsPerLine) {
		switch {
		case slices.Contains(keys, word):
			result.WriteString("\n")
		case previous != "":
			result.WriteString(" ")
		}
		result.WriteString(strings.ReplaceAll(word, "\n", joint))
		if previous == "end" {
			break
		}
		previous = word
	}
	return result.String() + "\n"
}

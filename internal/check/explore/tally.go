package explore

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/goposix/goposix/internal/check/protocol"
	"github.com/goposix/goposix/internal/check/schedule"
)

const (
	mostTextKept = 32 << 20
	mostCounted  = 100_000
)

// Counted is an output, and how many runs gave it.
type Counted struct {
	Output
	Count int
}

// Tally counts the distinct outputs of the runs that exit.
type Tally struct {
	places  map[[sha256.Size]byte]int
	outputs []Counted
	text    int
}

func (t *Tally) add(output Output) {
	if place, seen := t.places[output.Digest]; seen {
		t.outputs[place].Count++
		return
	}
	if len(t.outputs) == mostCounted {
		return
	}
	if t.places == nil {
		t.places = map[[sha256.Size]byte]int{}
	}
	if t.text += len(output.Text); t.text > mostTextKept {
		output.Text = ""
	}
	t.places[output.Digest] = len(t.outputs)
	t.outputs = append(t.outputs, Counted{output, 1})
}

// Sorted returns the outputs, the commonest first. Late ones among very many have lost their text.
func (t *Tally) Sorted() []Counted {
	return slices.SortedStableFunc(slices.Values(t.outputs), func(a, b Counted) int { return cmp.Compare(b.Count, a.Count) })
}

// Full reports whether there may have been more outputs than were counted.
func (t *Tally) Full() bool { return len(t.outputs) == mostCounted }

// Whole reports whether Text is all of the output.
func (o Output) Whole() bool { return int64(len(o.Text)) == o.Size }

// LastLine returns the last line of a whole output that is not blank.
func (o Output) LastLine() string {
	text := strings.TrimRight(o.Text, " \r\n")
	return text[strings.LastIndex(text, "\n")+1:]
}

// Want returns the wish for an output in any of some forms, of which the first is shown.
func Want(forms ...Output) schedule.Wanted {
	wanted := schedule.Wanted{Expected: forms[0].Text}
	for _, form := range forms {
		if digest := hex.EncodeToString(form.Digest[:]); !slices.Contains(wanted.Accepted, digest) {
			wanted.Accepted = append(wanted.Accepted, digest)
		}
	}
	return wanted
}

// Disappoints reports whether the run exited with an output other than the one wanted.
func (r *Run) Disappoints(wanted schedule.Wanted) bool {
	return r.Ending == protocol.Exited && len(wanted.Accepted) > 0 && !slices.Contains(wanted.Accepted, hex.EncodeToString(r.Stdout.Digest[:]))
}

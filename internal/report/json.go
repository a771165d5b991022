package report

import (
	"io"

	"github.com/goposix/goposix/internal/report/source"
)

// jsonVersion changes when a field goes or changes its meaning.
const jsonVersion = 1

// Place is a Frame as JSON has it.
type Place struct {
	File     string `json:"file,omitempty"`
	Line     int    `json:"line,omitempty"`
	Function string `json:"function,omitempty"`
	Address  string `json:"address,omitempty"` // only without a line
}

// Places returns the frames of the user's own code.
func (s Stack) Places() []Place {
	places := []Place{}
	for _, f := range s.Own() {
		place := Place{File: f.File, Line: f.Line, Function: f.Function}
		if f.Line == 0 {
			place.Address = f.Address
		}
		places = append(places, place)
	}
	return places
}

type jsonThread struct {
	Process    int         `json:"process"`
	Thread     int         `json:"thread"`
	Name       string      `json:"name,omitempty"`
	Function   string      `json:"function,omitempty"`
	State      string      `json:"state"`
	Activity   string      `json:"activity"`
	SystemCall string      `json:"system_call,omitempty"`
	Timed      bool        `json:"timed,omitempty"`
	Object     *jsonObject `json:"object,omitempty"`
	Stack      []Place     `json:"stack"`
}

type jsonObject struct {
	Kind    Kind         `json:"kind"`
	Name    string       `json:"name"`
	Holders []jsonHolder `json:"holders,omitempty"`
}

type jsonHolder struct {
	Process int     `json:"process"`
	Thread  *int    `json:"thread,omitempty"`
	Stack   []Place `json:"stack"`
}

// WriteJSON prints the threads of a Snapshot.
func (p Picture) WriteJSON(w io.Writer) error {
	identify := func(number int) (process, thread int) {
		if process, thread = split(number); process == 0 {
			process = p.Process
		}
		return process, thread
	}
	threads := []jsonThread{}
	for _, t := range newGraph(p).threads {
		out := jsonThread{
			Name: t.Name, Function: t.startFunction(), State: t.state(), Activity: t.activity(1),
			SystemCall: t.SystemCall, Timed: t.Timed, Stack: t.Stack.Places(),
		}
		out.Process, out.Thread = identify(t.Number)
		if t.Object != nil {
			out.Object = &jsonObject{Kind: t.Object.Kind, Name: t.Object.Name}
			for _, use := range t.Object.Holders {
				holder := jsonHolder{Process: use.Process, Stack: use.At.Places()}
				if use.Process == 0 && !use.AtFork {
					holder.Thread = new(int)
					holder.Process, *holder.Thread = identify(use.Thread)
				}
				out.Object.Holders = append(out.Object.Holders, holder)
			}
		}
		threads = append(threads, out)
	}
	return source.WriteJSON(w, struct {
		Version int          `json:"version"`
		Process int          `json:"process"`
		Omitted int          `json:"omitted,omitempty"`
		Threads []jsonThread `json:"threads"`
	}{jsonVersion, p.Process, p.Omitted, threads})
}

func (t *Thread) state() string {
	switch {
	case t.Action >= Reap:
		return "blocked"
	case t.Action == Sleep:
		return "sleeping"
	case t.SystemCall != "":
		return "system call"
	}
	return "running"
}

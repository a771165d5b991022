package results

import (
	"encoding/xml"
	"fmt"
	"io"

	"github.com/goposix/goposix/internal/check/verdict"
)

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Time    string        `xml:"time,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Skipped *junitProblem `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit shows a bug as a failure, no verdict as an error, and a thin search as skipped.
func WriteJUnit(w io.Writer, title string, rows []Row) error {
	suite := junitSuite{Name: title, Tests: len(rows)}
	for _, row := range rows {
		c := junitCase{Name: row.Name, Class: title, Time: fmt.Sprintf("%.3f", row.Elapsed.Seconds())}
		switch problem := (&junitProblem{row.Verdict.Message, row.Report}); {
		case row.Verdict.Verdict == verdict.Bug:
			c.Failure, suite.Failures = problem, suite.Failures+1
		case row.Verdict.Verdict == verdict.Unchecked:
			c.Error, suite.Errors = problem, suite.Errors+1
		case row.Search == Thin:
			problem.Message = "the search was thin: " + problem.Message
			fallthrough
		case row.Verdict.Verdict == Skipped:
			c.Skipped, suite.Skipped = problem, suite.Skipped+1
		default:
			c.Output = row.Report
		}
		suite.Cases = append(suite.Cases, c)
	}
	text, err := xml.MarshalIndent(struct {
		XMLName xml.Name   `xml:"testsuites"`
		Suite   junitSuite `xml:"testsuite"`
	}{Suite: suite}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

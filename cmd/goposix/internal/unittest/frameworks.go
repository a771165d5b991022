package unittest

import (
	"fmt"
	"html"
	"regexp"
	"slices"
	"strings"
)

// Framework is what we know of one: its symbols, its command line and its output.
type Framework struct {
	Name string

	registers *regexp.Regexp // a symbol of every program that has a test
	begins    *regexp.Regexp // the functions that its tests begin with

	listings [][]string // the options that list the tests, for each version
	names    func(listing string) []string
	choose   func(arguments []string, name string, index int) []string

	failure      *regexp.Regexp // a report, with its file, line and text
	printsAtOnce bool           // a report has no mark at its end, but one call prints it
	skipped      *regexp.Regexp
}

var frameworks = []*Framework{{
	Name:      "GoogleTest",
	registers: regexp.MustCompile(`^_ZN7testing8internal23MakeAndRegisterTestInfo`),
	begins:    regexp.MustCompile(`10CreateTestEv$`),
	listings:  [][]string{{"--gtest_list_tests"}},
	names:     googleNames,
	choose: func(arguments []string, name string, _ int) []string {
		return append(arguments, "--gtest_filter="+name, "--gtest_color=no")
	},
	failure:      regexp.MustCompile(`(?m)(?:unknown file|(\S+):(\d+)): Failure\n((?s:.*?))(?:^\[  FAILED  \]|\z)`),
	printsAtOnce: true,
	skipped:      regexp.MustCompile(`(?m)^\[  SKIPPED \]|^\[=+\] 0 tests from`),
}, {
	Name:      "Catch2",
	registers: regexp.MustCompile(`^_ZN5Catch7AutoRegC`),
	begins: regexp.MustCompile(`^_Z(N12_GLOBAL__N_1|L)\d+_*(C_A_T_C_H_+T_E_[A-Z_]+|CATCH2_INTERNAL_(TEMPLATE_)?TEST_)\d+(v|I)|` +
		`^_ZNK?5Catch\d+TestInvoker(AsMethod|Fixture)I.*(6invoke|15prepareTestCase)Ev$`),
	listings: [][]string{{"--list-test-names-only"}, {"--list-tests", "--verbosity", "quiet"}},
	names:    catchNames,
	choose: func(arguments []string, name string, _ int) []string {
		return append(withoutCatchFilters(arguments), specialToCatch.ReplaceAllString(name, `\$0`))
	},
	failure: regexp.MustCompile(`(\S+):(\d+): FAILED:\n((?s:.*?))(?:\n\n|\z)`),
	skipped: regexp.MustCompile(`(?m)^No tests ran|^No test cases matched|:\d+: SKIPPED:`),
}, {
	Name:      "doctest",
	registers: regexp.MustCompile(`^_ZN7doctest6detail7regTest`),
	begins:    regexp.MustCompile(`^_Z(N.*)?L?\d+_?DOCTEST_ANON_(FUNC|TMP)_\d+(E?v|I)`),
	listings:  [][]string{{"--dt-list-test-cases", "--dt-reporters=xml"}},
	names:     doctestNames,
	// Two tests may have one name, and a name cannot be told from a pattern.
	choose: func(arguments []string, _ string, index int) []string {
		return append(arguments, fmt.Sprint("--dt-first=", index+1), fmt.Sprint("--dt-last=", index+1))
	},
	failure: regexp.MustCompile(`(\S+):(\d+): (?:FATAL )?ERROR: ((?s:.*?))(?:\n\n|\z)`),
	skipped: regexp.MustCompile(`(?m)^\[doctest\] test cases: +0 `),
}}

var (
	googleLine     = regexp.MustCompile(`^(?:(\S+\.)|  (\S+))(?:  # .*)?\n?$`)
	specialToCatch = regexp.MustCompile(`^-|[\\,\[\]"~*]`)
	doctestCase    = regexp.MustCompile(`<TestCase name="([^"]*)"`)
)

func googleNames(listing string) (names []string) {
	suite := ""
	for line := range strings.Lines(listing) {
		switch found := googleLine.FindStringSubmatch(line); {
		case found == nil:
		case found[1] != "":
			suite = found[1]
		case suite != "":
			names = append(names, suite+found[2])
		}
	}
	return names
}

func catchNames(listing string) (names []string) {
	for name := range strings.SplitSeq(listing, "\n") {
		if strings.HasPrefix(name, `"#`) {
			name = strings.TrimSuffix(name[1:], `"`)
		}
		if strings.TrimSpace(name) != "" {
			names = append(names, name)
		}
	}
	return names
}

// withoutCatchFilters leaves out what chose the tests for the listing: with a comma, it would add
// tests to each run. A word after an option may be its value.
func withoutCatchFilters(arguments []string) []string {
	afterOption := false
	return slices.DeleteFunc(arguments, func(word string) bool {
		isOption := strings.HasPrefix(word, "-")
		isFilter := !isOption && (!afterOption || strings.Contains(word, ","))
		afterOption = isOption
		return isFilter
	})
}

func doctestNames(listing string) (names []string) {
	for _, found := range doctestCase.FindAllStringSubmatch(listing, -1) {
		names = append(names, html.UnescapeString(found[1]))
	}
	return names
}

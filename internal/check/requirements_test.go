package check_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

type judgement struct {
	Verdict      string
	Requirements []struct {
		Name, Result string
		Overtakes    *int
		ScheduleFile string `json:"schedule_file"`
		Failure      struct{ Kind, Message string }
	}
}

func judge(t *testing.T, folder string, args ...string) (j judgement) {
	result := goposix(t, folder, slices.Concat([]string{"check", "--json", someSchedules}, args)...).Run(t)
	require.NoError(t, json.Unmarshal([]byte(result.Stdout), &j), result.Stderr)
	assert.Equal(t, map[string]int{"clean": 0, "bug": 1}[j.Verdict], result.Status, result.Stdout)
	return j
}

var tableRow = regexp.MustCompile("(?m)^\\| `(\\S+\\.c)` \\|(?: `(.*)`)? \\|(.*)\\|$")

func TestTableOfRequirementsInTheExamplesIsTrue(t *testing.T) {
	index, err := os.ReadFile(harness.Path(t, "examples", "README.md"))
	require.NoError(t, err)
	rows := tableRow.FindAllStringSubmatch(string(index), -1)
	require.Greater(t, len(rows), 10)
	for _, row := range rows {
		t.Run(row[1]+" "+row[2], func(t *testing.T) {
			t.Parallel()
			want, functions := strings.Fields(strings.ReplaceAll(row[3], "|", " ")), "--entry enter --exit leave "
			if len(want) == 1 {
				functions = "--entry start_read --entry start_write "
			}
			var got []string
			for _, r := range judge(t, t.TempDir(), append(strings.Fields(functions+row[2]), harness.Path(t, "examples", row[1]))...).Requirements {
				got = append(got, r.Result)
			}
			assert.Equal(t, want, got)
		})
	}
}

func TestEachFailedRequirementHasItsOwnSchedule(t *testing.T) {
	t.Parallel()
	folder, replayed := t.TempDir(), map[string]bool{}
	for _, name := range []string{"check_then_set_broken.c", "strict_alternation.c"} {
		source := harness.Path(t, "examples", "02-software", name)
		j := judge(t, folder, "--entry", "enter", "--exit", "leave", "--html", "page.html", source)
		page, err := os.ReadFile(filepath.Join(folder, "page.html"))
		require.NoError(t, err)
		require.Len(t, j.Requirements, 3)
		assert.NotNil(t, j.Requirements[2].Overtakes)
		for _, r := range j.Requirements {
			assert.Regexp(t, r.Name+" +"+r.Result, string(page))
			if r.Result == "fails" {
				again := goposix(t, folder, "replay", r.ScheduleFile).Run(t)
				assert.Equal(t, 1, again.Status, again.Stderr)
				assert.Contains(t, again.Stdout, r.Failure.Message)
				replayed[r.Failure.Kind] = true
			}
		}
	}
	assert.Equal(t, map[string]bool{"mutual-exclusion": true, "progress": true, "bounded-waiting": true}, replayed)
}

package check_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

func reportSource(t *testing.T, name string) string {
	return harness.Path(t, "internal", "check", "testdata", "reports", name)
}

func reportOn(t *testing.T, folder, name string, options ...string) harness.Result {
	result := goposix(t, folder, append([]string{"check", reportSource(t, name)}, options...)...).Run(t)
	require.Equal(t, 1, result.Status, result.Stdout+result.Stderr)
	return result
}

func TestObjectsHaveTheSourcesNames(t *testing.T) {
	for _, name := range []string{"names.c", "names.cc"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if filepath.Ext(name) == ".cc" {
				harness.Need(t, "g++")
			}
			source, err := os.ReadFile(reportSource(t, name))
			require.NoError(t, err)
			folder := t.TempDir()
			result := reportOn(t, folder, name)
			names := regexp.MustCompile(`// names (.*)`).FindAllSubmatch(source, -1)
			require.NotEmpty(t, names)
			for _, match := range names {
				assert.True(t, strings.Contains(result.Stdout, "semaphore "+string(match[1])), "no %s", match[1])
			}
			assert.NotRegexp(t, `(heap|named)#`, result.Stdout)
			if filepath.Ext(name) == ".c" {
				replays(t, folder, result)
			}
		})
	}
}

func TestElementPastAnArrayIsNamedSo(t *testing.T) {
	t.Parallel()
	assert.Contains(t, reportOn(t, t.TempDir(), "past_array.c").Stdout, "past the end of a global variable: forks[4]")
}

func TestBlocksAreNamedByPointers(t *testing.T) {
	t.Parallel()
	assert.Contains(t, reportOn(t, t.TempDir(), "failures.c", "--", "twice", "0").Stdout, "freed twice: head (allocated")
	assert.Regexp(t, `(?s)data race on head\n.*writes head = node\b`, reportOn(t, t.TempDir(), "failures.c", "--", "push", "0").Stdout)
}

func TestBitFieldsInOneByteAreNamedTogether(t *testing.T) {
	t.Parallel()
	assert.Contains(t, reportOn(t, t.TempDir(), "failures.c", "--", "bits", "0").Stdout, "data race on flags.{open,full}")
}

func TestDecisiveStepsAreInTheTable(t *testing.T) {
	program := compile(t, reportSource(t, "failures.c"))
	for name, rows := range map[string][]string{
		"partial":   {"locks m[0]", "locks m[1]", "waits for m[1]", "waits for m[0]"},
		"spurious":  {"wakes spuriously", "ASSERTION FAILS"},
		"abandoned": {"locks m[0]", "ends", "waits for m[0]"},
		"destroyed": {"destroys m[0]", "MISUSE"},
		"freed":     {"frees head->next", "MISUSE"},
		"race":      {"writes plain", "reads plain = 1: RACE"},
	} {
		// More than the page keeps, and more than the runtime's ring of events.
		lengths := []string{"1100", "20000"}
		if name == "partial" || name == "spurious" {
			lengths = lengths[:1] // the first polls for ever, and the second would be cut off
		}
		for _, length := range lengths {
			t.Run(name+" "+length, func(t *testing.T) {
				t.Parallel()
				_, table, _ := strings.Cut(goposix(t, t.TempDir(), "check", program, "--", name, length).Run(t).Stdout, "  step  line")
				assert.Less(t, strings.Count(table, "\n"), 70)
				for _, row := range rows {
					assert.Regexp(t, `(?m)^[ >]+\d+ .*  `+regexp.QuoteMeta(row), table)
				}
			})
		}
	}
}

// renderPage returns a page's document after a script of ours has run in it.
func renderPage(t *testing.T, path, script string) string {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, append(content, "<script>"+script+"</script>"...), 0o600))
	return harness.Command{Args: []string{
		harness.Need(t, "chromium"), "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
		"--window-size=500,800", "--user-data-dir=" + t.TempDir(), "--dump-dom", "file://" + path,
	}, Timeout: 3 * harness.DefaultTimeout}.Succeed(t).Stdout
}

func TestPageOpensAtTheCauseAndFoldsLongTurns(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	reportOn(t, folder, "failures.c", "--html", "page.html", "--", "spurious", "100")
	page := renderPage(t, filepath.Join(folder, "page.html"), `
		const shown = () => [...rows].filter((row) => row.offsetHeight > 0).length;
		const action = () => document.querySelector(".current .action").textContent;
		const seen = [action(), shown() < 30, document.documentElement.scrollWidth <= innerWidth];
		document.querySelectorAll(".fold button").forEach((button) => button.click());
		seen.push(shown() === rows.length, rows.length > 100);
		document.getElementById("decisive").click();
		document.title = [...seen, action()].join();`)
	assert.Equal(t, "<title>wakes spuriously,true,true,true,true,ASSERTION FAILS<", regexp.MustCompile(`<title>.*?<`).FindString(page))
}

func TestPageDrawsWhoWaitsForWhom(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	reportOn(t, folder, "failures.c", "--html", "page.html", "--", "partial", "0")
	page := renderPage(t, filepath.Join(folder, "page.html"), `
		const drawn = [...document.querySelectorAll(".arrow.cycle")].filter((arrow) => arrow.getBBox().height > 0);
		document.title = drawn.map((arrow) => arrow.querySelector("title").textContent).join(", ");`)
	assert.Equal(t, "<title>thread 1 waits for mutex m[1], mutex m[1] is held by thread 2, "+
		"thread 2 waits for mutex m[0], mutex m[0] is held by thread 1<", regexp.MustCompile(`<title>.*?<`).FindString(page))
}

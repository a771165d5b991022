package manual

import (
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

// A page's fenced blocks are followed in order:
//
//   - In a block with "$ " prompts, the other lines are output. Three dots stand for any text.
//   - In an sh block without prompts, every line is a command. A text block right after it is the
//     last one's output.
//   - A c block after the words "as `NAME`:" is saved under that name, and a diff block edits it.

//go:embed testdata/stand_ins.sh
var standIns string

var (
	savedAs  = regexp.MustCompile("as `([^`]+)`:\\s*$")
	showsBug = regexp.MustCompile(`_broken|goposix: (deadlock|livelock|data race|assertion|misuse|crash)|To see it again`)
)

type command struct{ text, output string }

func commandsIn(language, block string) (commands []command) {
	prompted := strings.HasPrefix(block, "$ ")
	for line := range strings.Lines(strings.ReplaceAll(block, "\\\n", "")) {
		text, isCommand := strings.CutPrefix(line, "$ ")
		switch {
		case prompted && !isCommand:
			commands[len(commands)-1].output += line
		case prompted, language == "sh" && strings.TrimSpace(line) != "" && line[0] != '#':
			commands = append(commands, command{text: text})
		}
	}
	return commands
}

// pattern matches the output that a page shows. Tables may be wider or narrower.
func pattern(shown string) string {
	quoted := regexp.MustCompile(` +`).ReplaceAllString(regexp.QuoteMeta(shown), " +")
	return "(?ms)^" + regexp.MustCompile(`(?m)^( \+)?\\\.\\\.\\\.\n|( \+)?\\\.\\\.\\\.`).ReplaceAllString(quoted, ".*")
}

// reader is someone who follows a page, with a home folder of their own.
type reader struct {
	*testing.T
	folder string
	env    []string
	saved  string // the path of the last program
	ran    int
}

func newReader(t *testing.T) *reader {
	home := t.TempDir()
	r := &reader{T: t, folder: filepath.Join(home, "goposix")}
	require.NoError(t, os.Mkdir(r.folder, 0o700))
	path := []string{filepath.Join(home, ".local", "bin"), harness.Built(t, "bin"), os.Getenv("PATH")}
	r.env = []string{"HOME=" + home, "XDG_CACHE_HOME=" + filepath.Join(home, ".cache"), "GOBIN=" + filepath.Join(home, "go", "bin"),
		"PATH=" + strings.Join(path, ":"), "CLONE=" + r.folder, "MAKEFLAGS=", "DESTDIR="}
	for _, name := range []string{"GOCACHE", "GOMODCACHE", "GOENV"} {
		r.env = append(r.env, name+"="+strings.TrimSpace(harness.Command{Args: []string{"go", "env", name}}.Succeed(t).Stdout))
	}
	return r
}

// shell runs a script in the reader's folder.
func (r *reader) shell(script string, args ...string) {
	harness.Command{
		Args: append([]string{harness.Need(r, "bash"), "-c", standIns + script, "bash"}, args...),
		Dir:  r.folder, Env: r.env, Timeout: 10 * time.Minute,
	}.Succeed(r)
}

// run gives a block's commands to one shell, so that cd and export last until its end.
func (r *reader) run(commands []command) {
	results, script := r.TempDir(), ""
	for i, c := range commands {
		script += fmt.Sprintf("{ %s} >\"$1/%d.output\" 2>&1; echo $? >\"$1/%[2]d.status\"\n", c.text, i)
	}
	r.shell(script, results)
	for i, c := range commands {
		output := read(r.T, fmt.Sprintf("%s/%d.output", results, i))
		statuses := []string{"0\n"}
		if showsBug.MatchString(c.text + c.output) {
			statuses = []string{"1\n", "134\n"} // from check, and from the abort that ends a run
		}
		require.Contains(r, statuses, read(r.T, fmt.Sprintf("%s/%d.status", results, i)), "%s%s", c.text, output)
		assert.Regexp(r, pattern(c.output), output, c.text)
		r.ran++
	}
}

func (r *reader) edit(diff string) {
	var before, after string
	for line := range strings.Lines(diff) {
		if line[0] != '+' {
			before += line[1:]
		}
		if line[0] != '-' {
			after += line[1:]
		}
	}
	program := read(r.T, r.saved)
	require.Equal(r, 1, strings.Count(program, before), diff)
	require.NoError(r, os.WriteFile(r.saved, []byte(strings.Replace(program, before, after, 1)), 0o600))
}

func (r *reader) follow(path ...string) {
	page := read(r.T, harness.Path(r, path...))
	blocks := fenced.FindAllStringSubmatchIndex(page, -1)
	for i, at := range blocks {
		language, block := page[at[2]:at[3]], page[at[4]:at[5]]
		name, commands := savedAs.FindStringSubmatch(page[:at[0]]), commandsIn(language, block)
		switch {
		case language == "c" && name != nil:
			r.saved = filepath.Join(r.folder, name[1])
			require.NoError(r, os.WriteFile(r.saved, []byte(block), 0o600))
		case language == "diff":
			r.edit(block)
		case len(commands) > 0:
			if strings.HasPrefix(strings.TrimSpace(page[at[1]:]), "```text\n") {
				commands[len(commands)-1].output += page[blocks[i+1][4]:blocks[i+1][5]]
			}
			r.run(commands)
		}
	}
	assert.NotZero(r, r.ran, "the page has no commands")
}

func TestTutorial(t *testing.T) {
	t.Parallel()
	newReader(t).follow("docs", "tutorial.md")
}

func TestPagesThatShowExamples(t *testing.T) {
	t.Parallel()
	for _, page := range []string{"check.md", "deadlocks.md", "liveness.md", "processes.md", "profile.md", "proof.md"} {
		r := newReader(t)
		require.NoError(t, os.CopyFS(filepath.Join(r.folder, "examples"), os.DirFS(harness.Path(t, "examples"))))
		r.follow("docs", page)
	}
}

func TestREADMEs(t *testing.T) {
	t.Parallel()
	r := newReader(t)
	r.shell(`copy_project "$1"`, harness.Path(t))
	r.follow("README.md")
	r.ran = 0
	r.follow("examples", "README.md")
}

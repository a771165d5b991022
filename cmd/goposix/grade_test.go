package main

import (
	"bufio"
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

const (
	prologue = "#include <assert.h>\n#include <pthread.h>\n#include <stdio.h>\n#include <stdlib.h>\n"
	racyAdd  = prologue + "int total;\nvoid *add(void *p) { total++; return p; }\n"
	safeAdd  = prologue + "_Atomic int total;\nvoid *add(void *p) { total++; return p; }\n"
	driver   = `void *add(void *);
pthread_t helper;
int main(int count, char **words) {
  pthread_create(&helper, 0, add, 0);
  add(0);
  pthread_join(helper, 0);
  return 0;
}
`
	asleep = "all:\n\techo $$$$ >'%s'; exec sleep 300\n"
)

func (w *workspace) read(name string) string {
	w.t.Helper()
	content, err := os.ReadFile(filepath.Join(w.dir, name))
	require.NoError(w.t, err)
	return string(content)
}

// marks returns each line of marks.csv by its first cell.
func (w *workspace) marks() map[string]string {
	records, err := csv.NewReader(strings.NewReader(w.read("marks.csv"))).ReadAll()
	require.NoError(w.t, err)
	marks := map[string]string{}
	for _, record := range records[1:] {
		marks[record[0]] = strings.Join(record[1:], "|")
	}
	return marks
}

func (w *workspace) state(folder string) (files []string) {
	require.NoError(w.t, filepath.Walk(filepath.Join(w.dir, folder), func(path string, info fs.FileInfo, err error) error {
		files = append(files, fmt.Sprint(path, info.Size(), info.ModTime()))
		return err
	}))
	return files
}

func assertMarks(t *testing.T, want, marks map[string]string) {
	t.Helper()
	assert.Len(t, marks, len(want))
	for name, pattern := range want {
		assert.Regexp(t, "^"+pattern, marks[name], name)
	}
}

func TestGradeGivesOneTableAndLeavesTheClassAlone(t *testing.T) {
	t.Parallel()
	harness.Need(t, "make")
	w := newWorkspace(t, map[string]string{
		"class/Zoë Ñ/hw 1/a.c":           safeAdd + driver,
		"class/Zoë Ñ/__MACOSX/hw 1/a.c":  "\x00\x05",
		"class/__MACOSX/ann/._a.c":       "\x00\x05",
		"class/=1+1 <b>#/a.c":            racyAdd + driver,
		"class/empty/notes.txt":          "",
		"class/broken/a.c":               "int main(void) { return x; }",
		"class/made/lab/Makefile":        "all: lab\r\n\t./lab\r\nlab: a.o\r\n\t/usr/bin/gcc -o lab a.o\r\na.o: a.c\r\n\tgcc -Wall -Werror -DMADE -c a.c\r\n",
		"class/made/lab/a.c":             racyAdd + "#ifdef MADE\nstatic int unused;\n" + strings.Replace(driver, "add(0);", `add(fopen(getenv("RAN"), "w"));`, 1) + "#endif\n",
		"class/made/old/a.c":             "int main(void) {}",
		"class/made/lab/a.o":             "stale",
		"class/made/lab/first_attempt.c": "int main(void) {",
	})
	w.settings = append(w.settings, "RAN="+filepath.Join(w.dir, "class", "ran"))
	before := w.state("class")
	result := w.command("grade", "class", "--csv", "marks.csv", "--junit", "marks.xml", "--html", "my index.html", "--save", "kept").Run(t)
	require.Equal(t, 1, result.Status, result.Stdout+result.Stderr)
	assert.Equal(t, before, w.state("class"))
	assert.Regexp(t, `(?m)^Zoë Ñ +clean +proved +no bug found`, result.Stdout)
	assert.Contains(t, result.Stdout, "goposix: 5 submissions: 1 clean, 2 with a bug, 2 unchecked")
	assertMarks(t, map[string]string{
		"Zoë Ñ": `clean\|proved`, "'=1+1 <b>#": `bug\|\|data race on total`, "made": `bug\|\|data race on total$`,
		"empty": `unchecked\|\|the folder has no C`, "broken": `unchecked\|\|does not compile: a.c:1:\d+: error`,
	}, w.marks())

	var junit struct {
		Suite struct {
			Failures int `xml:"failures,attr"`
			Errors   int `xml:"errors,attr"`
		} `xml:"testsuite"`
	}
	require.NoError(t, xml.Unmarshal([]byte(w.read("marks.xml")), &junit))
	assert.Equal(t, "{2 2}", fmt.Sprint(junit.Suite))

	index := w.read("my index.html")
	assert.NotContains(t, index, "<b>")
	links := regexp.MustCompile(`href="([^"]*)"`).FindAllStringSubmatch(index, -1)
	assert.Len(t, links, 2)
	for _, link := range links {
		address, err := url.Parse(link[1])
		require.NoError(t, err)
		assert.Contains(t, w.read(address.Path), "data race on total")
	}
	assert.Contains(t, w.command("replay", "kept/made/bug.schedule").Run(t).Stdout, "total++")
	assert.NoDirExists(t, filepath.Join(w.dir, "kept", "broken"))
}

func TestGradeBuildsEachPartByItsOwnMakefile(t *testing.T) {
	t.Parallel()
	harness.Need(t, "make")
	const makefile = "app: a.c\n\tcc -o app a.c\n"
	w := newWorkspace(t, map[string]string{
		"class/ann/one/Makefile": makefile, "class/ann/one/a.c": safeAdd + driver,
		"class/ann/two/Makefile": makefile, "class/ann/two/a.c": racyAdd + driver,
		"class/bob/one/Makefile": makefile, "class/bob/one/a.c": "int main(void) { return x; }",
		"class/bob/two/Makefile": makefile, "class/bob/two/a.c": safeAdd + driver,
	})
	require.Equal(t, 1, w.command("grade", "--csv", "marks.csv", "class").Run(t).Status)
	assertMarks(t, map[string]string{
		"ann": `bug\|\|two/app: data race on total$`, "bob": `clean\|proved\|two/app: .*but make failed: a.c:1:\d+: error`,
	}, w.marks())
}

func TestTeachersMainReplacesTheStudents(t *testing.T) {
	t.Parallel()
	harness.Need(t, "make")
	const idle = "int main(void) { return 0; }\n"
	w := newWorkspace(t, map[string]string{
		"test.c": prologue + `#include "limit.h"` + "\n" + strings.Replace(driver, "add(0);",
			`int given; if (scanf("%d", &given) == 1 && given == LIMIT + OFFSET && atoi(words[1]) == 3) add(0);`, 1),
		"limit.h":                   "#define LIMIT 6\n",
		"class/one file/a.c":        racyAdd + idle,
		"class/one file/limit.h":    "#define LIMIT 0\n",
		"class/same names/add.c":    safeAdd,
		"class/same names/main.c":   prologue + driver,
		"class/same names/Makefile": "app: main.c add.c\n\t$(CC) -o app main.c add.c\n",
	})
	command := w.command("grade", "--csv", "marks.csv", "--with", "test.c", "limit.h", "class", "-DOFFSET=1", "--schedules", "300", "--", "3")
	command.Stdin = "7\n"
	require.Equal(t, 1, command.Run(t).Status)
	assertMarks(t, map[string]string{"one file": `bug\|\|data race on total`, "same names": `clean\|`}, w.marks())
}

// awaitProcess returns the id that a Makefile has left in a file.
func awaitProcess(t *testing.T, path string) (id int) {
	require.Eventually(t, func() bool {
		content, _ := os.ReadFile(path)
		_, err := fmt.Sscanf(string(content), "%d\n", &id)
		return err == nil
	}, harness.DefaultTimeout, 10*time.Millisecond)
	return id
}

func assertEnded(t *testing.T, id int) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", id))
	assert.NotContains(t, string(status), "(sleep) S")
}

func TestGradeNamesEachLimit(t *testing.T) {
	t.Parallel()
	harness.Need(t, "make")
	for limit, c := range map[string]struct{ option, makefile, source string }{
		"time limit of 1s":       {"--max-time=1s", "all:\n\twhile :; do echo more; sleep 0.1; done\n", "int a;"},
		"limit of 200 processes": {"--seed=1", "all:\n\tfor i in $$(seq 210); do sleep 300 & done; wait\n", "int a;"},
		"memory limit of 150 MiB": {"--max-memory=150", "", prologue + "#include <unistd.h>\n#include <fcntl.h>\n" +
			`int main(void) { posix_fallocate(creat("big", 0600), 0, 160 << 20); for (;;) lockf(0, F_TEST, 0); }`},
	} {
		t.Run(limit, func(t *testing.T) {
			t.Parallel()
			w := newWorkspace(t, map[string]string{"class/ann/a.c": c.source})
			if c.makefile != "" {
				w.write("class/ann/Makefile", c.makefile)
			}
			result := w.command("grade", c.option, "class").Run(t)
			assert.Equal(t, 2, result.Status)
			assert.Regexp(t, `ann +unchecked +reached the `+limit, result.Stdout)
		})
	}
}

func TestInterruptedGradeKeepsItsResults(t *testing.T) {
	t.Parallel()
	harness.Need(t, "make")
	w := newWorkspace(t, map[string]string{"class/a/a.c": racyAdd + driver, "class/b/a.c": "int a;", "class/c/a.c": "int a;"})
	w.write("class/b/Makefile", fmt.Sprintf(asleep, filepath.Join(w.dir, "id")))
	grade := exec.CommandContext(t.Context(), w.goposix, "grade", "--csv", "marks.csv", "class")
	grade.Dir, grade.Env = w.dir, append(os.Environ(), append(w.settings, "GOMAXPROCS=1")...)
	table, err := grade.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, grade.Start())
	sleeper := awaitProcess(t, filepath.Join(w.dir, "id"))
	require.NoError(t, grade.Process.Signal(syscall.SIGINT))
	lines := 0
	for scanner := bufio.NewScanner(table); scanner.Scan(); {
		lines++
	}
	require.EqualError(t, grade.Wait(), "exit status 130")
	assert.Equal(t, 6, lines)
	assertMarks(t, map[string]string{"a": "bug", "b": `unchecked\|\|interrupted$`, "c": `unchecked\|\|interrupted before`}, w.marks())
	assertEnded(t, sleeper)
}

func TestGradeRefusesMistakes(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, map[string]string{"class/ann/a.c": "int a;"})
	w.refuses(2, "no folder of submissions", "grade")
	w.refuses(2, "has no subfolders", "grade", "class/ann")
	w.refuses(2, "go after --with", "grade", "class", "provider.c")
	w.refuses(2, "--with: open none.c", "grade", "class", "--with", "none.c")
	w.refuses(2, "would replace provider.c", "grade", "class", "--csv", "provider.c")
	w.refuses(2, "there is no folder none", "grade", "class", "--junit", "none/a.xml")
	w.refuses(2, "new or empty folder", "grade", "class", "--save", ".")
	w.refuses(2, "outside class", "grade", "class", "--save", "class/ann/kept")
	w.refuses(2, `"--cvs" cannot be used`, "grade", "class", "--cvs")
	w.refuses(2, "at least 1", "grade", "class", "--schedules=0")
}

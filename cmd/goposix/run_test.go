package main

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/ctests/harness"
)

func TestRunUsesTheLibraryWhateverTheLinkOrder(t *testing.T) {
	w := newWorkspace(t, nil)
	for _, line := range []string{"provider.c", "-lc -lpthread provider.c -pthread -lrt", "-Wl,--as-needed provider.c"} {
		assert.Contains(t, w.output(strings.Fields("run "+line)...), harness.Built(t, "lib", "libgoposix.so"), line)
	}
}

func TestRunPassesOnArgumentsStreamsAndStatus(t *testing.T) {
	w := newWorkspace(t, map[string]string{"echo.c": `
		#include <stdio.h>
		#include <stdlib.h>
		int main(int argc, char **argv) {
			for (int i = 1; i < argc; i++) printf("[%s]", argv[i]);
			for (int c; (c = getchar()) != EOF;) putchar(c);
			fputs(getenv("GOPOSIX_DEADLOCK"), stderr);
			return 42;
		}`})
	cmd := w.command("run", "echo.c", "--", "a b", "", "--help", "--", "x.c")
	cmd.Stdin = "input\n"
	assert.Equal(t, harness.Result{Stdout: "[a b][][--help][--][x.c]input\n", Stderr: "abort", Status: 42}, cmd.Run(t))

	cmd.Env = append(cmd.Env, "GOPOSIX_DEADLOCK=off")
	assert.Equal(t, "off", cmd.Run(t).Stderr)
}

func TestRunPassesOnSignals(t *testing.T) {
	// The program leads its process group only if it has the pid that goposix was started with.
	w := newWorkspace(t, map[string]string{"signals.c": `
		#include <signal.h>
		#include <unistd.h>
		static void note(int number) { write(1, "caught", 6); }
		int main(void) {
			signal(SIGUSR1, note);
			kill(getpgrp(), SIGUSR1);
			kill(getpgrp(), SIGTERM);
			for (;;) pause();
		}`})
	assert.Equal(t, harness.Result{Stdout: "caught", Status: -1, Signal: syscall.SIGTERM}, w.command("run", "-w", "signals.c").Run(t))
}

func TestRunTakesCompilerOptionsAnywhere(t *testing.T) {
	w := newWorkspace(t, map[string]string{
		"my headers/root.h": "double root(double);\n",
		"root.c":            "#include <math.h>\ndouble root(double x) { return sqrt(x); }\n",
		"main.c":            "#include <stdio.h>\n#include <root.h>\nint main(void) { printf(\"%g\", root(N)); }\n",
	})
	assert.Equal(t, "3", w.output("run", "-lm", "main.c", "-D", "N=9", "root.c", "-I", "my headers"))
	assert.Equal(t, "4", w.output("run", "-DN=16", "-Imy headers", "main.c", "root.c", "my headers/root.h"), "no -lm")

	w.output("cc", "-c", "root.c")
	w.program("ar", "rc", "libroot.a", "root.o").Succeed(t)
	assert.Equal(t, "5", w.output("run", "-L.", "-l", "root", "-DN=25", "-Imy headers", "main.c"))
	assert.Equal(t, "6", w.output("run", "root.o", "-DN=36", "-Imy headers", "main.c"))
}

func TestRunCompilesWithDebugInformation(t *testing.T) {
	w := newWorkspace(t, map[string]string{"self.c": "#include <stdio.h>\nint main(int n, char **v) { fputs(v[0], stdout); }\n"})
	assert.Contains(t, w.program("readelf", "--debug-dump=line", w.output("run", "self.c")).Succeed(t).Stdout, "self.c")
}

func TestRunShowsCompilerErrorsUnchanged(t *testing.T) {
	w := newWorkspace(t, map[string]string{
		"one.c": "int main(void) { return first; }\n",
		"two.c": "int other(void) { return second; }\n",
	})
	direct := w.program("cc", "one.c", "two.c").Run(t)
	require.Contains(t, direct.Stderr, "second")
	assert.Equal(t, direct, w.command("run", "one.c", "two.c").Run(t))

	left, err := filepath.Glob(strings.TrimPrefix(w.settings[0], "XDG_CACHE_HOME=") + "/goposix/*")
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestRunTakesSourcesAsStudentsSaveThem(t *testing.T) {
	sources := map[string]string{
		"crlf.c":                     strings.ReplaceAll("#define A \\\n 1\n"+helloSource, "\n", "\r\n"),
		"bom.c":                      "\uFEFF" + helloSource,
		"codepage.c":                 "/* caf\xe9 \x93\xcf\xf0\xe8\x94 */\n" + helloSource,
		"TP n°1/é $(x) `y`; 'z\"*.c": helloSource,
		"-dash.c":                    helloSource,
		"-output.c":                  helloSource,
		"@crlf.c":                    helloSource,
		"folder/@bom.c":              helloSource,
		"objects.c":                  helloSource,
		"...c":                       helloSource,
		"PLAIN.C":                    "#include <stdlib.h>\nint *new(void) { return malloc(4); }\n" + helloSource,
	}
	w := newWorkspace(t, sources)
	for name := range sources {
		assert.Equal(t, "hello\n", w.output("run", name), name)
	}
}

func TestRunTakesCXX(t *testing.T) {
	harness.Need(t, "g++")
	const greeter = "#include <cstdio>\nvoid greet() { delete new int; std::puts(\"hello\"); }\n"
	w := newWorkspace(t, map[string]string{
		"greet.cpp": greeter,
		"GREET.C":   greeter,
		"MAIN.C":    "void greet();\nint main() { greet(); }\n",
		"bridge.CC": "void greet();\nextern \"C\" void bridge() { greet(); }\n",
		"main.c":    "void bridge(void);\nint main(void) { int class = 0; bridge(); return class; }\n",
		"TYPO.C":    "int main(void) { int new = 0; return nwe; }\n",
	})
	assert.Equal(t, "hello\n", w.output("run", "MAIN.C", "greet.cpp"))
	assert.Equal(t, "hello\n", w.output("run", "MAIN.C", "GREET.C"))
	assert.Equal(t, "hello\n", w.output("run", "-std=c99", "-std=c++17", "main.c", "bridge.CC", "greet.cpp"))
	assert.Equal(t, w.program("cc", "-xc", "TYPO.C").Run(t), w.command("run", "TYPO.C").Run(t))
}

func TestWideEncodingsAreNamed(t *testing.T) {
	encode := func(order binary.ByteOrder, units any) string {
		encoded, err := binary.Append(nil, order, units)
		require.NoError(t, err)
		return string(encoded)
	}
	marked := []rune("\uFEFF" + helloSource)
	w := newWorkspace(t, map[string]string{
		"little.c":   encode(binary.LittleEndian, utf16.Encode(marked)),
		"big.c":      encode(binary.BigEndian, utf16.Encode(marked)),
		"unmarked.c": encode(binary.LittleEndian, utf16.Encode(marked[1:])),
		"wider.c":    encode(binary.LittleEndian, marked),
		"wide.h":     encode(binary.LittleEndian, utf16.Encode(marked)),
		"includes.c": "#include \"wide.h\"\n",
	})
	for _, subcommand := range []string{"run", "cc"} {
		for _, name := range []string{"little.c", "big.c", "unmarked.c"} {
			w.refuses(statusFailure, name+" is saved as UTF-16", subcommand, name)
		}
		w.refuses(statusFailure, "wider.c is saved as UTF-32", subcommand, "wider.c")
	}
	w.refuses(statusFailure, "wide.h is saved as UTF-16", "run", "includes.c")
}

func TestRunPointsOutAnEmptyFile(t *testing.T) {
	w := newWorkspace(t, map[string]string{"unsaved.c": "", "hello.c": helloSource})
	w.refuses(statusFailure, "unsaved.c is empty", "run", "unsaved.c")
	assert.Equal(t, "hello\n", w.output("run", "unsaved.c", "hello.c"))
}

func TestRunChoosesTheCompiler(t *testing.T) {
	w := newWorkspace(t, map[string]string{"status.c": "int main(void) { return STATUS; }\n"})
	w.settings = append(w.settings, "CC=cc -DSTATUS=7")
	assert.Equal(t, 7, w.command("run", "status.c").Run(t).Status)

	w.settings = append(w.settings, "CC=absent-cc")
	w.refuses(statusFailure, "$CC", "run", "status.c")

	w.settings = append(w.settings, "CC=", "PATH="+os.DevNull)
	w.refuses(statusFailure, "install gcc", "run", "status.c")
}

// With a compiler from before these became errors, there is nothing to say.
func TestHomeworkBuildsAsOnOlderCompilers(t *testing.T) {
	const notice = "was built as older compilers did\n"
	const start = "#include <pthread.h>\n#include <stdio.h>\n"
	const finish = `int main() { pthread_t t; pthread_create(&t, 0, work, ARGUMENT); pthread_join(t, 0); puts("done"); }`
	sources := map[string]string{
		"undeclared.c": start + "#define ARGUMENT 0\nvoid *work(void *p) { usleep(1); return p; }\n" + finish,
		"integer.c":    start + "#define ARGUMENT 7\nvoid *work(void *p) { return p; }\n" + finish,
		"untyped.c":    start + "#define ARGUMENT 0\nvoid *work() { return 0; }\n" + finish,
		"own_bool.c":   start + "#define ARGUMENT 0\ntypedef enum { false, true } bool;\nvoid *work(void *p) { return p; }\n" + finish,
	}
	w := newWorkspace(t, sources)
	for name := range sources {
		plain := w.command("cc", name).Run(t)
		assert.NotContains(t, plain.Stderr, notice, name)
		for _, subcommand := range []string{"run", "check"} {
			result := w.command(subcommand, name).Succeed(t)
			assert.Equal(t, plain.Status, strings.Count(result.Stderr, notice), "%s %s\n%s", subcommand, name, result.Stderr)
		}
		strict := w.command("run", "-std=c2x", "-pedantic-errors", name).Run(t)
		assert.NotContains(t, strict.Stderr, notice, name)
	}
}

func TestHomeworkMayUseTheNewestC(t *testing.T) {
	w := newWorkspace(t, map[string]string{
		"modern.c": "int main(void) { bool done = true; void *none = nullptr; return none || !done; }\n",
		"mixed.c":  "int main(void) { bool done = true; return usleep(1) || !done; }\n",
	})
	// Only a compiler whose default is C23 takes these.
	status := w.command("cc", "modern.c").Run(t).Status
	modern := w.command("run", "modern.c").Run(t)
	assert.Equal(t, status, modern.Status, modern.Stderr)
	assert.NotContains(t, modern.Stderr, "older compilers")
	assert.Equal(t, status, w.command("run", "mixed.c").Run(t).Status)
}

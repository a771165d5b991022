package instrument

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// clang skips accesses of unusual sizes in silence, so this file reads its intermediate code.

var (
	definition = regexp.MustCompile(`(?ms)^define [^@\n]*@"?([^"(\s]+)[^\n]*?#(\d+)[^\n]*\n(.*?)^}`)
	hookedKind = regexp.MustCompile(`(?m)^attributes #(\d+) = .* sanitize_thread .*`)
	variable   = regexp.MustCompile(`(?m)^\s*(%[\w.]+) = alloca |^(@[\w.]+) = [\w ]*\bconstant `)
	// The type of what is loaded or stored, and the last name in the address.
	access      = regexp.MustCompile(`\b(?:load|store) (?:volatile )?(<\d+ x \w+>|\w*)(\*?).*([%@][\w.]+).*, align`)
	vector      = regexp.MustCompile(`^<(\d+) x (\w+)>$`)
	otherAccess = regexp.MustCompile(`@llvm\.masked\.| asm .*"[^"]*\*m[^"]*"\(`)
)

func privateNames(code string) map[string]bool {
	names := map[string]bool{}
	for _, found := range variable.FindAllStringSubmatch(code, -1) {
		names[found[1]+found[2]] = true
	}
	return names
}

func unhookedByClang(translate translator) (string, error) {
	output, err := translate("-S", "-emit-llvm", "-g0", "-Wno-everything")
	code := string(output)
	hooked := map[string]bool{}
	for _, found := range hookedKind.FindAllStringSubmatch(code, -1) {
		hooked[found[1]] = !strings.Contains(found[0], "disable_sanitizer_instrumentation")
	}
	head, _, _ := strings.Cut(code, "\ndefine ")
	constants := privateNames(head)
	for _, function := range definition.FindAllStringSubmatch(code, -1) {
		name, hasHooks, body := function[1], hooked[function[2]], function[3]
		locals := privateNames(body)
		if otherAccess.MatchString(body) || slices.ContainsFunc(access.FindAllStringSubmatch(body, -1), func(found []string) bool {
			return !locals[found[3]] && !constants[found[3]] && (!hasHooks || found[2] == "" && isUnusual(found[1]))
		}) {
			return name, nil
		}
	}
	return "", err
}

func isUnusual(kind string) bool {
	bits := bitsOf(kind)
	if found := vector.FindStringSubmatch(kind); found != nil {
		count, _ := strconv.Atoi(found[1])
		bits = count * bitsOf(found[2])
	}
	return !slices.Contains([]int{1, 2, 4, 8, 16}, (bits+7)/8)
}

func bitsOf(kind string) int {
	if bits, err := strconv.Atoi(strings.TrimPrefix(kind, "i")); err == nil {
		return bits
	}
	if bits, known := map[string]int{"half": 16, "bfloat": 16, "float": 32, "x86_fp80": 80, "fp128": 128}[kind]; known {
		return bits
	}
	return 64
}

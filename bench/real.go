package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"
)

// A realProgram is a binary that knows nothing of goposix. It runs as it is, and under goposix exec.
type realProgram struct {
	command string // on the PATH, or else in the programs' folder
	measure func(ctx context.Context, r *runner, command []string) (sample, error)
}

func (p *realProgram) find(folder string) (string, error) {
	if path, err := exec.LookPath(filepath.Join(folder, p.command)); err == nil {
		return path, nil
	}
	return exec.LookPath(p.command)
}

func (r *runner) measureReal(ctx context.Context, p *realProgram) (sample, error) {
	path, err := p.find(filepath.Dir(r.path))
	if err != nil {
		return sample{}, err
	}
	if r.name == glibc {
		return p.measure(ctx, r, []string{path})
	}
	return p.measure(ctx, r, append(r.launcher(), path))
}

func (r *runner) milliseconds() string { return strconv.FormatInt(r.duration.Milliseconds(), 10) }

// selfTimed is one of ours, which prints its own figures.
func selfTimed(name string) *realProgram {
	return &realProgram{name, func(ctx context.Context, r *runner, command []string) (sample, error) {
		return r.report(ctx, append(command, r.milliseconds())...)
	}}
}

var pythonToken = &realProgram{"python3", func(ctx context.Context, r *runner, command []string) (sample, error) {
	return r.report(ctx, append(command, filepath.Join(filepath.Dir(r.path), "token_queue.py"), r.milliseconds())...)
}}

var sysbenchTotals = regexp.MustCompile(`total time:\s+([\d.]+)s\s+total number of events:\s+(\d+)`)

var sysbenchThreads = &realProgram{"sysbench", func(ctx context.Context, r *runner, command []string) (sample, error) {
	output, cpu, err := r.execute(ctx, append(command, "threads", "--threads=64", "--time=1", "run"), nil)
	if err != nil {
		return sample{}, err
	}
	totals := sysbenchTotals.FindStringSubmatch(string(output))
	if totals == nil {
		return sample{}, fmt.Errorf("sysbench printed no totals:\n%s", output)
	}
	seconds, secondsErr := strconv.ParseFloat(totals[1], 64)
	events, eventsErr := strconv.ParseFloat(totals[2], 64)
	return sample{Operations: events, Wall: seconds * 1e9, CPU: float64(cpu)}, errors.Join(secondsErr, eventsErr)
}}

// filter times a program over a file of text. It must print the same in every run.
func filter(name string, mebibytesPerSecond float64, options ...string) *realProgram {
	digests := map[int][sha256.Size]byte{}
	return &realProgram{name, func(ctx context.Context, r *runner, command []string) (sample, error) {
		size := int(mebibytesPerSecond * r.duration.Seconds() * (1 << 20))
		input, err := writeText(filepath.Dir(r.path), size)
		if err != nil {
			return sample{}, err
		}
		start := time.Now()
		output, cpu, err := r.execute(ctx, slices.Concat(command, options, []string{input}), nil)
		s := sample{Operations: float64(size) / (1 << 20), Wall: float64(time.Since(start)), CPU: float64(cpu)}
		if err != nil {
			return s, err
		}
		digest := sha256.Sum256(output)
		if first, known := digests[size]; known && first != digest {
			return s, errors.New("its output differs from an earlier run's")
		}
		digests[size] = digest
		return s, nil
	}}
}

// writeText returns the path of a file of random lines, which it writes if need be.
func writeText(folder string, size int) (string, error) {
	path := filepath.Join(folder, fmt.Sprintf("input-%d.txt", size))
	if info, err := os.Stat(path); err == nil && info.Size() == int64(size) {
		return path, nil
	}
	var text bytes.Buffer
	for random := rand.New(rand.NewPCG(1, 2)); text.Len() < size; {
		fmt.Fprintf(&text, "line %d of %x\n", random.IntN(100_000), random.IntN(500))
	}
	return path, os.WriteFile(path, text.Bytes()[:size], 0o666)
}

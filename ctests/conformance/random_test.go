package conformance

import (
	"flag"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

var randomPrograms = flag.Int("programs", 150, "how many random programs TestRandomSignals compares")

// TestRandomSignals compares our signals with the kernel's. Each subtest is named by its seed.
func TestRandomSignals(t *testing.T) {
	t.Parallel()
	nativeOnly(t)
	program := compile(t, "testdata/random_signals.c", "-D_GNU_SOURCE", "-pthread")
	var unbound, ran atomic.Int32
	t.Cleanup(func() {
		t.Logf("%d of %d programs bound no thread before their last turn", unbound.Load(), ran.Load())
		require.GreaterOrEqual(t, unbound.Load(), ran.Load()/4, "bound threads have the kernel's signals")
	})
	for seed := range *randomPrograms {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			t.Parallel()
			want := onGlibc.command(t, program, strconv.Itoa(seed)).Run(t)
			require.LessOrEqual(t, want.Status, 0, want.Stderr)
			got := preloaded.command(t, program, strconv.Itoa(seed)).Run(t)
			require.Equal(t, want.Stdout, got.Stdout, got.Stderr)
			preloaded.verify(t, got, want.Signal)
			require.Contains(t, got.Stderr, goroutinesLine)
			ran.Add(1)
			if causes := bindingLine.FindAllString(got.Stderr, 1); len(causes) == 0 || strings.HasSuffix(causes[0], "execl") {
				unbound.Add(1)
			}
		})
	}
}

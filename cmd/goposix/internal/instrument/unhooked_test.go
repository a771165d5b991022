package instrument

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
)

func printing(text string) translator {
	return func(...string) ([]byte, error) { return []byte(text), nil }
}

func TestAccessesThatClangSkipsAreFound(t *testing.T) {
	for _, c := range []struct{ attributes, body, found string }{
		{"sanitize_thread", "%1 = load i32, ptr @n, align 4", ""},
		{"sanitize_thread", "%1 = load x86_fp80, ptr @n, align 16", "work"},
		{"sanitize_thread", "%1 = load x86_fp80*, x86_fp80** @n, align 8", ""},
		{"sanitize_thread", "store i24 0, ptr %0, align 4", "work"},
		{"sanitize_thread", "%1 = load <4 x i32>, ptr @n, align 16", ""},
		{"sanitize_thread", "%1 = load <8 x i32>, ptr @n, align 32", "work"},
		{"sanitize_thread", "%1 = alloca x86_fp80, align 16\n  %2 = load x86_fp80, ptr %1, align 16", ""},
		{"nounwind", "%1 = load i32, ptr @n, align 4", "work"},
	} {
		found, err := unhookedByClang(printing("\ndefine void @work(ptr %0) #0 {\n  " + c.body + "\n}\nattributes #0 = { " + c.attributes + " }\n"))
		require.NoError(t, err)
		assert.Equal(t, c.found, found, c)
	}
}

func TestAssemblyThatUsesMemoryIsFound(t *testing.T) {
	for source, want := range map[string]string{`asm("incl %0" : "+m"(n));`: "assembly", `asm("" ::: "memory");`: ""} {
		found, err := unhookedByGCC(printing(source))
		require.NoError(t, err)
		assert.Equal(t, want, found, source)
	}
}

func TestFileThatCannotBeExaminedIsMarked(t *testing.T) {
	fails := func(...string) ([]byte, error) { return nil, errors.New("no") }
	assert.NotEmpty(t, markUnhooked(compiler.C, compiler.Dialect{GCC: 12}, fails))
	assert.Empty(t, markUnhooked(compiler.C, compiler.Dialect{GCC: 12}, printing("int n;")))
}

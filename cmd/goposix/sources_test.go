package main

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/goposix/goposix/cmd/goposix/internal/compiler"
)

func TestOwnFlagsMixWithTheCompilers(t *testing.T) {
	cmd := new(cobra.Command)
	count, verbose := cmd.Flags().Int("count", 0, ""), cmd.Flags().Bool("verbose", false, "")
	program, programArgs, err := parseSourceArguments(cmd,
		strings.Fields("-DA --count 3 --verbose testdata/provider.c --coverage -lm -- --count=4"))
	require.NoError(t, err)
	assert.Equal(t, 3, *count)
	assert.True(t, *verbose)
	assert.Equal(t, []string{"--count=4"}, programArgs)
	assert.Equal(t, compiler.Program{
		Sources: []string{"testdata/provider.c"}, Flags: []string{"-DA", "--coverage"}, Link: []string{"-lm"},
	}, program)

	_, _, err = parseSourceArguments(cmd, []string{"--count=many", "testdata/provider.c"})
	assert.ErrorAs(t, err, new(usageError))
}

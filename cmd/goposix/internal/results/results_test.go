package results

import (
	"encoding/xml"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestNoCellIsAFormula(t *testing.T) {
	for name, want := range map[string]string{"=A1": "'=A1", "\t+1": "' +1", "-x": "'-x", "@x": "'@x", "a;=1": "a;'=1", "a-b": "a-b", "a\n=1": "a\ufffd=1"} {
		var text strings.Builder
		require.NoError(t, WriteCSV(&text, []Row{Unchecked(name, name)}))
		assert.Equal(t, "name,verdict,search,details\n"+want+",unchecked,,"+want+"\n", text.String())
	}
}

func TestJUnitHoldsAnyText(t *testing.T) {
	var text strings.Builder
	require.NoError(t, WriteJUnit(&text, "<", []Row{Unchecked("]]>\"\x00\xff", "\x1b&")}))
	assert.NoError(t, xml.Unmarshal([]byte(text.String()), new(struct{})))
}

func TestFileNamesDifferAndStayInTheirFolder(t *testing.T) {
	assert.Equal(t, []string{"a-b", "A-B-2", "2", "3", "é"}, FileNames([]string{"a/b", "A B", "..", "?", "../é"}))
}

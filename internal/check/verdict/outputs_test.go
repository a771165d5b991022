package verdict

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestDifferencesThatAnEyeWouldMissAreNamed(t *testing.T) {
	for other, want := range map[string]string{
		"café \n2\t\n":    "spaces at the ends of lines",
		"\ncafé\n\n2":     "blank lines",
		"caf\xe9\n2\n":    "their encoding or line ends",
		"café\r\n2\r\n":   "white space",
		"caf\xe9 \n\n2\n": "their encoding or line ends and spaces at the ends of lines and blank lines",
		"cafe\n2\n":       "",
		" café\n2\n":      "",
	} {
		assert.Equal(t, want, slightDifference("café\n2\n", other), "%q", other)
	}
}

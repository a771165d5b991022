package keys

import (
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAKeyComesBackInANewEdition(t *testing.T) {
	var table Table
	var key uint32
	for range Count {
		require.Zero(t, table.Create(&key, nil))
	}
	assert.Equal(t, syscall.EAGAIN, table.Create(&key, nil))
	first := table.Edition(7)
	assert.Zero(t, table.Delete(7))
	assert.Zero(t, table.Edition(7))
	assert.Equal(t, syscall.EINVAL, table.Delete(7))
	assert.Equal(t, syscall.EINVAL, table.Delete(Count))
	assert.Zero(t, table.Create(&key, nil))
	assert.EqualValues(t, 7, key)
	assert.Greater(t, table.Edition(7), first)
}

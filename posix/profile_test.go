package posix_test

import (
	"context"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"

	"github.com/goposix/goposix/posix"
)

// waitsAt counts the block profile's waits in package posix that come from a place.
func waitsAt(place string) (count int64) {
	size, _ := runtime.BlockProfile(nil)
	records := make([]runtime.BlockProfileRecord, 2*size+100)
	size, _ = runtime.BlockProfile(records)
	for _, record := range records[:size] {
		inPosix := false
		for frames, more := runtime.CallersFrames(record.Stack()), true; more; {
			var frame runtime.Frame
			frame, more = frames.Next()
			inPosix = inPosix || strings.Contains(frame.Function, "goposix/posix.")
			if inPosix && fmt.Sprint(frame.File, frame.Line) == place {
				count += record.Count
			}
		}
	}
	return count
}

func linesAhead(count int) string {
	_, file, line, _ := runtime.Caller(1)
	return fmt.Sprint(file, line+count)
}

func TestBlockProfileHasTheCallersLine(t *testing.T) {
	runtime.SetBlockProfileRate(1)
	defer runtime.SetBlockProfileRate(0)
	all := map[string]func() obstacle{"Cond": func() obstacle {
		var m posix.Mutex
		var c posix.Cond
		m.Lock()
		return obstacle{plain(func() { c.Wait(&m) }), c.Signal}
	}}
	for name, build := range obstacles {
		all[name] = build
	}
	for name, build := range all {
		inBubble(t, func(t *testing.T) {
			// A wait that can be cancelled sleeps in another way.
			for _, ctx := range []context.Context{context.Background(), t.Context()} {
				o := build()
				go func() {
					synctest.Wait()
					o.release()
				}()
				place := linesAhead(2)
				before := waitsAt(place)
				assert.NoError(t, o.pass(ctx))
				assert.Equal(t, before+1, waitsAt(place), name)
			}
		})
	}
}

package posixtest

import (
	"bytes"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Only a traceback says which synctest bubble a goroutine is in. Its first line ends like this:
//
//	[chan receive (durable), synctest bubble 7]:
//
// Each run checks that it can read its own.
const bubbleTag = ", synctest bubble "

// currentBubble returns zero outside any.
func currentBubble() uint64 {
	// The fake clock has no monotonic reading. This spares other tests the cost of a traceback.
	if now := time.Now(); now != now.Round(0) { // Equal would ignore that reading
		return 0
	}
	header := make([]byte, 160)
	_, bubble := parseHeader(header[:runtime.Stack(header, false)])
	return bubble
}

func parseHeader(traceback []byte) (state string, bubble uint64) {
	line, _, _ := bytes.Cut(traceback, []byte("\n"))
	_, line, _ = bytes.Cut(line, []byte("["))
	before, after, found := bytes.Cut(line, []byte(bubbleTag))
	if end := bytes.IndexAny(after, " ,]"); found && end > 0 {
		bubble, _ = strconv.ParseUint(string(after[:end]), 10, 64)
	}
	return string(before), bubble
}

func dumpGoroutines() []byte {
	for dump := make([]byte, 16<<10+runtime.NumGoroutine()<<10); ; dump = make([]byte, 2*len(dump)) {
		if size := runtime.Stack(dump, true); size < len(dump) {
			return dump[:size]
		}
	}
}

// statesIn says what each goroutine of a bubble is doing.
func statesIn(dump []byte, wanted uint64) (states []string) {
	for traceback := range bytes.SplitSeq(dump, []byte("\n\n")) {
		if state, bubble := parseHeader(traceback); bubble == wanted && bubble != 0 {
			states = append(states, state)
		}
	}
	return states
}

func bubbleStates(bubble uint64) []string { return statesIn(dumpGoroutines(), bubble) }

func isSyncLock(state string) bool {
	return strings.HasPrefix(state, "sync.Mutex.") || strings.HasPrefix(state, "sync.RWMutex.")
}

func waitsForSyncLock(states []string) bool { return slices.ContainsFunc(states, isSyncLock) }

// countBusy counts the goroutines that may go on without help from another in the bubble.
func countBusy(states []string) (busy int) {
	for _, state := range states {
		if !strings.Contains(state, "(durable)") && !isSyncLock(state) {
			busy++
		}
	}
	return busy
}

package prim

// The Go API's quickest paths, which skip the policy. Each may fail for no reason, and then
// has changed nothing.

// rwPlainReaders are the bits of a state to which a reader can be added, whatever the policy.
const rwPlainReaders = rwReaders &^ (1 << 31)

// QuickRead is TryAcquire for a reader.
func (l *RWLock) QuickRead() bool {
	state := l.State.Load()
	return state&^rwPlainReaders == 0 && l.State.CompareAndSwap(state, state+RWReader)
}

// QuickEndRead is Release for a reader.
func (l *RWLock) QuickEndRead() bool {
	state := l.State.Load() - RWReader
	return state&^rwPlainReaders == 0 && l.State.CompareAndSwap(state+RWReader, state)
}

package recording

// Begin prepares zeroed memory.
func (r *Recording) Begin(timeline bool) {
	h := &r.Header
	h.Magic, h.Version = Magic, Version
	if timeline {
		h.HasTimeline = 1
	}
	h.Processes.Store(1)
	h.Mappings.Store(1)
	h.Threads.Store(1)
	h.Objects.Store(Kinds)
	h.Sites.Store(Kinds)
	for kind := range uint32(Kinds) {
		r.Objects[kind].Kind, r.Sites[kind].Object = kind, kind
	}
}

// used does not trust the count, which the program can write over.
func used[T any](table []T, count uint64, least uint64) []T {
	return table[:min(max(count, least), uint64(len(table)))]
}

// UsedProcesses is the start of its table, as are those below.
func (r *Recording) UsedProcesses() []Process {
	return used(r.Processes[:], r.Header.Processes.Load(), 1)
}

// UsedMappings may end in records that are still being written.
func (r *Recording) UsedMappings() []Mapping { return used(r.Mappings[:], r.Header.Mappings.Load(), 1) }

// UsedThreads has records without a Process, for threads that could not start.
func (r *Recording) UsedThreads() []Thread { return used(r.Threads[:], r.Header.Threads.Load(), 1) }

// UsedObjects begins with one for each kind.
func (r *Recording) UsedObjects() []Object { return used(r.Objects[:], r.Header.Objects.Load(), Kinds) }

// UsedSites begins with one for each kind.
func (r *Recording) UsedSites() []Site { return used(r.Sites[:], r.Header.Sites.Load(), Kinds) }

// UsedSpans is in no order, and has empty and outdated ones.
func (r *Recording) UsedSpans() []Span { return used(r.Spans[:], r.Header.Spans.Load(), 0) }

// CompleteSince returns the time from which no span is lost, or zero if none is.
func (r *Recording) CompleteSince() uint64 {
	count := r.Header.Spans.Load()
	if count <= MaxSpans {
		return 0
	}
	return r.Header.EraStarts[((count-1)/SpansPerEra+1)%Eras].Load()
}

//goposix:portable

package observe

// Finds and makes the records of a profile.

import (
	"sync/atomic"

	"github.com/goposix/goposix/internal/report/recording"
)

const (
	// Objects from one origin have a record each up to this many, and the rest have one together.
	recordsPerOrigin = 256
	originSlots      = 1 << 13
	originProbes     = 64

	siteSlots = 2 * recording.MaxSites
	// Threads spread the counts of a group over this many records, or they would all write one cache line.
	stripes = 4

	spansAtOnce = 8
)

type origin struct {
	site         uint64
	kind         uint32
	count, group uint32
}

type mapping struct {
	start, end uint64
	shared     bool
}

// RecordCode makes sure that the recording has the mapping of an address. It needs the lock.
func (o *Observer) RecordCode(address uint64) {
	r := o.Recording
	count := min(r.Header.Mappings.Load(), recording.MaxMappings)
	for i := range count {
		if m := &r.Mappings[i]; m.Image.Load() == o.image && m.HasCode != 0 && m.Start <= address && address < m.End {
			return
		}
	}
	o.recordMapping(address, 1)
}

func (o *Observer) recordMapping(address uint64, hasCode uint32) uint32 {
	index := reserve(&o.Recording.Header.Mappings, recording.MaxMappings)
	if index == 0 || !describeMapping(address, &o.Recording.Mappings[index]) {
		return 0
	}
	o.Recording.Mappings[index].HasCode = hasCode
	o.Recording.Mappings[index].Image.Store(o.image)
	return index
}

func (o *Observer) originOf(site uint64, kind uint32) *origin {
	hash := mix(site, uint64(kind))
	for i := range uint64(originProbes) {
		found := &o.origins[(hash+i)%originSlots]
		if found.kind == 0 {
			*found = origin{site: site, kind: kind}
		}
		if found.site == site && found.kind == kind {
			return found
		}
	}
	return nil
}

// recordObject needs the lock.
func (o *Observer) recordObject(t *recording.Thread, it *object, kind uint32) {
	r := o.Recording
	from := o.originOf(t.Call, kind)
	if from != nil && kind < recording.Join {
		it.record = from.group
		if it.record == 0 {
			it.record = o.newObject(t, it, kind)
			from.count++
		}
		if from.count >= recordsPerOrigin {
			from.group = it.record
		}
	}
	it.traits.inGroup = it.record == 0 || it.record == from.group
	if it.record == 0 {
		it.record = kind
	}
	r.Objects[it.record].Count.Add(1)
}

func (o *Observer) newObject(t *recording.Thread, it *object, kind uint32) uint32 {
	index := reserve(&o.Recording.Header.Objects, recording.MaxObjects)
	if index == 0 {
		return 0
	}
	record := &o.Recording.Objects[index]
	record.Address = it.address.Load()
	record.Image = o.image
	record.Initial = it.initial
	if it.traits.initialised {
		record.Initialised = 1
	}
	if it.traits.shared {
		record.Mapping = o.recordMapping(record.Address, 0)
	}
	o.recordTrace(&record.Origin, t.Call)
	record.Kind = kind
	return index
}

// waitersOf keeps those of a shared object where every process that has inherited it can see them.
func (o *Observer) waitersOf(it *object) *recording.Waiters {
	if it.traits.shared && !it.traits.inGroup {
		return &o.Recording.Objects[it.record].Waiters
	}
	return &it.ownWaiters
}

// siteOf returns the record for a thread's current call on an object.
func (o *Observer) siteOf(t *recording.Thread, it *object) uint32 {
	stripe := uint32(0)
	if it.traits.inGroup {
		stripe = t.Number % stripes
	}
	index := o.findSite(t.Call, it.record, stripe)
	if index == 0 {
		index = o.addSite(t.Call, it, stripe)
	}
	if t.FirstSite == 0 {
		t.FirstSite = index
	}
	return index
}

func (o *Observer) siteSlot(key uint64, record, stripe uint32, probe uint64) *atomic.Uint32 {
	return &o.sites[(mix(key, uint64(record)<<48|uint64(stripe)<<46)+probe)%siteSlots]
}

func (o *Observer) findSite(key uint64, record, stripe uint32) uint32 {
	for probe := uint64(0); ; probe++ {
		index := o.siteSlot(key, record, stripe, probe).Load()
		if s := &o.Recording.Sites[index]; index == 0 || s.Key == key && s.Object == record && s.Stripe == stripe {
			return index
		}
	}
}

//go:noinline
func (o *Observer) addSite(key uint64, it *object, stripe uint32) uint32 {
	r := o.Recording
	index := uint32(0)
	if r.Header.Sites.Load() < recording.MaxSites {
		lock()
		index = o.findSite(key, it.record, stripe)
		if index == 0 {
			index = o.newSite(key, it.record, stripe)
		}
		unlock()
	}
	if index == 0 {
		return r.Objects[it.record].Kind % recording.Kinds
	}
	return index
}

func (o *Observer) newSite(key uint64, record, stripe uint32) uint32 {
	index := reserve(&o.Recording.Header.Sites, recording.MaxSites)
	if index == 0 {
		return 0
	}
	s := &o.Recording.Sites[index]
	s.Key = key
	s.Image = o.image
	s.Stripe = stripe
	s.Object = record
	o.recordTrace(&s.Trace, key)
	probe := uint64(0)
	for o.siteSlot(key, record, stripe, probe).Load() != 0 {
		probe++
	}
	o.siteSlot(key, record, stripe, probe).Store(index)
	return index
}

// addSpan takes a span's fields one by one, since copying a struct that was just built stalls the processor.
func (o *Observer) addSpan(t *recording.Thread, start, woken, end uint64, waker, what uint32) {
	r := o.Recording
	if r.Header.HasTimeline == 0 || t.Index == 0 {
		return
	}
	if t.NextSpan%spansAtOnce == 0 || t.Era != r.Header.Era.Load() {
		reserveSpans(&r.Header, t, end)
	}
	span := &r.Spans[t.NextSpan%recording.MaxSpans]
	span.Start = start
	span.Woken = woken
	span.End = end
	span.Threads = t.Index | waker<<recording.SpanShift
	span.What = what
	t.NextSpan++
}

//go:noinline
func reserveSpans(header *recording.Header, t *recording.Thread, now uint64) {
	t.NextSpan = header.Spans.Add(spansAtOnce) - spansAtOnce
	t.Era = t.NextSpan / recording.SpansPerEra
	if t.NextSpan%recording.SpansPerEra == 0 {
		header.Era.Store(t.Era)
		header.EraStarts[t.Era%recording.Eras].Store(now)
	}
}

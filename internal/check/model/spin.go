//goposix:portable

package model

// A thread spins if it keeps making the same accesses and seeing the same values. It then gives way to
// the thread that it waits for. Being wrong about that costs little: a spinner still runs when nobody
// else can, and is then trusted for longer.

const (
	maxObservations    = 16
	repeatsAllowed     = 2
	mostRepeatsAllowed = 256
	// Stopping a thread inside its critical section would stop the others too.
	repeatsAllowedWithLock = 16
)

type observation struct {
	site, address uintptr
	value         uint64
}

// Spin is a thread's latest accesses.
type Spin struct {
	Spinning   bool
	ClockReads uint32
	LastTime   int64 // that it has read

	count, repeats, trust uint32
	observations          [maxObservations]observation
}

func (s *Spin) remembered() uint32 { return min(s.count, maxObservations) }

// Forget starts afresh.
func (s *Spin) Forget() {
	s.count = 0
	s.repeats = 0
	s.trust = 0
	s.Spinning = false
}

// IsPolling reports whether the thread has been round its loop.
func (s *Spin) IsPolling() bool { return s.repeats > s.remembered() || s.trust > 0 }

// IsSure reports whether it has had every chance to get on.
func (s *Spin) IsSure() bool { return s.trust >= mostRepeatsAllowed }

// Stop gives it another.
func (s *Spin) Stop() {
	s.Spinning = false
	s.repeats = 0
	if s.trust < mostRepeatsAllowed {
		s.trust = 2*s.trust + 1
	}
}

// Observe notes what the current thread has found at an address.
func (r *Run) Observe(address uintptr, value uint64) {
	if r.LiveCount == 1 {
		return
	}
	t := r.Current
	s := &t.Spin
	i := uint32(0)
	for i < s.remembered() && (s.observations[i].address != address || s.observations[i].site != t.Call.Site) {
		i++
	}
	if i == s.remembered() {
		i = s.count % maxObservations
		s.count++
	} else if s.observations[i].value == value {
		allowed := s.remembered() + repeatsAllowed + s.trust // one round may hold every observation
		if t.Holdings.Count != 0 {
			allowed += repeatsAllowedWithLock
		}
		if s.repeats++; s.repeats > allowed {
			s.Spinning = true
			r.anySpinning = true
		}
		return
	}
	s.observations[i] = observation{site: t.Call.Site, address: address, value: value}
	s.repeats = 0
	s.trust = 0
}

// AnnounceChange lets the other threads that spin on an address try again.
func (r *Run) AnnounceChange(address uintptr) {
	if !r.anySpinning {
		return
	}
	r.anySpinning = false
	for i := range r.LiveCount {
		s := &r.Live[i].Spin
		for j := uint32(0); s.Spinning && r.Live[i] != r.Current && j < s.remembered(); j++ {
			if s.observations[j].address/Word == address/Word {
				s.Spinning = false
				s.repeats = 0
			}
		}
		r.anySpinning = r.anySpinning || s.Spinning
	}
}

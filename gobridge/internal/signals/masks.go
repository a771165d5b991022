//goposix:portable

package signals

// The 64 powers of two leave different remainders by this, so a signal's bit gives its index.
const modulus = 67

// Masks counts the threads that block each signal.
type Masks struct {
	threads       int32
	blockers      [modulus]int32
	blockedBySome uint64
}

// Count adds a thread with a mask, or with a change of -1 removes one.
func (m *Masks) Count(mask uint64, change int32) {
	m.threads += change
	for ; mask != 0; mask &= mask - 1 {
		bit := mask & -mask
		m.blockers[bit%modulus] += change
		m.blockedBySome &^= bit
		if m.blockers[bit%modulus] > 0 {
			m.blockedBySome |= bit
		}
	}
}

// AcceptedBy returns those of a set that exactly so many threads do not block.
func (m *Masks) AcceptedBy(threads int32, set uint64) uint64 {
	var found uint64
	if threads == m.threads {
		found = set &^ m.blockedBySome
	}
	for blocked := set & m.blockedBySome; blocked != 0; blocked &= blocked - 1 {
		if bit := blocked & -blocked; m.blockers[bit%modulus]+threads == m.threads {
			found |= bit
		}
	}
	return found
}

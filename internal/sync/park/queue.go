//goposix:portable

package park

// Bucket holds the queues of all keys with one hash.
type Bucket struct {
	lock   Lock
	queues *Waiter
}

// Queue is the locked queue of one key, ordered by priority and then by arrival.
type Queue struct {
	bucket *Bucket
	key    uintptr
}

// Enter locks the queue for key, which is the address of an object. Never enter two at once.
func Enter(key uintptr) Queue {
	const goldenRatio = 0x9e3779b97f4a7c15
	bucket := bucketAt(uint32(uint64(key>>2) * goldenRatio >> 40))
	bucket.lock.Lock()
	return Queue{bucket: bucket, key: key}
}

// Leave unlocks the queue.
func (q Queue) Leave() { q.bucket.lock.Unlock() }

// Lane returns one of the four queues that an object has under the same lock; Enter gives lane 0.
func (q Queue) Lane(lane uintptr) Queue {
	return Queue{bucket: q.bucket, key: q.key&^3 | lane}
}

// Key returns the key that Await needs.
func (q Queue) Key() uintptr { return q.key }

// link returns the pointer to the queue's first waiter, which is nil if there is none.
func (q Queue) link() **Waiter {
	link := &q.bucket.queues
	for *link != nil && (*link).Key != q.key {
		link = &(*link).nextQueue
	}
	return link
}

// First returns the waiter whose turn is next, or nil.
func (q Queue) First() *Waiter { return *q.link() }

// After returns the waiter behind w, or nil.
func (q Queue) After(w *Waiter) *Waiter {
	if w.next == q.First() {
		return nil
	}
	return w.next
}

// Push queues the calling waiter behind those of its priority, or ahead of them if it has
// already had its turn and lost it.
func (q Queue) Push(w *Waiter, ahead bool) {
	w.withdrawable = true
	w.PassedOver = ahead
	w.Token = 0
	q.insert(w, ahead)
}

// Adopt queues a waiter that was taken off another queue, and so can no longer give up.
func (q Queue) Adopt(w *Waiter) { q.insert(w, false) }

func (q Queue) insert(w *Waiter, ahead bool) {
	w.Key = q.key
	link := q.link()
	first := *link
	if first == nil {
		w.next = w
		w.previous = w
		w.nextQueue = nil
		*link = w
		return
	}
	before := first.previous
	if w.Priority > first.Priority || ahead && w.Priority == first.Priority {
		w.nextQueue = first.nextQueue
		*link = w
	} else {
		for before.Priority < w.Priority || ahead && before.Priority == w.Priority {
			before = before.previous
		}
	}
	w.previous = before
	w.next = before.next
	w.next.previous = w
	before.next = w
}

// Remove takes a waiter off the queue. Unless it is the caller's own, the caller must wake it.
func (q Queue) Remove(w *Waiter) {
	// An adopted waiter may be reading this under its first bucket's lock.
	if w.withdrawable {
		w.withdrawable = false
	}
	link := q.link()
	if w.next == w {
		*link = w.nextQueue
		return
	}
	w.previous.next = w.next
	w.next.previous = w.previous
	if *link == w {
		w.next.nextQueue = w.nextQueue
		*link = w.next
	}
}

// Pop removes and returns the first waiter, or nil.
func (q Queue) Pop() *Waiter {
	w := q.First()
	if w != nil {
		q.Remove(w)
	}
	return w
}

// PopInto moves up to count waiters to a batch.
func (q Queue) PopInto(batch *Batch, count int32) {
	for range count {
		w := q.Pop()
		if w == nil {
			return
		}
		batch.Add(w)
	}
}

// PassOn gives the wake-up that w received and cannot use to the next waiter for the same thing.
func PassOn(w *Waiter) {
	q := Enter(w.Key)
	heir := q.Pop()
	q.Leave()
	if heir != nil {
		heir.Token = w.Token
		heir.Wake()
	}
}

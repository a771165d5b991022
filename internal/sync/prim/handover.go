//goposix:portable

package prim

import "github.com/goposix/goposix/internal/sync/park"

// What a monitor needs of the private mutex that guards its entry. The waiters are asleep and in
// no queue, and the caller of HandOver and Adopt holds the mutex.

// HandOver wakes w as the holder of its mutex, which stays locked meanwhile.
func HandOver(w *park.Waiter) {
	w.Token = tokenGranted
	w.Wake()
}

// Adopt moves waiters whose Target is the mutex to the back of its queue.
func (m *Mutex) Adopt(batch *park.Batch) { m.adopt(batch) }

// Reacquire ends a sleep with the mutex held, whether w was handed it, adopted, or gave up.
func (m *Mutex) Reacquire(w *park.Waiter) {
	w.Unabortable = true
	_ = m.contend(w, w.Token) // an unabortable waiter cannot fail
	w.Unabortable = false
}

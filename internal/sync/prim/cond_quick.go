package prim

// MayHaveWaiters is false only if Signal would do nothing to a private condition variable. Unlike
// Signal, it is inlined.
func (c *Cond) MayHaveWaiters() bool { return c.queued.Load() != 0 }

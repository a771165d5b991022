//goposix:portable

// Package stacks has the decisions of csrc/thread/pool.c, which keeps threads' stacks and blocks for reuse.
// Only its translation runs.
package stacks

const (
	// Stacks lie end to end, so a large frame must not step over the guard.
	smallestGuard = 64 << 10
	// Beyond so many shapes, sizes are rounded, so that a program cannot make pools without end.
	exactShapes = 32
	// Rounding adds at most one part in this many.
	sizesPerDoubling = 8
)

// Blocks at one offset in their pages would compete for a few sets of the processor's cache. So each of
// so many in a row lies a step lower in its stack.
const (
	Colours    = 8
	ColourStep = 448
)

// Shape has sizes in bytes. The stack's includes the thread block.
type Shape struct{ Stack, Guard uint64 }

// ShapeFor returns the shape for what a thread asks, given the size of a thread block, the power of two
// that sizes must be multiples of, and how many shapes there are.
func ShapeFor(stack, guard, block, unit, shapes uint64) Shape {
	block += Colours * ColourStep
	// glibc takes the block out of the stack. So do we, where it is a small part.
	if block > stack>>4 {
		stack += block
	}
	if guard < smallestGuard {
		guard = smallestGuard
	}
	stack = round(stack, unit, shapes >= exactShapes)
	return Shape{Stack: stack, Guard: round(guard, unit, shapes >= exactShapes)}
}

func round(size, unit uint64, coarsely bool) uint64 {
	for coarsely && unit*2*sizesPerDoubling <= size {
		unit *= 2
	}
	return (size + unit - 1) &^ (unit - 1)
}

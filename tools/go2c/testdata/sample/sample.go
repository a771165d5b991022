//goposix:portable

// Package sample has code that would mean something else if it were copied to C word for word.
package sample

import (
	"math/bits"
	"sync/atomic"
	"unsafe"

	"github.com/goposix/goposix/internal/sync/relaxed"
)

// Cases is how many Run has.
const Cases = 16

type pair struct{ low, high uint32 }

func (p pair) swapped() pair { return pair{low: p.high, high: p.low} }
func (p *pair) grow()        { p.low++ }

type cell struct {
	flag   bool
	word   atomic.Uint64
	hint   relaxed.Uint32
	halves [2]pair
}

// Run computes one case.
func Run(which int, a, b uint32) uint64 {
	switch which {
	case 0:
		return uint64(a&b + a<<3 | b ^ a>>1*3%7)
	case 1:
		return widths(a, b)
	case 2, 3:
		return uint64(int64(-int32(a>>1) / 7 >> (which & 3)))
	case 4:
		return loops(a%9, b%9)
	case 5:
		return branches(a, b)
	case 6:
		return atomics(a, b)
	case 7:
		return structs(a, b)
	case 8:
		return uint64(a)&^0xff + uint64(^b&^a)
	case 9:
		return uint64(int32(a)) + uint64(1<<(b&63))
	case 10:
		return tagIsReadOnce(a)
	case 11:
		return addresses(a, b)
	case 12:
		return copies(a, b)
	case 13:
		return atomicPointers(a, b)
	case 14:
		return builtins(a, b)
	default:
		return uint64(double(a))
	}
}

func widths(a, b uint32) uint64 {
	wide := uint64(a*b+1) + uint64(a)*3
	wide &^= 1 << 3
	return wide - 1<<40
}

func loops(n, skip uint32) uint64 {
	var sum uint64
	for n := range n {
		n += skip
		sum = sum*3 + uint64(n)
	}
	for range skip {
		skip--
		sum++
	}
	for i := uint32(0); ; i++ {
		switch {
		case i == 2:
			continue
		case i > 4:
			for {
				break
			}
		}
		if sum += uint64(i); i > n {
			break
		}
	}
	return sum
}

func branches(a, b uint32) uint64 {
	if low := a & 3; low == b&3 {
		return 1
	} else if high := a >> 30; high > low || a&1 == 0 && !(b > a) {
		return uint64(high + 2)
	}
	return 0
}

func atomics(a, b uint32) uint64 {
	var c cell
	c.hint.Store(b)
	sum := c.word.Add(uint64(a))
	sum = sum*5 + c.word.Or(uint64(b))
	sum = sum*5 + c.word.And(0xffff)
	sum = sum*5 + c.word.Swap(uint64(a))
	if c.word.CompareAndSwap(uint64(b), 9) {
		sum++
	}
	sum += uint64(c.hint.Load())
	return sum + c.word.Load()
}

type links struct {
	slot          atomic.Pointer[pair]
	first, second pair
}

func atomicPointers(a, b uint32) uint64 {
	l := freshLinks()
	l.first.low = a
	l.second.low = b
	if a < b {
		relaxed.PublishPointer(&l.slot, &l.first)
	}
	if l.slot.CompareAndSwap(nil, &l.second) {
		l.second.high = 1
	}
	old := l.slot.Swap(&l.first)
	return uint64(old.low+old.high)<<32 | uint64(l.slot.Load().low)
}

func builtins(a, b uint32) uint64 {
	narrow := uint8(a)&^uint8(b) | 1
	signs := uint64(min(int32(a), int32(b))) + uint64(max(a, b))
	return signs + uint64(narrow) + uint64(bits.TrailingZeros64(uint64(a)))<<40
}

func structs(a, b uint32) uint64 {
	c := cell{}
	p := &c.halves[1]
	*p = pair{low: a, high: b}
	c.halves[0] = p.swapped()
	c.halves[0].grow()
	high := (*uint32)(unsafe.Add(unsafe.Pointer(p), 4))
	*high++
	return uint64(c.halves[0].low)<<32 | uint64(p.high^c.halves[0].high)
}

func tagIsReadOnce(a uint32) uint64 {
	var calls atomic.Uint32
	switch calls.Add(1) {
	case a % 3, 7:
		return 10
	case 2:
		return 20
	}
	return uint64(calls.Load())
}

type holder struct {
	flag  bool
	inner pair // not at offset zero, so its methods need another address
}

func (p *pair) larger() *uint32 {
	if p == nil {
		return nil
	}
	if p.low > p.high {
		return &p.low
	}
	return &p.high
}

func addresses(a, b uint32) uint64 {
	h := holder{inner: pair{low: a, high: b}}
	var p *pair
	if p.larger() == nil {
		p = &h.inner
	}
	h.inner.grow()
	*p.larger() ^= 5
	return uint64(h.inner.low)<<32 | uint64(h.inner.high)
}

func (p pair) grown() pair {
	p.grow()
	return p
}

func copies(a, b uint32) uint64 {
	p := pair{low: a, high: b}
	p = pair{low: p.high, high: p.low}
	q := p.grown()
	for range 2 {
		var fresh pair
		fresh.low += q.low
		q.high += fresh.low
	}
	return uint64(p.low-q.low)<<32 | uint64(q.high)
}

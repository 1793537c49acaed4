package profile

import "sync"

// A barrier makes some hundred short-lived vectors, and touching that much fresh
// memory takes longer than the arithmetic. So they are cut from slabs, which are
// used again whenever nobody is at work.
const (
	slabWords = 1 << 17
	// Slabs are added while they have fewer words than leastWords, or than perVector times
	// the vector that is wanted. One that is longer than longest gets none.
	leastWords, perVector, longest = 1 << 22, 256, 1 << 18
)

var scratch struct {
	sync.Mutex
	workers int
	slabs   []vec // whose lengths are the words in use
	current int   // the slabs before it are full
	words   int   // in all of them
}

// Begin starts work with Numbers. None that is made from then on may be used
// after end is called. Work may overlap, and must not be done outside any.
func Begin() (end func()) {
	scratch.Lock()
	defer scratch.Unlock()
	scratch.workers++
	return func() {
		scratch.Lock()
		defer scratch.Unlock()
		if scratch.workers--; scratch.workers > 0 {
			return
		}
		for i, slab := range scratch.slabs {
			scratch.slabs[i] = slab[:0]
		}
		scratch.current = 0
	}
}

// newVec returns n zeros. It panics outside all work, where another's end could free them.
func newVec(n int) vec {
	if n == 1 {
		return single(0)
	}
	scratch.Lock()
	defer scratch.Unlock()
	if scratch.workers == 0 {
		panic("profile: numbers are used without Begin")
	}
	for ; n <= longest; scratch.current++ {
		if scratch.current == len(scratch.slabs) {
			if scratch.words >= max(leastWords, perVector*n) {
				break
			}
			size := max(slabWords, 8*n)
			scratch.slabs, scratch.words = append(scratch.slabs, make(vec, 0, size)), scratch.words+size
		}
		if slab := &scratch.slabs[scratch.current]; len(*slab)+n <= cap(*slab) {
			*slab = (*slab)[:len(*slab)+n]
			v := (*slab)[len(*slab)-n : len(*slab) : len(*slab)]
			clear(v)
			return v
		}
	}
	return make(vec, n)
}

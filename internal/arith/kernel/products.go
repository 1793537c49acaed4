package kernel

// The portable kernel sums so many terms before it stores, and any others in pairs.
const termsInRegisters = 8

type (
	eightTerms [termsInRegisters * ChunkWords]uint64
	twoTerms   [2 * ChunkWords]uint64
)

func accumulateGo(parts *[Parts]halves, p *Products) {
	var room [3]eightTerms
	for first := 0; first < p.Terms; first += termsInRegisters {
		terms := min(termsInRegisters, p.Terms-first)
		a0 := room[0].gather(p.A.C0[first*p.A.Stride:], p.A.Stride, terms, nil)
		a1 := room[1].gather(p.A.C1[first*p.A.Stride:], p.A.Stride, terms, nil)
		for n, poly := range [...][]uint64{p.B.C0, p.B.C1} {
			if poly != nil {
				b := room[2].gather(poly[first*p.B.Stride:], p.B.Stride, terms, p.Shuffle.source)
				parts[2*n].addProducts(a0, b)
				parts[2*n+1].addProducts(a1, b)
			}
		}
	}
}

// gather returns some terms side by side, and zeros to make their number even. At fixed
// distances they need neither registers nor checks of bounds.
func (room *eightTerms) gather(poly []uint64, stride, terms int, source *[ChunkWords]uint16) []uint64 {
	if stride == ChunkWords && source == nil && terms%2 == 0 {
		return poly[:terms*ChunkWords]
	}
	for t := range terms {
		to, from := (*Chunk)(room[t*ChunkWords:]), (*Chunk)(poly[t*stride:])
		if source == nil {
			copy(to[:], from[:])
			continue
		}
		for w, at := range source {
			to[w] = from[at%ChunkWords]
		}
	}
	even := room[:(terms+terms%2)*ChunkWords]
	clear(even[terms*ChunkWords:])
	return even
}

func (h *halves) addProducts(a, b []uint64) {
	const n = ChunkWords
	if len(a) == len(eightTerms{}) {
		a, b := (*eightTerms)(a), (*eightTerms)(b)
		for w := range n {
			h.add(w, product(a[w], b[w]).plusProduct(a[w+n], b[w+n]).plusProduct(a[w+2*n], b[w+2*n]).plusProduct(a[w+3*n], b[w+3*n]).
				plusProduct(a[w+4*n], b[w+4*n]).plusProduct(a[w+5*n], b[w+5*n]).plusProduct(a[w+6*n], b[w+6*n]).plusProduct(a[w+7*n], b[w+7*n]))
		}
		return
	}
	for ; len(a) > 0; a, b = a[2*n:], b[2*n:] {
		a, b := (*twoTerms)(a), (*twoTerms)(b)
		for w := range n {
			h.add(w, product(a[w], b[w]).plusProduct(a[w+n], b[w+n]))
		}
	}
}

func (h *halves) add(w int, x wide) {
	h.lo[w] += x.lo & halfMask
	h.hi[w] += x.hi<<(64-halfBits) | x.lo>>halfBits
}

package kernel

// hugeWords is the size from which an allocation is worth huge pages.
const hugeWords = 1 << 13

// NewWords returns n zero words for kernels to work on. A product visits many
// distant places for each chunk, which with small pages misses the TLB each time,
// so large allocations ask for huge pages.
func NewWords(n int) []uint64 {
	words := make([]uint64, n)
	if n >= hugeWords {
		adviseHugePages(words)
	}
	return words
}

// staggerWords lie between limbs: five cache lines. A key switch reads the same word of
// up to 23 limbs, which at a distance of a power of two would evict each other.
const staggerWords = 40

// NewLimbs returns n zero limbs that are one allocation.
func (r *Ring) NewLimbs(n int) []Limb {
	limbs, words := make([]Limb, n), NewWords(n*(r.degree+staggerWords))
	for i := range limbs {
		limbs[i] = words[i*(r.degree+staggerWords):][:r.degree:r.degree]
	}
	return limbs
}

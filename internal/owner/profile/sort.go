package profile

import "math/bits"

// sortKeys sorts by the bits of each key from first up to end, with a radix
// sort, whose steps do not depend on the keys. It returns keys or spare, which
// is as long, and leaves the other in no order.
func sortKeys(keys, spare []uint64, first, end int) []uint64 {
	for shift := first; shift < end; shift += 8 {
		var next [257]int
		for _, key := range keys {
			next[int(byte(key>>shift))+1]++
		}
		for b := range 256 {
			next[b+1] += next[b]
		}
		for _, key := range keys {
			b := byte(key >> shift)
			spare[next[b]] = key
			next[b]++
		}
		keys, spare = spare, keys
	}
	return keys
}

// sortBlindly sorts with Batcher's merge exchange, a network of comparisons. Unlike
// a radix sort's, its reads and writes are in the same places for any keys, which
// matters once those do not fit in a cache.
func sortBlindly(keys []uint64) {
	n := len(keys)
	top := 1 << bits.Len(uint(max(n, 2)-1)) / 2
	for p := top; p > 0; p /= 2 {
		for q, from, apart := top, 0, p; ; q, from, apart = q/2, p, q-p {
			for i := from; i < n-apart; i = (i|p+1)&^p | from { // all i whose bit p is as in from
				a, b := keys[i], keys[i+apart]
				swap := (a ^ b) & uint64(int64(b-a)>>63) // keys are below 2^63
				keys[i], keys[i+apart] = a^swap, b^swap
			}
			if q == p {
				break
			}
		}
	}
}

package accuracy

// WorkingNumbers returns about how many numbers the owner holds at once while it follows h,
// if a vector has so many vertices and the list of edges so many entries.
func (h History) WorkingNumbers(vertices, entries int) (most int64) {
	lastRead, sizes := make([]int, len(h)), make([]int64, len(h))
	operands := func(i int) (steps []int) {
		for _, at := range []int{h[i].A, h[i].B}[:h[i].Operands()] {
			if 0 <= at && at < i { // Replay refuses any other
				steps = append(steps, at)
			}
		}
		return steps
	}
	for i, s := range h {
		if sizes[i] = int64(vertices); s.Kind >= AtTails {
			sizes[i] = int64(entries)
		}
		for _, at := range operands(i) {
			lastRead[at], sizes[i] = i, max(sizes[i], sizes[at])
		}
	}
	var held int64
	for i := range h {
		held += 2 * sizes[i] // values and errors
		most = max(most, held)
		for _, at := range operands(i) {
			if lastRead[at] == i {
				held, sizes[at] = held-2*sizes[at], 0
			}
		}
	}
	return most
}

package simulate

import "slices"

// A row is one vertex's numbers for all vertices: fill, except at the sorted
// positions in at. Rows of a sparse graph stay sparse under all arithmetic.
type row struct {
	fill   float64
	at     []int32
	values []float64
}

func (r *row) set(j int, x float64) {
	r.at, r.values = append(r.at, int32(j)), append(r.values, x)
}

// zip applies op to the entries of two rows.
func zip(a, b row, op func(x, y float64) float64) row {
	out := row{fill: op(a.fill, b.fill)}
	for i, k := 0, 0; i < len(a.at) || k < len(b.at); {
		fromA := k == len(b.at) || i < len(a.at) && a.at[i] <= b.at[k]
		fromB := i == len(a.at) || k < len(b.at) && b.at[k] <= a.at[i]
		x, y, j := a.fill, b.fill, int32(0)
		if fromA {
			x, j = a.values[i], a.at[i]
			i++
		}
		if fromB {
			y, j = b.values[k], b.at[k]
			k++
		}
		if z := op(x, y); z != out.fill {
			out.set(int(j), z)
		}
	}
	return out
}

// each visits the entries that are not 0, of n.
func (r row) each(n int, visit func(j int, x float64)) {
	if r.fill == 0 {
		for k, j := range r.at {
			visit(int(j), r.values[k])
		}
		return
	}
	for j, k := 0, 0; j < n; j++ {
		x := r.fill
		if k < len(r.at) && int(r.at[k]) == j {
			x = r.values[k]
			k++
		}
		if x != 0 {
			visit(j, x)
		}
	}
}

func (r row) get(j int) float64 {
	if k, ok := slices.BinarySearch(r.at, int32(j)); ok {
		return r.values[k]
	}
	return r.fill
}

// dense returns all n entries.
func (r row) dense(n int) []float64 {
	entries := make([]float64, n)
	r.each(n, func(j int, x float64) { entries[j] = x })
	return entries
}

func transpose(rows []row) []row {
	out := make([]row, len(rows))
	for i, r := range rows {
		r.each(len(rows), func(j int, x float64) { out[j].set(i, x) })
	}
	return out
}

// gather returns Σ_k mask[k][i] · payload[k][j].
func gather(mask, payload []row) []row {
	out, sums := make([]row, len(mask)), make([]sum, len(mask))
	for i, senders := range transpose(mask) {
		var touched []int
		senders.each(len(mask), func(k int, m float64) {
			payload[k].each(len(mask), func(j int, x float64) {
				if sums[j] == (sum{}) {
					touched = append(touched, j)
				}
				sums[j].add(m * x)
			})
		})
		slices.Sort(touched)
		for _, j := range touched {
			if x := sums[j].value(); x != 0 {
				out[i].set(j, x)
			}
			sums[j] = sum{}
		}
	}
	return out
}

package pregel_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cryptgraph/cryptgraph/enc"
)

// lastPlace returns the value of the last digit of a printed number.
func lastPlace(text string) float64 {
	mantissa, exponent, _ := strings.Cut(text, "e")
	power, _ := strconv.Atoi(exponent) // 0 if there is none
	if _, decimals, ok := strings.Cut(mantissa, "."); ok {
		power -= len(decimals)
	}
	return math.Pow10(power)
}

// agree returns an error unless got keeps the promises of docs/accuracy.md, with
// the simulator's result for the truth.
func agree(got, want *enc.Result) error {
	if !slices.Equal(got.IDs(), want.IDs()) {
		return fmt.Errorf("the rows are those of %q, want %q", got.IDs(), want.IDs())
	}
	for name, wanted := range want.Scalars() {
		if x, ok := got.Scalars()[name]; !ok || math.Abs(x-wanted) > 1e-3*math.Abs(wanted) {
			return fmt.Errorf("%s is %v, want %v", name, x, wanted)
		}
	}
	for _, name := range want.Columns() {
		wanted, texts := want.Column(name), got.Text(name)
		if len(wanted) == 0 { // there are no pairs
			continue
		}
		largest := max(slices.Max(wanted), -slices.Min(wanted))
		for i, x := range got.Column(name) {
			room := min(5*lastPlace(texts[i]), 1e-3*largest)
			if x == 0 {
				room = 1e-4 * largest
			}
			// The simulator gives twelve digits.
			if math.Abs(x-wanted[i]) > room+1e-11*largest || wanted[i] == 0 && x != 0 {
				return fmt.Errorf("%s of vertex %d is %s, want %v", name, i, texts[i], wanted[i])
			}
		}
	}
	return nil
}

package result

import (
	"fmt"
	"math"
	"strconv"
)

const (
	// DefaultDigits is how many digits of its largest value a column must have.
	DefaultDigits = 3
	// MaxDigits is the most significant digits that a number which is not whole is given.
	MaxDigits = 12

	// A number is taken to be off by less than so many deviations. These are
	// bounds, so far fewer serve than for the noise that they start from.
	offSigmas = 5
	// A number within so many deviations of 0 is given as 0.
	zeroSigmas = 6
)

// CheckDigits returns an error unless a result can be asked for so many digits.
func CheckDigits(digits int) error {
	if digits < 0 || digits > MaxDigits {
		return fmt.Errorf("--digits is %d: it must be from 0 to %d", digits, MaxDigits)
	}
	return nil
}

// lastPlace returns the value of the last digit that is given of a number with a deviation.
func lastPlace(deviation float64) float64 { return math.Pow(10, math.Ceil(math.Log10(1.5*deviation))) }

// Round returns x without the decimal places that are below its deviation.
func Round(x, deviation float64) float64 {
	switch {
	case math.Abs(x) <= zeroSigmas*deviation:
		return 0 // never −0
	case deviation > 0:
	case x == math.Trunc(x):
		return x
	default:
		return toDigits(x, MaxDigits)
	}
	place := lastPlace(deviation)
	digits := min(MaxDigits, int(math.Floor(math.Log10(math.Abs(x)))-math.Round(math.Log10(place)))+1)
	// The last digit is uncertain, and 3.4999999999 is far likelier to be 3.5.
	if short := toDigits(x, digits-3); digits > 3 && math.Abs(short-x) <= 2*deviation {
		return short
	}
	if digits < 1 {
		return math.Copysign(place, x)
	}
	return toDigits(x, digits)
}

func toDigits(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64) // cannot fail
	return rounded
}

// SetRounded gives the column values with these deviations. It returns how far
// one of them may be off, as a share of the largest. What is given as 0 counts ten times.
func (c *Column) SetRounded(values, deviations []float64) (share float64) {
	var largest, worst float64
	c.Values, c.rough = make([]float64, len(values)), make([]bool, len(values))
	for i, x := range values {
		c.Values[i] = Round(x, deviations[i])
		switch off := offSigmas * deviations[i]; {
		case off == 0:
		case c.Values[i] == 0:
			worst = max(worst, 10*(math.Abs(x)+off))
		default:
			worst, c.rough[i] = max(worst, off+max(2*deviations[i], lastPlace(deviations[i])/2)), lastPlace(deviations[i]) > 1
		}
		cut := math.Abs(x) >= math.Pow10(MaxDigits) && (deviations[i] > 0 || x != math.Trunc(x))
		largest, c.rough[i] = max(largest, math.Abs(c.Values[i])), c.rough[i] || cut && c.Values[i] != 0
	}
	if worst == 0 {
		return 0
	}
	return min(1, worst/largest)
}

// Number returns value i as text. It is a whole number only if its units are accurate.
func (c *Column) Number(i int) string {
	if x := c.Values[i]; i < len(c.rough) && c.rough[i] && !math.IsInf(x, 0) {
		return strconv.FormatFloat(x, 'e', -1, 64)
	}
	return Format(c.Values[i])
}

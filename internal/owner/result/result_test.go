package result

import (
	"math"
	"testing"
)

func TestNumbersAreGivenToTheirAccurateDigits(t *testing.T) {
	for _, c := range []struct {
		x, deviation float64
		want         string
	}{
		{0.000342581564558, 5e-10, "0.000342582"},
		{0.000342581564558, 1.6e-10, "0.000342582"},
		{0.000342581564558, 6e-11, "0.0003425816"},
		{8e-9, 1e-9, "1e-08"},
		{3.49999999988, 8e-11, "3.5"},
		{-3e-9, 1e-9, "0"},
		{math.Copysign(0, -1), 0, "0"},
		{1.0 / 3, 0, "0.333333333333"},
		{1.0 / 3, 1e-18, "0.333333333333"},
		{123456789012345, 0, "123456789012345"},
		{1234567.891, 40, "1234600"},
		{-2.5e-9, 1e-15, "-2.5e-09"},
		{math.Inf(1), 0, "inf"},
	} {
		x := c.x
		if !math.IsInf(x, 0) {
			x = Round(x, c.deviation)
		}
		if got := Format(x); got != c.want {
			t.Errorf("%v ± %v is given as %s, want %s", c.x, c.deviation, got, c.want)
		}
	}
}

func TestAColumnSaysHowFarItMayBeOff(t *testing.T) {
	var c Column
	share := c.SetRounded([]float64{1234567.891, 1200, 3}, []float64{40, 0, 1e-3})
	for i, want := range []string{"1.2346e+06", "1200", "3"} {
		if got := c.Number(i); got != want {
			t.Errorf("value %d is given as %s, want %s", i, got, want)
		}
	}
	if share < 200/1234567.0 || share > 1e-3 {
		t.Errorf("the column may be off by %g of its largest value, want five deviations and the rounding", share)
	}
	if share := c.SetRounded([]float64{1e-10, 0}, []float64{1e-10, 0}); share != 1 {
		t.Errorf("a column of noise may be off by %g, want 1", share)
	}
	if share := c.SetRounded([]float64{0, 0}, []float64{0, 0}); share != 0 {
		t.Errorf("a column of exact zeros may be off by %g", share)
	}
}

func TestAFractionThatIsCutToItsDigitsHasAnExponent(t *testing.T) {
	var c Column
	c.SetRounded([]float64{12345678901234.5, 12345678901234.5, 12345678901234}, []float64{0, 1e-3, 0})
	for i, want := range []string{"1.23456789012e+13", "1.23456789012e+13", "12345678901234"} {
		if got := c.Number(i); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

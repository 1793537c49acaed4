package profile

import (
	"fmt"
	"math"

	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// Findings are what the owner noticed in answering one request.
type Findings struct {
	// Trusted is set if an error was estimated on trust, for want of the graph's degrees.
	Trusted bool
	// GoesOn is set if the owner told the cloud not to halt.
	GoesOn bool

	ties ties
	// waits is set if nothing but ties kept a comparison from holding everywhere.
	waits bool
	wait  wait
}

// ties counts comparisons that noise decided.
type ties struct {
	Count float64
	// Tolerance is the widest with a number that a halt may be waiting for, and Other
	// the widest of the rest.
	Tolerance, Other tie
}

// A tie has the error that decided it, as a share of what was compared.
type tie struct {
	Width float64
	Place place
}

func (t tie) wider(u tie) tie {
	if u.Width >= t.Width {
		return u
	}
	return t
}

func (f *Findings) tie(r barrier.Request, count, widest float64) {
	f.ties = ties{Count: count, Other: tie{widest, placeOf(r.Claim)}}
}

// A wait is a comparison that a halt may be waiting for.
type wait struct {
	Place place
	// Tolerance is set if it is with a tolerance below the Error, which the other
	// side exceeds by Excess.
	Tolerance     bool
	Excess, Error float64
}

// A Ledger adds up the findings of a run. The cloud carries it, sealed, from each
// barrier to the next and into the result, so it survives a resumption. Its size is fixed.
type Ledger struct {
	Trusted bool
	Ties    ties
	// Stalls counts how often Wait has come no nearer to holding.
	Wait   wait
	Stalls int32
}

// Add books the findings of a request. It fails if the run waits for a halt that noise
// keeps from coming.
func (l *Ledger) Add(f Findings, run *Context) error {
	l.Trusted = l.Trusted || f.Trusted
	if f.ties.Count > 0 {
		l.Ties = ties{l.Ties.Count + f.ties.Count, l.Ties.Tolerance.wider(f.ties.Tolerance), l.Ties.Other.wider(f.ties.Other)}
	}

	const nearer = 0.95
	switch same := f.wait.Place.Site == l.Wait.Place.Site; {
	case same && f.waits && f.wait.Excess >= nearer*l.Wait.Excess:
		l.Stalls++
	case same && !f.waits:
		l.Wait, l.Stalls = wait{}, 0
	case f.waits && (same || !l.Wait.Tolerance && (f.wait.Tolerance || l.Stalls == 0)):
		l.Wait, l.Stalls = f.wait, 0
	}
	// Other ties may be true ones, in a search that goes on for a hop a vertex.
	patience := run.Vertices + 1000
	if l.Wait.Tolerance {
		patience = 40
	}
	if f.GoesOn && int(l.Stalls) > patience {
		return fmt.Errorf("%vand since, noise has kept Less from holding, so the run cannot halt: "+
			"the values have an error of %.1g, so use a tolerance above %.1g, or promise tighter ranges with Within%s",
			l.Wait.Place, l.Wait.Error, 4*sigmas*l.Wait.Error, run.orPrecise(0))
	}
	return nil
}

// Notes returns what the user should know of a run that ended well.
func (l *Ledger) Notes() []string {
	if l.Ties.Count == 0 {
		return nil
	}
	at := l.Ties.Tolerance.wider(l.Ties.Other).Place
	return []string{fmt.Sprintf("noise decided %.0f of the comparisons, such as at %s in superstep %d: numbers within their error of each other count as equal",
		l.Ties.Count, at.site(), at.Superstep)}
}

// Accept fails if a tie was too wide for a result of so many digits. One with a
// tolerance does not count if comparisons only steered the run, and made no column.
func (l *Ledger) Accept(digits int, onlySteered bool, run *Context) error {
	widest := l.Ties.Other
	if !onlySteered {
		widest = l.Ties.Tolerance.wider(widest)
	}
	has := math.Floor(-math.Log10(widest.Width+tiny)) - 1
	if digits == 0 || float64(digits) <= has {
		return nil
	}
	return fmt.Errorf("%vnoise of %.1g of the values decided a comparison, too much for %d digits: "+
		"accept that with --digits %.0f, or promise tighter ranges with Within%s",
		widest.Place, widest.Width, digits, max(0, math.Floor(-math.Log10(2*widest.Width))-1), run.orPrecise(math.Pow10(-digits-1)/widest.Width))
}

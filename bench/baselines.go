package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"
)

// A baseline gets its fastest time of several, while a superstep gets its median.
const (
	productRepeats  = 7
	sampledVertices = 3
	readRepeats     = 7
)

// baselines compares a run on one worker with other ways to multiply an n by n
// matrix and a vector. A run that multiplies matrices is set against n of those.
func baselines(ctx context.Context, n int, ours Timing, products bool) ([]Baseline, error) {
	product, err := timeDiagonals(ctx, n)
	if err != nil {
		return nil, err
	}
	vertex, err := timeEntries(ctx, n)
	if err != nil {
		return nil, err
	}
	read, err := timeRead(ctx, n)
	if err != nil {
		return nil, err
	}
	all := []Baseline{
		{Name: "Lattigo's evaluator", Time: product},
		{Name: "a ciphertext an entry", Time: vertex * float64(n), Extrapolated: true},
		{Name: "reading the matrix", Time: read},
	}
	for i := range all {
		b := &all[i]
		b.Against, b.Ratio = "superstep", b.Time/ours.Superstep
		if products {
			b.Name, b.Time, b.Extrapolated = fmt.Sprintf("%s, %d times", b.Name, n), b.Time*float64(n), true
			b.Against, b.Ratio = "total", b.Time/ours.Total
		}
	}
	return all, nil
}

// fastest returns the seconds that the fastest of some calls took.
func fastest(ctx context.Context, repeats int, call func() error) (float64, error) {
	best := math.Inf(1)
	for range repeats {
		start := time.Now()
		if err := errors.Join(call(), ctx.Err()); err != nil {
			return 0, err
		}
		best = min(best, time.Since(start).Seconds())
	}
	return best, nil
}

// someEntry and someValue fill the baselines, whose times do not depend on them.
func someEntry(i, j int) float64 { return float64((i*i + 3*j + j/5) % 7 / 5) }
func someValue(j int) float64    { return float64(j%11) / 10 }

func timeDiagonals(ctx context.Context, n int) (float64, error) {
	freeMemory()
	p, err := newDiagonalProduct(ctx, n, bestBabies(n), someEntry, someValue)
	if err != nil {
		return 0, err
	}
	return fastest(ctx, productRepeats, p.multiply)
}

func timeEntries(ctx context.Context, n int) (float64, error) {
	p, err := newEntryProduct(n, func(j int) float64 { return someEntry(0, j) }, someValue)
	if err != nil {
		return 0, err
	}
	return fastest(ctx, sampledVertices, p.multiply)
}

func timeRead(ctx context.Context, n int) (float64, error) {
	freeMemory()
	return fastest(ctx, readRepeats, newMatrixWords(n).read)
}

// matrixWords is as large as an unpadded matrix of whole ciphertexts at two primes.
type matrixWords []uint64

const lineWords = 8 // in a cache line

func newMatrixWords(n int) matrixWords {
	words := make(matrixWords, n*n*ciphertextBytes/slots/8)
	for i := 0; i < len(words); i += lineWords {
		words[i] = 1
	}
	return words
}

// read fetches every cache line. It uses their sum, or the compiler would drop the loads.
func (words matrixWords) read() error {
	var sum uint64
	for i := 0; i < len(words); i += lineWords {
		sum += words[i]
	}
	if sum != uint64(len(words)+lineWords-1)/lineWords {
		return errors.New("memory did not read back as it was written")
	}
	return nil
}

package tile

import (
	"bytes"
	"errors"
	"io"
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/work"
)

func TestArraysSurviveStorage(t *testing.T) {
	t.Run("standard", func(t *testing.T) { storeArrays(t, medium, []int{1, 2, 3}) })
	t.Run("wide", func(t *testing.T) { storeArrays(t, wide, []int{2, 7}) })
}

func storeArrays(t *testing.T, g Geometry, primeCounts []int) {
	r, m, all := newRig(g, 2), randomMatrix(1, Dims{300, 40}), g.Parameters().MaxPrimes()
	seeded, vector := r.matrix(m, all), r.vector(randomVector(2, 300), ByCol, all)
	for _, a := range []*Array{seeded, vector, must(r.Combine(t.Context(), all, seeded, exact(1), nil, exact(0)))} {
		for _, primes := range primeCounts {
			stored := encoded(a, primes)
			if want := g.WireBytes(a.Dims(), primes, a.Seeded()); int64(len(stored)) != want {
				t.Fatalf("wrote %d bytes, want %d", len(stored), want)
			}
			reader := bytes.NewReader(append(stored, 0))
			back := must(Decode(reader, g, a.Dims(), primes, a.Seeded()))
			if reader.Len() != 1 || !bytes.Equal(encoded(back, primes), stored) {
				t.Fatalf("%d bytes are left, or the array changed", reader.Len())
			}
			if a == vector {
				r.expectVector(t, "vector", back, ByCol, vectorScale, randomVector(2, 300), 1e-8)
			} else {
				r.expectMatrix(t, "matrix", back, matrixScale, m, 1e-8)
			}
		}
	}
}

func TestEveryTileHasItsOwnSeed(t *testing.T) {
	r, m := newRig(small, 2), randomMatrix(1, Dims{200, 200})
	seen := map[[16]byte]bool{}
	for _, s := range slices.Concat(r.matrix(m, 1).stacks, r.matrix(m, 1).stacks, r.vector(m.entries[:200], ByRow, 1).stacks) {
		seen[s.stream.Seed()] = true
	}
	if len(seen) != 10 {
		t.Errorf("10 stacks have %d seeds", len(seen))
	}
}

// countingReader counts the bytes read from each tile.
type countingReader struct {
	stored    []byte
	tileBytes int64
	mu        sync.Mutex
	read      map[int]int
}

func (c *countingReader) ReadAt(out []byte, offset int64) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.read[int(offset/c.tileBytes)] += len(out)
	return bytes.NewReader(c.stored).ReadAt(out, offset)
}

func TestOpenReadsOnlyWhatItMust(t *testing.T) {
	// There are more tiles than one batch of encryption takes.
	ctx, r, m := t.Context(), newRig(medium, 2), randomMatrix(1, Dims{3 * 256, 11 * 256})
	var buffer bytes.Buffer
	if err := r.EncryptMatrixTo(ctx, &buffer, m.Dims, 3, exact(matrixScale), m.fill(medium)); err != nil {
		t.Fatal(err)
	}
	one, x := Dims{1, 1}, randomVector(2, m.Rows)
	file := &countingReader{stored: buffer.Bytes(), tileBytes: medium.WireBytes(one, 3, true)}
	vector := r.vector(x, ByRow, 2)
	inMemory := must(r.ColSums(ctx, 2, must(Decode(bytes.NewReader(file.stored), medium, m.Dims, 3, true)), vector))
	r.expectVector(t, "ColSums", inMemory, ByCol, matrixScale*vectorScale, m.transposed().apply(x), 1e-6)
	for _, cached := range []int{0, 10, 33} {
		mat := Open(file, medium, m.Dims, 3, int64(cached*medium.PerTile()*2)*medium.limbBytes())
		for range 2 {
			file.read = map[int]int{}
			if !bytes.Equal(encoded(must(r.ColSums(ctx, 2, mat, vector)), 2), encoded(inMemory, 2)) {
				t.Fatalf("%d tiles cached: the sums differ", cached)
			}
		}
		total := 0
		for _, n := range file.read {
			total += n
		}
		if want := (33 - cached) * int(medium.WireBytes(one, 2, true)-16); total != want {
			t.Errorf("%d tiles cached: the second product read %d bytes, want %d", cached, total, want)
		}
	}
	file.read = map[int]int{}
	must(r.Share(1, 3).ColSums(ctx, 2, Open(file, medium, m.Dims, 3, 0), vector))
	must(r.Share(1, 3).RowSums(ctx, 2, Open(file, medium, m.Dims, 3, 0), nil))
	if len(file.read) != 11 || file.read[11] == 0 || file.read[21] == 0 {
		t.Errorf("the middle third read %v", file.read)
	}
}

func TestOpenServesEveryOperation(t *testing.T) {
	for _, g := range []Geometry{medium, wide} {
		r, m, all := newRig(g, 2), randomMatrix(1, Dims{300, 40}), g.Parameters().MaxPrimes()
		a := r.matrix(m, all)
		sums := func(a *Array) []byte { return encoded(must(r.ColSums(t.Context(), all, a, nil)), all) }
		for _, cache := range []int64{0, math.MaxInt64} {
			opened := Open(bytes.NewReader(encoded(a, all)), g, m.Dims, all, cache)
			r.expectMatrix(t, "opened", opened, matrixScale, m, 1e-8)
			if !bytes.Equal(encoded(opened, 2), encoded(a, 2)) || !bytes.Equal(sums(opened), sums(a)) {
				t.Error("an opened array is written or summed differently")
			}
		}
	}
}

func TestDamageIsReported(t *testing.T) {
	r, d := newRig(small, 2), Dims{130, 3}
	stored := encoded(r.matrix(randomMatrix(1, d), 2), 2)
	damaged := slices.Clone(stored)
	copy(damaged[len(damaged)-7:], bytes.Repeat([]byte{0xff}, 7))
	for want, data := range map[error][]byte{io.ErrUnexpectedEOF: stored[:len(stored)/2], scheme.ErrCoefficient: damaged} {
		_, decodeErr := Decode(bytes.NewReader(data), small, d, 2, true)
		_, sumsErr := r.ColSums(t.Context(), 2, Open(bytes.NewReader(data), small, d, 2, 1<<30), nil)
		_, decryptErr := r.DecryptMatrix(t.Context(), Open(bytes.NewReader(data), small, d, 2, 0), 2, exact(1))
		for _, err := range []error{decodeErr, sumsErr, decryptErr} {
			if !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
		}
	}
}

func TestDecodeDoesNotTrustTheSize(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := Decode(bytes.NewReader(make([]byte, 1000)), Geometry{Block: 2048, Baby: 16}, Dims{maxVertices, maxVertices}, 3, true)
	runtime.ReadMemStats(&after)
	if grown := after.TotalAlloc - before.TotalAlloc; err == nil || grown > 1<<20 {
		t.Errorf("allocated %d bytes: %v", grown, err)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestWriteErrorsAreReported(t *testing.T) {
	r, m := newRig(small, 2), randomMatrix(1, Dims{3, 3})
	for _, err := range []error{
		r.EncryptMatrixTo(t.Context(), fullDisk{}, m.Dims, 2, exact(matrixScale), m.fill(small)),
		r.matrix(m, 2).Encode(fullDisk{}, 2),
		r.keys.Encode(fullDisk{}),
	} {
		if !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("got %v", err)
		}
	}
}

func TestKeysSurviveStorage(t *testing.T) {
	r, pool := newRig(small, 2), work.NewPool(2)
	var buffer bytes.Buffer
	if err := must(NewKeys(t.Context(), pool, testSecret(), small, false)).Encode(&buffer); err != nil {
		t.Fatal(err)
	}
	if _, want := small.KeyBytes(false); int64(buffer.Len()) != want {
		t.Fatalf("wrote %d bytes, want %d", buffer.Len(), want)
	}
	if _, err := DecodeKeys(bytes.NewReader(buffer.Bytes()), small, true); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("too few keys: %v", err)
	}
	machine, m, x := NewMachine(must(DecodeKeys(&buffer, small, false)), pool), randomMatrix(1, Dims{9, 9}), randomVector(2, 9)
	a := r.matrix(m, 3)
	r.expectVector(t, "RowSums", must(machine.RowSums(t.Context(), 2, a, r.vector(x, ByCol, 2))), ByRow, matrixScale*vectorScale, m.apply(x), 1e-6)
	if _, err := machine.Product(t.Context(), a, a, exact(maskScale)); err == nil {
		t.Error("a product ran without its keys")
	}
}

// FuzzDecode overwrites part of a stored vector. Whatever is accepted must be
// written back unchanged.
func FuzzDecode(f *testing.F) {
	f.Add(128, 1, 5, 0, 1, true, uint16(0), []byte{1, 2, 3})
	f.Add(128, 2, 1, 1, 1, false, uint16(900), bytes.Repeat([]byte{0xff}, 20))
	f.Add(0, 0, -1, 1<<30, 4, true, uint16(0), []byte{})
	f.Fuzz(func(t *testing.T, block, baby, rows, cols, primes int, seeded bool, at uint16, patch []byte) {
		data := make([]byte, 1<<18)
		copy(data[at:], patch)
		g, d := Geometry{Block: block, Baby: baby}, Dims{rows, cols}
		a, err := Decode(bytes.NewReader(data), g, d, primes, seeded)
		if err == nil && !bytes.Equal(encoded(a, primes), data[:g.WireBytes(d, primes, seeded)]) {
			t.Error("the bytes changed")
		}
	})
}

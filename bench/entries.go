package bench

import "github.com/tuneinsight/lattigo/v5/core/rlwe"

// distinctEntries is how many ciphertexts stand in turn for a row and for the
// vector. All n would take gigabytes, and reusing a few only flatters the method.
const distinctEntries = 16

// An entryProduct is one vertex's part of a product by the CryptGraph paper's
// method, where each entry of the matrix and of the vector is a ciphertext. It
// runs on the same parameters as the other baseline, and relinearises once.
type entryProduct struct {
	*lattigo
	row, vector []*rlwe.Ciphertext
	sum, result *rlwe.Ciphertext
}

// newEntryProduct encrypts a row and a vector that repeat every distinctEntries.
func newEntryProduct(n int, row, x func(j int) float64) (*entryProduct, error) {
	l, err := newLattigo(nil)
	if err != nil {
		return nil, err
	}
	p := &entryProduct{lattigo: l, sum: l.newCiphertext(2), result: l.newCiphertext(1)}
	if p.row, err = p.encryptEach(n, row); err != nil {
		return nil, err
	}
	p.vector, err = p.encryptEach(n, x)
	return p, err
}

func (p *entryProduct) encryptEach(n int, value func(j int) float64) (all []*rlwe.Ciphertext, err error) {
	all = make([]*rlwe.Ciphertext, n)
	for j := range all {
		if j >= distinctEntries {
			all[j] = all[j-distinctEntries]
		} else if all[j], err = p.encrypt(func(int) float64 { return value(j) }); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// multiply leaves the vertex's sum in p.result.
func (p *entryProduct) multiply() error { return p.dot(p.result, p.sum, p.row, p.vector) }

package bench

import (
	"github.com/tuneinsight/lattigo/v5/core/rlwe"
	"github.com/tuneinsight/lattigo/v5/ring"
	"github.com/tuneinsight/lattigo/v5/schemes/ckks"
)

const (
	logSlots = 13
	slots    = 1 << logSlots
	// ciphertextBytes is two polynomials at two primes.
	ciphertextBytes = 2 * 2 * 8 * slots
)

// A lattigo is Lattigo's CKKS as it comes, on cryptgraph's ring with the two
// primes that one product needs. The baselines compute with its evaluator alone.
type lattigo struct {
	*ckks.Evaluator
	params    ckks.Parameters
	encoder   *ckks.Encoder
	encryptor *rlwe.Encryptor
	decryptor *rlwe.Decryptor
}

func newLattigo(rotations []int) (*lattigo, error) {
	params, err := ckks.NewParametersFromLiteral(ckks.ParametersLiteral{
		LogN: logSlots, LogQ: []int{49, 49}, LogP: []int{50}, LogDefaultScale: 40, RingType: ring.ConjugateInvariant,
	})
	if err != nil {
		return nil, err
	}
	generator := rlwe.NewKeyGenerator(params)
	secret := generator.GenSecretKeyNew()
	keys := rlwe.NewMemEvaluationKeySet(generator.GenRelinearizationKeyNew(secret),
		generator.GenGaloisKeysNew(params.GaloisElements(rotations), secret)...)
	return &lattigo{
		Evaluator: ckks.NewEvaluator(params, keys), params: params, encoder: ckks.NewEncoder(params),
		encryptor: rlwe.NewEncryptor(params, secret), decryptor: rlwe.NewDecryptor(params, secret),
	}, nil
}

func (l *lattigo) newCiphertext(degree int) *rlwe.Ciphertext {
	return ckks.NewCiphertext(l.params, degree, l.params.MaxLevel())
}

func (l *lattigo) encrypt(value func(slot int) float64) (*rlwe.Ciphertext, error) {
	values := make([]float64, slots)
	for slot := range values {
		values[slot] = value(slot)
	}
	plain := ckks.NewPlaintext(l.params, l.params.MaxLevel())
	if err := l.encoder.Encode(values, plain); err != nil {
		return nil, err
	}
	return l.encryptor.EncryptNew(plain)
}

func (l *lattigo) decrypt(c *rlwe.Ciphertext) ([]float64, error) {
	values := make([]float64, slots)
	return values, l.encoder.Decode(l.decryptor.DecryptNew(c), values)
}

// dot sets out to the sum of the products a[i]·b[i], which it adds up in sum and
// relinearises once.
func (l *lattigo) dot(out, sum *rlwe.Ciphertext, a, b []*rlwe.Ciphertext) error {
	if err := l.Mul(a[0], b[0], sum); err != nil {
		return err
	}
	for i := 1; i < len(a); i++ {
		if err := l.MulThenAdd(a[i], b[i], sum); err != nil {
			return err
		}
	}
	return l.Relinearize(sum, out)
}

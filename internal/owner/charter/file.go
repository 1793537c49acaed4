package charter

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"

	"github.com/cryptgraph/cryptgraph/internal/system/atomicfile"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
)

// The containers of the two files. docs/formats.md has their content.
var (
	CardFormat = container.Format{Magic: container.Card, Version: 1}
	PoolFormat = container.Format{Magic: container.Pool, Version: 1}
)

const (
	maxCardBytes = 1 << 10
	maxPoolBytes = 256 << 20
)

var le = binary.LittleEndian

// WriteFile stores the card. It replaces a card of the same name, and no other file.
func (c Card) WriteFile(path string) error {
	if info, err := os.Stat(path); err == nil && info.Size() > 0 && !CardFormat.Matches(path) {
		return fmt.Errorf("%s exists and is not a card: choose another name", path)
	}
	if old, err := ReadCard(path); err == nil && old.Name != c.Name {
		return fmt.Errorf("%s is the card of %q: choose another name for the file, or remove it", path, old.Name)
	}
	return atomicfile.Write(path, 0o644, func(w io.Writer) error { return CardFormat.WriteAll(w, c.append(nil)) })
}

// WriteFile stores the pool in a new file that only its owner can read. No other
// has the same fingerprint, so it never replaces one.
func (p *Pool) WriteFile(path string) error {
	err := atomicfile.WriteNew(path, 0o600, func(w io.Writer) error { return PoolFormat.WriteAll(w, p.encode()) })
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%w, and a pool never replaces a file: choose another name", err)
	}
	return err
}

// ReadCard reads what [Card.WriteFile] stored.
func ReadCard(path string) (Card, error) { return readFile(path, CardFormat, maxCardBytes, decodeCard) }

// ReadPool reads what [Pool.WriteFile] stored.
func ReadPool(path string) (*Pool, error) {
	return readFile(path, PoolFormat, maxPoolBytes, decodePool)
}

func readFile[T any](path string, f container.Format, limit int64, decode func([]byte) (T, error)) (value T, err error) {
	file, err := os.Open(path)
	if err != nil {
		return value, fmt.Errorf("%s: %w; check the path", path, errors.Unwrap(err))
	}
	defer file.Close()
	content, err := f.ReadAll(file, limit)
	if err == nil {
		value, err = decode(content)
	}
	if err != nil {
		return value, fmt.Errorf("%s: %w", path, err)
	}
	return value, nil
}

func appendText(b []byte, s string) []byte { return append(le.AppendUint32(b, uint32(len(s))), s...) }

func bit(on bool) byte {
	if on {
		return 1
	}
	return 0
}

func (c Card) append(b []byte) []byte {
	return appendText(append(append(b, c.Verify[:]...), c.Seal[:]...), c.Name)
}

func (p *Pool) encode() []byte {
	b := append(bytes.Clone(p.salt[:]), bit(p.Kind.Directed), bit(p.Kind.Weighted), bit(p.Kind.Bipartite), bit(p.Disjoint))
	b = le.AppendUint64(le.AppendUint64(b, math.Float64bits(p.MaxWeight)), math.Float64bits(p.MinWeight))
	b = append(b, byte(len(p.Cards)))
	witnesses := make([]byte, len(p.Cards))
	for _, at := range p.Witnesses {
		witnesses[at] = 1
	}
	for i, c := range p.Cards {
		b = append(c.append(b), witnesses[i])
	}
	b = le.AppendUint32(b, uint32(len(p.Vertices)))
	for i, v := range p.Vertices {
		owner := Nobody
		if p.Owners != nil {
			owner = p.Owners[i]
		}
		b = appendText(appendText(append(b, byte(v.Part), byte(owner+1)), v.ID), v.Label)
	}
	return b
}

// A decoder gives zeros once the content has run out.
type decoder struct {
	rest  []byte
	short bool
}

func (d *decoder) take(n int) []byte {
	if n > len(d.rest) {
		d.short, d.rest = true, nil
		return make([]byte, n)
	}
	b := d.rest[:n]
	d.rest = d.rest[n:]
	return b
}

func (d *decoder) byte() byte     { return d.take(1)[0] }
func (d *decoder) float() float64 { return math.Float64frombits(le.Uint64(d.take(8))) }

func (d *decoder) text() string {
	n := le.Uint32(d.take(4))
	if int64(n) > int64(len(d.rest)) {
		d.short, d.rest = true, nil
		return ""
	}
	return string(d.take(int(n)))
}

func (d *decoder) card() Card {
	return Card{Keys: Keys{Verify: [32]byte(d.take(32)), Seal: [32]byte(d.take(32))}, Name: d.text()}
}

func decodeCard(content []byte) (Card, error) {
	d := decoder{rest: content}
	c := d.card()
	if d.short || len(d.rest) > 0 || checkCards([]Card{c}) != nil {
		return Card{}, container.Damaged("its content is not a card")
	}
	return c, nil
}

// decodePool makes the pool anew from its terms. So a file from another member is
// held to all that one's own would be, and equal fingerprints mean equal files.
func decodePool(content []byte) (*Pool, error) {
	var t Terms
	d := decoder{rest: content}
	salt := [32]byte(d.take(32))
	t.Kind.Directed, t.Kind.Weighted, t.Kind.Bipartite, t.Disjoint = d.byte() != 0, d.byte() != 0, d.byte() != 0, d.byte() != 0
	t.MaxWeight, t.MinWeight = d.float(), d.float()
	for range d.byte() {
		c := d.card()
		if t.Cards = append(t.Cards, c); d.byte() != 0 {
			t.Witnesses = append(t.Witnesses, c.Name)
		}
	}
	t.TrustCloud = len(t.Witnesses) == 0
	for n := le.Uint32(d.take(4)); n > 0 && !d.short; n-- {
		v := Vertex{Part: int(d.byte())}
		if owner := int(d.byte()); owner > 0 && owner <= len(t.Cards) {
			v.Owner = t.Cards[owner-1].Name
		}
		v.ID, v.Label = d.text(), d.text()
		t.Vertices = append(t.Vertices, v)
	}
	p, err := salted(t, salt)
	if err != nil || !bytes.Equal(p.encode(), content) {
		// Making it again would give another pool.
		return nil, errors.New("the file is damaged (its content is not a pool): get a copy from another member")
	}
	return p, nil
}

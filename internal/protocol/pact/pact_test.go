package pact

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"slices"
	"testing"

	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

func key(seat int) ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(bytes.Repeat([]byte{byte(seat)}, ed25519.SeedSize))
}

func hello(seat int, nonce byte) Hello {
	terms := Terms{Shape: shape.Shape{Vertices: 5, Precise: true, Members: 3}, Witnesses: []int{1}}
	for i := range 3 {
		terms.Keys = append(terms.Keys, ID(key(i)[ed25519.SeedSize:]))
	}
	return Hello{Version: Version, Terms: terms, Seat: seat, Nonce: ID{nonce}}
}

func convene(t testing.TB, nonces ...byte) *Sitting {
	var signed [][]byte
	for seat, nonce := range nonces {
		signed = append(signed, hello(seat, nonce).Sign(key(seat)))
	}
	s, err := Convene(signed)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestSignaturesBindSittingRoundKindSeatBatchAndBody(t *testing.T) {
	s, slot, batch := convene(t, 1, 2, 3), Slot{Round: 4, Kind: Answer, Seat: 1}, ID{9}
	message := s.Sign(key(1), slot, batch, []byte("body"))
	if body, err := s.Verify(slot, batch, message); err != nil || string(body) != "body" {
		t.Fatalf("got %q, %v", body, err)
	}
	altered := slices.Clone(message)
	altered[0]++
	for name, verify := range map[string]func() ([]byte, error){
		"sitting": func() ([]byte, error) { return convene(t, 1, 2, 4).Verify(slot, batch, message) },
		"round":   func() ([]byte, error) { return s.Verify(Slot{5, Answer, 1}, batch, message) },
		"kind":    func() ([]byte, error) { return s.Verify(Slot{4, Vouch, 1}, batch, message) },
		"seat":    func() ([]byte, error) { return s.Verify(Slot{4, Answer, 2}, batch, message) },
		"batch":   func() ([]byte, error) { return s.Verify(slot, ID{8}, message) },
		"body":    func() ([]byte, error) { return s.Verify(slot, batch, altered) },
		"signer":  func() ([]byte, error) { return s.Verify(slot, batch, s.Sign(key(0), slot, batch, nil)) },
	} {
		if _, err := verify(); !errors.Is(err, ErrForged) {
			t.Errorf("another %s: %v", name, err)
		}
	}
	vouch := Slot{4, Vouch, 0}
	if _, err := s.Verify(vouch, batch, s.Sign(key(0), vouch, batch, nil)); err == nil {
		t.Error("a member that is no witness can vouch")
	}
}

func TestSeedsDependOnEveryNonceTheRoundAndTheBatch(t *testing.T) {
	seen := map[ID]bool{}
	for _, s := range []*Sitting{convene(t, 0, 0, 0), convene(t, 1, 0, 0), convene(t, 0, 1, 0), convene(t, 0, 0, 1)} {
		seen[s.Common(0, ID{})], seen[s.Common(1, ID{})], seen[s.Common(0, ID{1})] = true, true, true
	}
	if len(seen) != 12 {
		t.Errorf("%d seeds of 12 differ", len(seen))
	}
}

func TestNoSittingWithoutEachMembersOwnHello(t *testing.T) {
	right := convene(t, 1, 2, 3).Signed
	other := hello(2, 3)
	other.Job.Own = true
	for name, signed := range map[string][][]byte{
		"none":        nil,
		"one missing": right[:2],
		"one twice":   {right[0], right[1], right[1]},
		"reordered":   {right[1], right[0], right[2]},
		"forged":      {right[0], right[1], hello(2, 3).Sign(key(1))},
		"another job": {right[0], right[1], other.Sign(key(2))},
	} {
		if _, err := Convene(signed); err == nil {
			t.Errorf("%s: they sit", name)
		}
	}
}

func certificate(t testing.TB) (Certificate, ID) {
	s := convene(t, 1, 2, 3)
	c := Certificate{Version: Version, Hellos: s.Signed, Graph: ID{7}, Round: 6}
	for seat := range s.Keys {
		c.Answers = append(c.Answers, s.Sign(key(seat), Slot{c.Round, Answer, seat}, Digest(Frame{Step: Certify, Plan: c.Graph}.Encode()), nil))
	}
	return c, s.Terms.ID()
}

func TestACertificateNeedsEverySignatureOnThatGraphOfThatPool(t *testing.T) {
	c, pool := certificate(t)
	if joined, err := OpenCertificate(c.Encode(), pool); err != nil || joined.Graph != c.Graph {
		t.Fatalf("got %v, %v", joined, err)
	}
	if _, err := OpenCertificate(c.Encode(), ID{}); err == nil {
		t.Error("it serves another pool")
	}
	for name, alter := range map[string]func(*Certificate){
		"graph":     func(c *Certificate) { c.Graph[1]++ },
		"signature": func(c *Certificate) { c.Answers[2] = c.Answers[1] },
		"count":     func(c *Certificate) { c.Answers = c.Answers[:2] },
		"joining":   func(c *Certificate) { c.Hellos = convene(t, 1, 2, 4).Signed },
	} {
		c, _ := certificate(t)
		alter(&c)
		if _, err := OpenCertificate(c.Encode(), pool); err == nil {
			t.Errorf("it passes with another %s", name)
		}
	}
}

func FuzzOpenHello(f *testing.F) {
	f.Add(encode(hello(0, 1)))
	f.Add([]byte(`{"Seat":-1}`))
	f.Fuzz(func(t *testing.T, body []byte) {
		signed := sign(key(0), Hash("hello", body), slices.Clone(body))
		if h, err := OpenHello(signed); err == nil && h.Version == Version && !bytes.Equal(h.Sign(key(0)), signed) {
			t.Errorf("%q reads as %+v", body, h)
		}
	})
}

func FuzzOpenCertificate(f *testing.F) {
	c, pool := certificate(f)
	f.Add(c.Encode())
	f.Fuzz(func(t *testing.T, encoded []byte) {
		if joined, err := OpenCertificate(encoded, pool); err == nil && joined.Graph != c.Graph {
			t.Errorf("%q certifies what nobody signed", encoded)
		}
	})
}

func FuzzOpenFrame(f *testing.F) {
	f.Add(Frame{Step: Barrier, Plan: ID{1}, Parts: [][]byte{{1, 2}, nil, {3}}}.Encode())
	f.Fuzz(func(t *testing.T, batch []byte) {
		if frame, err := OpenFrame(batch); err == nil && !bytes.Equal(frame.Encode(), batch) {
			t.Errorf("%x reads as %+v", batch, frame)
		}
	})
}

package charter

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxNameBytes = 64

// Keys are the public keys of a member.
type Keys struct {
	// Verify checks what it signs, and Seal encrypts to it.
	Verify, Seal [32]byte
}

// A Card is what a member shows the others. It holds no secret.
type Card struct {
	Name string
	Keys
}

// CheckName returns an error unless a member can be called so. People type and
// compare these names, so they have nothing that is hard to see.
func CheckName(name string) error {
	odd := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.IsMark(r) && !strings.ContainsRune(" .-_&'", r)
	}
	if name == "" || len(name) > maxNameBytes || !utf8.ValidString(name) || strings.ContainsFunc(name, odd) || strings.Join(strings.Fields(name), " ") != name {
		return fmt.Errorf("a member cannot be called %q: use 1 to %d bytes of letters, digits and . - _ & ', with single spaces between words", name, maxNameBytes)
	}
	return nil
}

// Fingerprint identifies the name and the keys together.
func (c Card) Fingerprint() Fingerprint {
	return sha256.Sum256(c.append([]byte("cryptgraph card 1")))
}

// A Fingerprint is the SHA-256 of a card or a pool.
type Fingerprint [sha256.Size]byte

// String returns all of it, in groups that people can read to each other. Whoever
// writes a pool's file chooses its salt, and could find two files with a shorter one in common.
func (f Fingerprint) String() string {
	var groups []string
	for group := range slices.Chunk(f[:], 4) {
		groups = append(groups, hex.EncodeToString(group))
	}
	return strings.Join(groups, " ")
}

func checkCards(cards []Card) error {
	for i, c := range cards {
		if err := CheckName(c.Name); err != nil {
			return err
		}
		if c.Keys == (Keys{}) {
			return errors.New("a card has no keys: make it with 'cryptgraph pool card'")
		}
		for _, earlier := range cards[:i] {
			switch {
			case earlier == c:
				return fmt.Errorf("the card of %q is given twice: give each member's once", c.Name)
			case earlier.Verify == c.Verify || earlier.Seal == c.Seal:
				return fmt.Errorf("the cards of %q and %q are of one key: each member needs a key of its own, from 'cryptgraph keygen'", earlier.Name, c.Name)
			case strings.EqualFold(earlier.Name, c.Name):
				return fmt.Errorf("two cards have the name %q: have one member make its card with another --name", c.Name)
			}
		}
	}
	return nil
}

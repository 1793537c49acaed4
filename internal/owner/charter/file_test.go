package charter

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/graph"
)

func cardOf(name string, n byte) Card {
	return Card{Name: name, Keys: Keys{Verify: [32]byte{n, 1}, Seal: [32]byte{n, 2}}}
}

// goldenTerms use every field of the format.
func goldenTerms() Terms {
	return Terms{
		Cards: []Card{cardOf("north", 1), cardOf("Crédit du Sud", 2), cardOf("east", 3)},
		Vertices: []Vertex{
			{ID: "ann", Label: "Ann", Owner: "north", Part: 1}, {ID: "bo", Part: 1},
			{ID: "ann", Owner: "east", Part: 2},
		},
		Rules:     Rules{Kind: graph.Kind{Directed: true, Weighted: true, Bipartite: true}, MaxWeight: 500, MinWeight: 0.01, Disjoint: true},
		Witnesses: []string{"east", "north"},
	}
}

func goldenPool(t testing.TB) *Pool {
	p, err := salted(goldenTerms(), [32]byte{7})
	require.NoError(t, err)
	return p
}

func TestGoldenFilesOpen(t *testing.T) {
	card, err := ReadCard("testdata/v1.card")
	require.NoError(t, err)
	assert.Equal(t, cardOf("Crédit du Sud", 2), card)
	assert.Equal(t, "c076ab13 7e2b8593 4ec9f86a 95ee4f40 f618febc 35ad1513 ad5c47f8 40c38867", card.Fingerprint().String())

	p, err := ReadPool("testdata/v1.pool")
	require.NoError(t, err)
	want := goldenTerms()
	assert.Equal(t, want.Cards, p.Cards)
	assert.Equal(t, want.Vertices, p.Vertices)
	assert.Equal(t, want.Rules, p.Rules)
	assert.Equal(t, []int{0, 2}, p.Witnesses)
	assert.Equal(t, []int{0, Nobody, 2}, p.Owners)
	assert.Equal(t, "480cf35b b58d699b f8138582 e6f7d695 5241d0c4 cd7b0e0c d45b0fab fdd75e16", p.Fingerprint.String())
}

func TestFilesComeBackAndSpareOthers(t *testing.T) {
	dir := t.TempDir()
	poolPath, cardPath := filepath.Join(dir, "pool"), filepath.Join(dir, "card")
	p, err := New(goldenTerms())
	require.NoError(t, err)
	require.NoError(t, p.WriteFile(poolPath))
	require.NoError(t, p.Cards[0].WriteFile(cardPath))

	require.ErrorContains(t, goldenPool(t).WriteFile(poolPath), "never replaces")
	require.ErrorContains(t, p.Cards[0].WriteFile(poolPath), "is not a card")
	require.ErrorContains(t, p.Cards[1].WriteFile(cardPath), `is the card of "north"`)
	require.NoError(t, p.Cards[0].WriteFile(cardPath))

	back, err := ReadPool(poolPath)
	require.NoError(t, err)
	assert.Equal(t, p, back)
	card, err := ReadCard(cardPath)
	require.NoError(t, err)
	assert.Equal(t, p.Cards[0], card)

	_, err = ReadPool(cardPath)
	require.ErrorContains(t, err, "a member's card")
	_, err = ReadCard(poolPath)
	require.ErrorContains(t, err, "a pool's file")
	_, err = ReadCard(filepath.Join(dir, "none"))
	require.ErrorContains(t, err, "check the path")
}

func TestEveryDamagedByteIsFound(t *testing.T) {
	whole, err := os.ReadFile("testdata/v1.pool")
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "pool")
	for at := range whole {
		flipped := bytes.Clone(whole)
		flipped[at] ^= 4
		for _, content := range [][]byte{flipped, whole[:at]} {
			require.NoError(t, os.WriteFile(path, content, 0o600))
			_, err := ReadPool(path)
			require.Error(t, err, "byte %d", at)
		}
	}
}

func TestFingerprintCoversEveryTerm(t *testing.T) {
	seen := map[Fingerprint]int{}
	for i, change := range []func(*Terms){
		func(*Terms) {},
		func(t *Terms) { t.Cards[1].Name = "south" },
		func(t *Terms) { t.Cards[1].Verify[9]++ },
		func(t *Terms) { t.Cards[1].Seal[9]++ },
		func(t *Terms) { t.Cards[0], t.Cards[1] = t.Cards[1], t.Cards[0] },
		func(t *Terms) { t.Vertices[1].ID = "cy" },
		func(t *Terms) { t.Vertices[1].Label = "Bo" },
		func(t *Terms) { t.Vertices[1].Owner = "east" },
		func(t *Terms) { t.Vertices[1].Part = 2 },
		func(t *Terms) { t.Kind.Directed = false },
		func(t *Terms) { t.MaxWeight = 501 },
		func(t *Terms) { t.MinWeight = 0.02 },
		func(t *Terms) { t.Disjoint = false },
		func(t *Terms) { t.Witnesses = t.Witnesses[:1] },
		func(t *Terms) { t.Witnesses, t.TrustCloud = nil, true },
	} {
		terms := goldenTerms()
		change(&terms)
		p, err := salted(terms, [32]byte{7})
		require.NoError(t, err, "change %d", i)
		require.NotContains(t, seen, p.Fingerprint, "change %d", i)
		seen[p.Fingerprint] = i
	}
	for range 2 { // the salt differs
		p, err := New(goldenTerms())
		require.NoError(t, err)
		require.NotContains(t, seen, p.Fingerprint)
		seen[p.Fingerprint] = -1
	}
}

func TestBadTermsAreExplained(t *testing.T) {
	for want, change := range map[string]func(*Terms){
		"from 2 to 16 members, not 1": func(t *Terms) { t.Cards = t.Cards[:1] },
		"from 2 to 16 members, not 17": func(t *Terms) {
			for len(t.Cards) < 17 {
				t.Cards = append(t.Cards, cardOf(fmt.Sprint(len(t.Cards)), byte(len(t.Cards)+1)))
			}
		},
		"is given twice":                 func(t *Terms) { t.Cards[1] = t.Cards[0] },
		"are of one key":                 func(t *Terms) { t.Cards[1].Keys = t.Cards[0].Keys },
		"two cards have the name":        func(t *Terms) { t.Cards[1].Name = "NORTH" },
		"a card has no keys":             func(t *Terms) { t.Cards[1].Keys = Keys{} },
		`cannot be called "a\x1b[2J"`:    func(t *Terms) { t.Cards[1].Name = "a\x1b[2J" },
		`cannot be called "north "`:      func(t *Terms) { t.Cards[1].Name = "north " },
		"name one with --witness":        func(t *Terms) { t.Witnesses = nil },
		"contradict each other":          func(t *Terms) { t.TrustCloud = true },
		`witness "west" is not a member`: func(t *Terms) { t.Witnesses[0] = "west" },
		`"west", is not a member`:        func(t *Terms) { t.Vertices[0].Owner = "west" },
		"none are listed":                func(t *Terms) { t.Vertices = nil },
		"has no identifier":              func(t *Terms) { t.Vertices[1].ID = "" },
		"is listed twice":                func(t *Terms) { t.Vertices[1].ID = "ann" },
		"has no part":                    func(t *Terms) { t.Vertices[1].Part = 0 },
		"add --bipartite":                func(t *Terms) { t.Kind.Bipartite = false },
		"one part of the bipartite":      func(t *Terms) { t.Vertices = t.Vertices[:2] },
		"without weights has no bounds":  func(t *Terms) { t.Kind.Weighted = false },
		"lower --min-weight":             func(t *Terms) { t.MinWeight = 501 },
		"set --min-weight from":          func(t *Terms) { t.MinWeight = 1e-20 },
		"set --max-weight from":          func(t *Terms) { t.MaxWeight, t.Disjoint = 1e12, false },
	} {
		terms := goldenTerms()
		change(&terms)
		_, err := New(terms)
		assert.ErrorContains(t, err, want)
	}
}

func TestSeatGoesByBothKeys(t *testing.T) {
	p := goldenPool(t)
	seat, err := p.Seat(p.Cards[2].Keys)
	require.NoError(t, err)
	assert.Equal(t, 2, seat)
	_, err = p.Seat(Keys{Verify: p.Cards[2].Verify, Seal: p.Cards[1].Seal})
	require.ErrorContains(t, err, "not that of a member")
}

// What is accepted is written again byte for byte, so equal fingerprints mean equal files.
func FuzzCard(f *testing.F) {
	f.Add(cardOf("north", 1).append(nil))
	f.Fuzz(func(t *testing.T, content []byte) {
		if card, err := decodeCard(content); err == nil {
			require.NoError(t, CheckName(card.Name))
			require.Equal(t, content, card.append(nil))
		}
	})
}

func FuzzPool(f *testing.F) {
	f.Add(goldenPool(f).encode())
	plain, err := New(Terms{Cards: goldenTerms().Cards[:2], Vertices: []Vertex{{ID: "1"}, {ID: "2"}}, TrustCloud: true})
	require.NoError(f, err)
	f.Add(plain.encode())
	f.Fuzz(func(t *testing.T, content []byte) {
		p, err := decodePool(content)
		if err != nil {
			return
		}
		require.Equal(t, content, p.encode())
		require.NoError(t, p.Shape.Validate())
		share, err := p.Fit(nil)
		require.NoError(t, err)
		require.Equal(t, p.Roster.IDs, share.IDs())
	})
}

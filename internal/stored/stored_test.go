package stored_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/stored"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
)

func TestMain(m *testing.M) {
	// Defaults that the command line can override.
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("want an error with %q, got: %v", part, err)
	}
}

func wrap(f stored.Format, content []byte) []byte {
	var file bytes.Buffer
	if err := f.WriteAll(&file, content); err != nil {
		panic(err)
	}
	return file.Bytes()
}

func TestContainer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		chunks := rapid.SampledFrom([]int{0, 1, 2, 63, 64, 65, 130}).Draw(t, "chunks")
		content := make([]byte, max(0, 4096*chunks+rapid.IntRange(-2, 40).Draw(t, "more")))
		_, _ = rand.NewChaCha8([32]byte{}).Read(content)
		var out bytes.Buffer
		err := stored.Run.Write(&out, int64(len(content)), func(w io.Writer) error {
			for piece := range slices.Chunk(content, rapid.IntRange(1, 300_000).Draw(t, "piece")) {
				must(w.Write(piece))
			}
			return nil
		})
		file := out.Bytes()
		read := func(file []byte) ([]byte, error) { return stored.Run.ReadAll(bytes.NewReader(file), 1<<20) }
		if got, readErr := read(file); err != nil || readErr != nil || !bytes.Equal(got, content) {
			t.Fatalf("the content changed: %v, %v", err, readErr)
		}

		at := rapid.IntRange(0, len(file)-1).Draw(t, "at")
		flipped := slices.Clone(file)
		flipped[at] ^= 1 << rapid.IntRange(0, 7).Draw(t, "bit")
		spoilt := map[string][]byte{"flipped": flipped, "cut": file[:at], "longer": append(slices.Clone(file), 0)}
		if chunks > 2 {
			const first, frame = 28, 4100
			spoilt["swapped"] = slices.Concat(file[:first], file[first+frame:][:frame], file[first:][:frame], file[first+2*frame:])
			spoilt["spliced"] = slices.Concat(file[:first+frame], wrap(stored.Run, content)[first+frame:])
		}
		for how, file := range spoilt {
			if _, err := read(file); !errors.Is(err, stored.ErrInvalid) {
				t.Errorf("a %s file gives %v", how, err)
			}
		}
	})
}

func TestWrongFiles(t *testing.T) {
	whole := goldenFile()
	newer := slices.Clone(whole)
	newer[8] = 2
	binary.LittleEndian.PutUint32(newer[24:], crc32.Checksum(newer[:24], crc32.MakeTable(crc32.Castagnoli)))
	flip := func(at int) []byte { b := slices.Clone(whole); b[at] ^= 2; return b }
	for _, c := range []struct {
		file []byte
		want string
	}{
		{nil, "empty"},
		{[]byte("a b\n"), "not an encrypted graph"},
		{must(os.ReadFile("testdata/test-v1.key")), "is a key, not an encrypted graph"},
		{newer, "format version 2, and this build reads up to 1: upgrade"},
		{flip(8), "damaged"},
		{flip(100), "damaged"},
		{flip(len(whole) - 1), "damaged"},
		{whole[:5], "cut short"},
		{whole[:len(whole)-1], "cut short"},
		{append(slices.Clone(whole), 0), "after its end"},
	} {
		path := filepath.Join(t.TempDir(), "g")
		check(t, os.WriteFile(path, c.file, 0o600))
		_, err := enc.OpenFile(t.Context(), path)
		wantError(t, err, c.want)
		wantError(t, err, path)
	}
}

// A streamed tile is read anew for each product, long after the file was checked.
func TestDamageWhileStreaming(t *testing.T) {
	path, key := filepath.Join(t.TempDir(), "g"), goldenKey()
	check(t, key.EncryptFile(t.Context(), path, must(graph.Read(strings.NewReader("a b"), graph.Directed(false)))))
	hidden, err := enc.OpenFile(t.Context(), path, enc.Memory(1))
	check(t, err)
	defer hidden.Close()
	run := func() (*enc.Sealed, error) {
		return pregel.Run(t.Context(), hidden, programs.Triangles{}, outsource.NewOwner(key))
	}
	wantNear(t, "triangles", must(key.Decrypt(must(run()))).Column("triangles"), 0, 0)

	content := must(os.ReadFile(path))
	content[len(content)-100] ^= 1
	check(t, os.WriteFile(path, content, 0o600))
	_, err = run()
	wantError(t, err, path+": the file is damaged")
}

// The fuzz targets also put their input in a sound container, to get past its checksums.

func FuzzGraph(f *testing.F) {
	content := must(stored.Graph.ReadAll(bytes.NewReader(goldenFile()), 1<<30))
	f.Add(content[:112])
	f.Add(goldenFile()[:5000])
	path := filepath.Join(f.TempDir(), "g")
	f.Fuzz(func(t *testing.T, start []byte) {
		if _, rest, err := stored.ReadHead(bytes.NewReader(start)); err == nil && rest() == nil {
			t.Fatal("a file without room for its keys passes")
		}
		changed := slices.Clone(content)
		copy(changed, start)
		check(t, os.WriteFile(path, wrap(stored.Graph, changed), 0o600))
		hidden, err := enc.OpenFile(t.Context(), path)
		if err != nil {
			return
		}
		defer hidden.Close()
		if sealed, err := pregel.Run(t.Context(), hidden, programs.Degree{Direction: "out"}, outsource.NewOwner(goldenKey())); err == nil {
			_, _ = goldenKey().Decrypt(sealed)
		}
	})
}

func FuzzCheckpoint(f *testing.F) {
	file := must(os.ReadFile("testdata/v1.checkpoint"))
	content := must(stored.Checkpoint.ReadAll(bytes.NewReader(file), 1<<30))
	f.Add(content[:150])
	f.Add(file[:150])
	f.Fuzz(func(t *testing.T, start []byte) {
		changed := slices.Clone(content)
		copy(changed, start)
		for _, file := range [][]byte{start, wrap(stored.Checkpoint, start), wrap(stored.Checkpoint, changed)} {
			if s, err := stored.ReadCheckpoint(bytes.NewReader(file), [32]byte{1}, goldenGeometry); err == nil {
				check(t, stored.WriteCheckpoint(io.Discard, [32]byte{1}, goldenGeometry, s))
			}
		}
	})
}

func FuzzKey(f *testing.F) {
	file := must(os.ReadFile("testdata/test-v1.key"))
	f.Add(file)
	f.Add(must(stored.Key.ReadAll(bytes.NewReader(file), 1<<20)))
	// A low work factor keeps the passphrase quick to try.
	f.Add(bytes.Replace(must(os.ReadFile("testdata/test-v1-passphrase.key")), []byte(" 18\n"), []byte(" 1\n"), 1))
	path := filepath.Join(f.TempDir(), "key")
	f.Fuzz(func(t *testing.T, input []byte) {
		for _, file := range [][]byte{input, wrap(stored.Key, input)} {
			check(t, os.WriteFile(path, file, 0o600))
			if key, err := enc.ReadKeyFile(path, func() (string, error) { return "wrong", nil }); (key == nil) == (err == nil) {
				t.Fatalf("got a key and an error, or neither: %v", err)
			}
		}
	})
}

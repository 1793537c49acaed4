package cgraph_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/system/container"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/programs"
)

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

func wrap(f container.Format, content []byte) []byte {
	var file bytes.Buffer
	if err := f.WriteAll(&file, content); err != nil {
		panic(err)
	}
	return file.Bytes()
}

func TestWrongFiles(t *testing.T) {
	whole := goldenFile()
	newer := slices.Clone(whole)
	newer[8] = 5
	binary.LittleEndian.PutUint32(newer[24:], crc32.Checksum(newer[:24], crc32.MakeTable(crc32.Castagnoli)))
	flip := func(at int) []byte { b := slices.Clone(whole); b[at] ^= 2; return b }
	for _, c := range []struct {
		file []byte
		want string
	}{
		{nil, "empty"},
		{[]byte("a b\n"), "not an encrypted graph"},
		{must(os.ReadFile(goldenKeyFile)), "is a key, not an encrypted graph"},
		{newer, "format version 5, and this build reads up to 4: upgrade"},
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

// FuzzGraph also puts its input in a sound container, to get past its checksums.
func FuzzGraph(f *testing.F) {
	content := must(cgraph.Format.ReadAll(bytes.NewReader(goldenFile()), 1<<30))
	f.Add(content[:112])
	f.Add(goldenFile()[:5000])
	path := filepath.Join(f.TempDir(), "g")
	f.Fuzz(func(t *testing.T, start []byte) {
		if _, rest, err := cgraph.ReadHead(bytes.NewReader(start)); err == nil && rest() == nil {
			t.Fatal("a file without room for its keys passes")
		}
		changed := slices.Clone(content)
		copy(changed, start)
		check(t, os.WriteFile(path, wrap(container.Format{Magic: container.Graph, Version: 1}, changed), 0o600))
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

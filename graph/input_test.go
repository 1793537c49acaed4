package graph_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/cryptgraph/cryptgraph/graph"
)

func gzipped(text string) string {
	var b bytes.Buffer
	z, _ := gzip.NewWriterLevel(&b, gzip.BestSpeed)
	_, _ = io.WriteString(z, text) // a Buffer cannot fail
	_ = z.Close()
	return b.String()
}

func TestEncodings(t *testing.T) {
	const block = 64 << 10
	filler := strings.Repeat("a,b\n", block)
	checkReadings(t, []reading{
		{name: "UTF-16 without a mark", text: "a\x00,\x00\xe9\x00\n\x00", want: "a>é", note: "UTF-16"},
		{name: "UTF-32", text: "\xff\xfe\x00\x00a\x00\x00\x00,\x00\x00\x00b\x00\x00\x00", want: "a>b"},
		{name: "Windows-1252", text: "Zo\xeb,\x93Fran\xe7ois\x94\n", want: "Zoë>“François”", note: "Windows-1252"},
		{name: "a late accent", text: filler + "a,\xe9\n", want: "a>b a>é"},
		{name: "a letter across two blocks", text: "é,b\n" + filler[:block-12] + "a,\u20ac\u20ac\u20ac\n", want: "a>b a>€€€ é>b"},
		{name: "a line end across two blocks", text: filler[:block-4] + "a,b\r\nx\n", err: "line 16385:"},
		{name: "another code page", text: "a,b\n\xc8\xe2\xe0\xed,b\n", err: "line 2...--encoding"},
		{name: "--encoding", text: "\x95\x5c,b\n", opts: with(graph.Encoding("cp932")), want: "表>b"},
		{name: "the wrong --encoding", text: "a,b\n\x95,b\n", opts: with(graph.Encoding("shift_jis")), err: "line 2...not shift_jis"},
		{name: "a stray byte", text: "é,è\rb,\xeb\r", err: "line 2...UTF-8"},
	})
}

func TestOtherFiles(t *testing.T) {
	var archive bytes.Buffer
	z := zip.NewWriter(&archive)
	if _, err := z.Create("g.csv"); err != nil || z.Close() != nil {
		t.Fatal("cannot write an archive")
	}
	packed := gzipped("graph [ node [ id 1 ] ]")
	checkReadings(t, []reading{
		{name: "empty", text: "", err: "empty"},
		{name: "gzip cut short", text: packed[:len(packed)-4], err: "cut short"},
		{name: "gzip with a wrong checksum", text: packed[:len(packed)-8] + "xxxx" + packed[len(packed)-4:], err: "damaged"},
		{name: "zip", text: archive.String(), err: "unpack"},
		{name: "xls", text: "\xd0\xcf\x11\xe0\xa1\xb1", err: ".xlsx"},
		{name: "binary", text: "\x80\x04\x95\x01\x02\x03 \x05\x06", err: "binary"},
		{name: "a web page", text: "\n<!DOCTYPE html><html>", err: "raw file"},
		{name: "Git LFS", text: "version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n", err: "git lfs pull"},
	})
}

func TestReadErrorIsNotTheEnd(t *testing.T) {
	broken := errors.New("the disk broke")
	for _, start := range []string{"", "a b\n", "graph [ ]", "<graphml/>", `{"links": []}`, "digraph {a}", "*Vertices 1\n", "PK\x03\x04"} {
		if _, err := graph.Read(io.MultiReader(strings.NewReader(start), iotest.ErrReader(broken))); !errors.Is(err, broken) {
			t.Errorf("after %q: error %v, want %v", start, err, broken)
		}
	}
}

// endless repeats a text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

// Each input has no end, so a reader without the limit would never return.
func TestLimitsStopEndlessInput(t *testing.T) {
	for _, c := range []struct{ start, repeat, want string }{
		{"a b\n", "a", "line 2...16 MiB"},
		{`graph [ label "`, "a", "16 MiB"},
		{`<graphml a="`, "a", "16 MiB"},
		{`{"links": ["`, "a", "16 MiB"},
		{"graph [", " a [", "100 levels"},
		{"<graphml>", "<a>", "100 levels"},
		{`{"a":`, "[", "100 levels"},
		{"digraph {", "a;", "64 MiB"},
		{"*Vertices 1000000000\n", "1 a\n", "line 1...limit of 10000000 vertices"},
		{banner + "coordinate real general\n1000000000 1000000000 1\n", "1 1 1\n", "line 2...limit of 10000000 vertices"},
		{banner + "coordinate real general\n9 9 1000000000\n", "1 1 1\n", "line 2...limit of 50000000 edges"},
	} {
		_, err := graph.Read(io.MultiReader(strings.NewReader(c.start), &endless{text: strings.Repeat(c.repeat, 4096)}))
		checkError(t, err, c.want)
	}
	_, err := graph.Read(&endless{text: gzipped("#" + strings.Repeat(" ", 1<<20) + "\n")})
	checkError(t, err, "expands")
}

func TestLimitsOfShape(t *testing.T) {
	var many strings.Builder
	for v := range 8000 {
		many.WriteString(" v" + strconv.Itoa(v))
	}
	var archive bytes.Buffer
	z := zip.NewWriter(&archive)
	if _, err := z.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", UncompressedSize64: 1 << 40}); err != nil || z.Close() != nil {
		t.Fatal("cannot write an archive")
	}
	checkReadings(t, []reading{
		{name: "columns", text: strings.Repeat("a,", 100_001), err: "100000 columns"},
		{name: "nested subgraphs", text: "digraph " + strings.Repeat("{", 101), err: "100 levels"},
		{name: "a chain", text: "digraph {" + strings.Repeat("a -> subgraph s {b} -> ", 50_001) + "a}", err: "chains"},
		{name: "all to all", text: "digraph {{" + many.String() + "} -> {" + many.String() + "}}", err: "50000000 edges"},
		{name: "a workbook", text: archive.String(), err: "512 MiB"},
	})
}

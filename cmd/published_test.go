package cmd_test

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cryptgraph/cryptgraph/internal/testkit/dataset"
)

// lastColumn runs the command under real encryption, and returns the last
// column of its result by vertex.
func lastColumn(t *testing.T, args ...string) map[string]string {
	var stderr bytes.Buffer
	command := exec.CommandContext(t.Context(), "cryptgraph", append([]string{"run"}, args...)...)
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", args, err, &stderr)
	}
	rows, err := csv.NewReader(bytes.NewReader(out)).ReadAll()
	if err != nil || len(rows) < 2 || rows[0][0] != "vertex" {
		t.Fatalf("%v: the output is not a table of vertices (%v):\n%s", args, err, out)
	}
	column := map[string]string{}
	for _, row := range rows[1:] {
		column[row[0]] = row[len(row)-1]
	}
	return column
}

// table returns the blank-separated fields of a published file.
func table(t *testing.T, elem ...string) (rows [][]string) {
	text, err := os.ReadFile(dataset.Path(t, elem...))
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		rows = append(rows, strings.Fields(line))
	}
	return rows
}

func number(t *testing.T, text string) float64 {
	if text == "9223372036854775807" { // Graphalytics' number of hops where there is no path
		return math.Inf(1)
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

// compare holds a column to rows of a vertex and its value, within a relative
// tolerance, and returns the mean squared error.
func compare(t *testing.T, got map[string]string, want [][]string, tolerance float64) (mse float64) {
	if len(got) != len(want) {
		t.Fatalf("got %d vertices, want %d", len(got), len(want))
	}
	for _, row := range want {
		text, y := got[row[0]], number(t, row[1])
		x := number(t, text)
		switch {
		case y == 0 && text != "0", math.IsInf(y, 1) && text != "inf", tolerance == 0 && strings.ContainsAny(text, ".e"):
			t.Errorf("vertex %s is printed as %q, want %v", row[0], text, y)
		case x != y:
			if mse += (x - y) * (x - y) / float64(len(want)); !(math.Abs(x-y) <= tolerance*y) {
				t.Errorf("vertex %s has %v, want %v", row[0], x, y)
			}
		}
	}
	return mse
}

func TestGraphalytics(t *testing.T) {
	cases := table(t, "graphalytics", "cases.tsv")[1:]
	if len(cases) != 24 {
		t.Fatalf("found %d cases, want 24", len(cases))
	}
	programs := map[string]string{"BFS": "bfs", "CDLP": "communities", "LCC": "clustering", "PR": "pagerank", "SSSP": "sssp", "WCC": "components"}
	for _, c := range cases {
		name, directed, algorithm, expected := c[0], c[1], c[3], c[7]
		t.Run(expected, func(t *testing.T) {
			t.Parallel()
			args := []string{programs[algorithm], dataset.Path(t, "graphalytics", name+".e"), "--vertices", dataset.Path(t, "graphalytics", name+".v")}
			args = append(args, map[string]string{"yes": "--directed", "no": "--undirected"}[directed])
			for i, flag := range []string{"--source", "--iterations", "--damping"} {
				if c[4+i] != "-" {
					args = append(args, flag, c[4+i])
				}
			}
			tolerance := 0.0
			if slices.Contains([]string{"PR", "LCC", "SSSP"}, algorithm) {
				tolerance = 1e-4
			}
			compare(t, lastColumn(t, args...), table(t, "graphalytics", expected), tolerance)
			if algorithm != "LCC" {
				t.Run("sparse", func(t *testing.T) {
					compare(t, lastColumn(t, append(args, "--sparse")...), table(t, "graphalytics", expected), tolerance)
				})
			}
		})
	}
}

// The two graphs of the CryptGraph paper.
func TestPaper(t *testing.T) {
	for _, c := range []struct {
		expected, args string
		tolerance      float64
	}{
		{"dolphins.clustering", "clustering", 1e-9},
		{"polblogs.pagerank-20", "pagerank", 1e-5},
		{"polblogs.pagerank-20-drop", "pagerank --dangling drop", 1e-5},
		{"polblogs.components", "components", 0},
		{"polblogs.bfs-155", "bfs --source 155", 0},
	} {
		t.Run(c.expected, func(t *testing.T) {
			t.Parallel()
			name, _, _ := strings.Cut(c.expected, ".")
			got := lastColumn(t, append(strings.Fields(c.args), dataset.Path(t, "paper", name+".gml"))...)
			mse := compare(t, got, table(t, "paper", c.expected+".tsv")[1:], c.tolerance)
			if t.Logf("mean squared error %.2g", mse); mse > 1e-12 {
				t.Error("want at most 1e-12")
			}
		})
	}
	t.Run("dolphins.triangles", func(t *testing.T) {
		corners := 0
		for vertex, text := range lastColumn(t, "triangles", dataset.Path(t, "paper", "dolphins.gml")) {
			n, err := strconv.Atoi(text)
			if corners += n; err != nil {
				t.Errorf("vertex %s is in %q triangles", vertex, text)
			}
		}
		if corners != 3*95 {
			t.Errorf("the triangles have %d corners, want those of 95", corners)
		}
	})
}

package format_test

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/cryptgraph/cryptgraph/internal/files/format"
	"github.com/cryptgraph/cryptgraph/internal/files/table"
)

// readInput spells out the entries, and then what was skipped, or the error.
func readInput(name, content string) string {
	in := table.Input{Name: name, Scored: name == "scores"}
	if err := format.ReadInput(strings.NewReader(content), "", &in); err != nil {
		return "error: " + err.Error()
	}
	var all []string
	for _, e := range in.Entries {
		all = append(all, fmt.Sprint(e.Vertex, "=", e.Score))
	}
	for _, s := range in.Skipped {
		all = append(all, "not "+s.Cell)
	}
	return strings.Join(all, "|")
}

var inputs = []struct{ name, content, want string }{
	{"scores", "a,0.5\nb,1", "a=0.5|b=1"},
	{"scores", "7 0.5\n8 1\n", "7=0.5|8=1"},
	{"scores", "name,0.5\n", "name=0.5"},
	{"scores", "\ufeffvertex,score\r\n\r\n\"Lee, A\",0.5,\r\n", "Lee, A=0.5"},
	{"scores", "\xff\xfea\x00\t\x001\x00", "a=1"},
	{"scores", "Jos\xe9;0,5\nb;0,125\n", "José=0.5|b=0.125"},
	{"scores", "sep=;\nKonto;Wert\na;50 %\n", "a=0.5|not Konto"},
	{"scores", "a,\"0,5\"\n", "a=0.5"},
	{"scores", "vertex score\na 0,5\nb 0,25\n", "a=0.5|b=0.25"},
	{"scores", "Score,Customer\n1,0\n0,1\n", "0=1|1=0"},
	{"scores", "risk,account,note\n1,0,x\n", "0=1|not account"},
	{"scores", ",id,age,score\n0,a,31,0.5\n", "a=0.5"},
	{"scores", ",0\na,0.5\n", "a=0.5"},
	{"scores", ",score\na,0.5\n", "a=0.5"},
	{"scores", "\"id\",\"score\"\n\"1\",\"a\",0.5\n", "a=0.5"},
	{"scores", "vertex,label,part,rank\nx,7,2,0.5\n", "2:x=0.5|not vertex"},
	{"scores", "March,\n\nvertex,score\na,1\nTotal,1\n", "a=1|not March|not Total"},
	{"scores", "total,1\na,1\n", "total=1|a=1"},
	{"scores", "# by hand\n1,1\n#2,1\n", "1=1|#2=1"},
	{"scores", "| vertex | score |\n|---|---|\n| a | 1 |\n", "a=1"},
	{"scores", "a,high\nb,1\n", "b=1|not a"},
	{"scores", "a,NaN\nb,1\n", `error: line 1: the score "NaN"`},
	{"scores", "a,1\nb,1e999\n", `error: line 2: the score "1e999"`},
	{"scores", "a,\nb,1\n", `error: line 1: "a" has no score`},
	{"scores", "a\nb\n", `error: line 1: "a" has no score`},
	{"scores", "a,1\n,1\n", "error: line 2: this row has no vertex"},
	{"scores", "a,0,5\n", "error: line 1: 3 cells"},
	{"scores", "vertex,score\na,0,5\n", "error: line 2: 3 cells"},
	{"scores", "a,\"1,234\"\n", `error: line 1: the score "1,234" may have`},
	{"scores", "id,old,new\na,1,0\n", "error: line 1: it is not clear which column holds the scores"},
	{"scores", "id,score,score\na,1,0\n", "error: line 1: it is not clear which column holds the scores"},
	{"scores", "id,part,score\na,3,0\n", `error: line 2: the part is "3"`},
	{"scores", "source,target,weight\na,b,1\n", "error: line 1: this is a table of edges"},
	{"scores", "vertex,score\n", "error: the file lists no vertices"},
	{"scores", "", "error: the file is empty"},

	{"seeds", "Ann Lee\nLee, A\n\"Lee, B\"\n7\n", "Ann Lee=1|Lee, A=1|Lee, B=1|7=1"},
	{"seeds", "a,b,c\n", "a,b,c=1"},
	{"seeds", "a;;\nb;;\n", "a=1|b=1"},
	{"seeds", "Seed\na\nid\n", "a=1|id=1|not Seed"},
	{"seeds", "account\n7\n", "7=1|not account"},
	{"seeds", "rank,vertex\n0.1,a\n", "a=1"},
	{"seeds", "vertex,score\na,1\n", "a=1"},
	{"seeds", "vertex,score\na,1\nb,0\n", `error: line 3: the score is "0", but this input is a set`},
	{"seeds", "id,seed\na,1\nb,0\n", `error: line 3: the score is "0", but this input is a set`},
	{"seeds", "\n# none\n", "error: the file lists no vertices"},
	{"source", "source\n", "source=1"},
}

func TestReadInput(t *testing.T) {
	for _, c := range inputs {
		got := readInput(c.name, c.content)
		if strings.HasPrefix(c.want, "error: ") {
			got = got[:min(len(got), len(c.want))]
		}
		assert.Equal(t, c.want, got, "%q", c.content)
	}
}

func TestReadInputFromSheets(t *testing.T) {
	book := excelize.NewFile()
	add := func(sheet string, rows ...[]string) string {
		_, err := book.NewSheet(sheet)
		require.NoError(t, err)
		for i, cells := range rows {
			require.NoError(t, book.SetSheetRow(sheet, fmt.Sprint("B", i+2), &cells))
		}
		saved, err := book.WriteToBuffer()
		require.NoError(t, err)
		return saved.String()
	}
	add("edges", []string{"from", "to"}, []string{"a", "b"})
	assert.Equal(t, "a=0.5", readInput("scores", add("old", []string{"a", "0.5"})))
	assert.Contains(t, readInput("scores", add("older", []string{"a", "1"})), "another sheet may be meant")
	assert.Equal(t, "b=0.25", readInput("scores", add("new", []string{"vertex", "score"}, []string{"b", "0.25"})))
}

func FuzzInput(f *testing.F) {
	for _, c := range inputs {
		f.Add([]byte(c.content), c.name == "scores")
	}
	f.Fuzz(func(t *testing.T, content []byte, scored bool) {
		in := table.Input{Name: "x", Scored: scored}
		if format.ReadInput(bytes.NewReader(content), "", &in) != nil {
			return
		}
		require.NotEmpty(t, in.Entries)
		var line int32
		for _, e := range in.Entries {
			if e.Vertex == "" || e.Line <= line || math.IsNaN(e.Score) || math.IsInf(e.Score, 0) || !scored && e.Score != 1 {
				t.Fatalf("%+v follows line %d", e, line)
			}
			line = e.Line
		}
	})
}

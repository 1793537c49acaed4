package table

import (
	"bufio"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/files/listing"
)

func readAlone(file string) (rows []Listed, remarks listing.Remarks, err error) {
	reader := VertexReader{Alone: true, Known: func(string) bool { return false }, Remarks: &remarks, Use: func(v *Vertices) (err error) {
		rows, err = v.List()
		return err
	}}
	err = reader.Text(bufio.NewReader(strings.NewReader(file)))
	return rows, remarks, err
}

func TestVerticesWithoutAGraph(t *testing.T) {
	const owned = "[{ann  north 0} {bo  south 0}]"
	for _, c := range []struct{ file, want, warning string }{
		{"account,owner\nann,north\nbo,south\n", owned, ""},
		{"owner;account\nnorth;ann\nsouth;bo\n", owned, ""},
		{"account owner\nann north\nbo south\n", owned, ""},
		{"Accounts in May,\n,\naccount,owner\nann,north\nbo,south\nTotal,2\n", owned, ""},
		{"Accounts in May\naccount,owner\nann,north\nbo,south\n", owned, ""},
		{"account,name\n1,Ann\n2,Bo\n", "[{1 Ann  0} {2 Bo  0}]", ""},
		{"Ann Lee\nBo Ek\n", "[{Ann Lee   0} {Bo Ek   0}]", ""},
		{"May\nid\nann\n", "[{May   0} {id   0} {ann   0}]", `line 2 of the list of vertices, "id", was read as a vertex`},
		{"iban\nDE1\nDE2\n", "[{iban   0} {DE1   0} {DE2   0}]", "give --header"},
	} {
		rows, remarks, err := readAlone(c.file)
		require.NoError(t, err, c.file)
		assert.Equal(t, c.want, fmt.Sprint(rows), c.file)
		if c.warning == "" {
			assert.Empty(t, remarks.Warnings, c.file)
		} else {
			assert.Contains(t, strings.Join(remarks.Warnings, "\n"), c.warning)
		}
	}
}

func FuzzVerticesWithoutAGraph(f *testing.F) {
	f.Add("Accounts,\n,\nid,label,owner,part\n1,\"Ann, Ltd\",north,2\n")
	f.Fuzz(func(t *testing.T, file string) {
		rows, _, err := readAlone(file)
		for _, row := range rows {
			if err == nil && row.ID == "" {
				t.Error("a vertex has no identifier")
			}
		}
	})
}

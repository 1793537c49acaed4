package printable_test

import (
	"strings"
	"testing"

	"github.com/rivo/uniseg"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/cryptgraph/cryptgraph/internal/system/printable"
)

func TestFoldHangsUnderTheLastColumn(t *testing.T) {
	require.Equal(t, "  --top K   give the\n            highest", printable.Fold("  --top K   give the highest", 20, 0, ""))
	require.Equal(t, "  run a b \\\n    c d e f", printable.Fold("  run a b c d e f", 11, 4, ` \`))
}

func TestFoldKeepsEveryWordWhole(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		line, width := rapid.StringMatching(`( {1,3}[a東é-]{1,12}){0,20}`).Draw(t, "line"), rapid.IntRange(30, 80).Draw(t, "width")
		folded := printable.Fold(line, width, rapid.IntRange(0, 12).Draw(t, "indent"), "")
		require.Equal(t, strings.Fields(line), strings.Fields(folded))
		for part := range strings.SplitSeq(folded, "\n") {
			require.LessOrEqual(t, uniseg.StringWidth(part), width)
		}
	})
}

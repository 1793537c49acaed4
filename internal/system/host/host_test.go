package host

import (
	"testing"

	"github.com/dustin/go-humanize"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestEnoughIsEnoughAndLittleMore(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		need := rapid.Uint64Range(0, 1<<45).Draw(t, "need")
		given, err := humanize.ParseBytes(Enough(int64(need)))
		require.NoError(t, err)
		require.GreaterOrEqual(t, given, need)
		require.LessOrEqual(t, given, need+need/8)
	})
}

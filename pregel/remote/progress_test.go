package remote_test

import (
	"slices"
	"testing"

	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
)

func TestTrianglesReportProgressWithinTheirSuperstep(t *testing.T) {
	var shares []float64
	ctx := work.WithProgress(t.Context(), func(share float64) { shares = append(shares, share) })
	must(newCloud(t, remote.Config{}).add("g", small).Run(ctx, key(), job("triangles")))
	if len(shares) < 2 || !slices.IsSorted(shares) || shares[0] == 1 || slices.Max(shares) != 1 {
		t.Errorf("the shares were %v", shares)
	}
}

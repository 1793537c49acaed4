package cluster

import (
	"context"
	"errors"
	"math/big"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.temporal.io/sdk/activity"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/testsuite"

	"github.com/cryptgraph/cryptgraph/internal/arith/mesh"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
)

// spreadAmong runs an order in Temporal's test suite, where some workers fail every share.
func spreadAmong(t *testing.T, o order, failing ...string) (result outcome, err error) {
	var suite testsuite.WorkflowTestSuite
	suite.SetLogger(temporalLog{})
	env := suite.NewTestWorkflowEnvironment()
	env.RegisterActivityWithOptions(func(ctx context.Context, _ task) error {
		if slices.Contains(failing, activity.GetInfo(ctx).TaskQueue) {
			return errors.New("read-only file system")
		}
		return nil
	}, activity.RegisterOptions{Name: shareActivity})
	env.ExecuteWorkflow(spread, o)
	require.True(t, env.IsWorkflowCompleted())
	return result, env.GetWorkflowResult(&result)
}

func TestFailingWorkersShareGoesToTheOthers(t *testing.T) {
	o := order{Workers: []string{"a", "b", "c"}}
	result, err := spreadAmong(t, o, "b")
	require.NoError(t, err)
	assert.Equal(t, []share{{0, 3}, {2, 3}, {2, 6}, {3, 6}}, result.Shares)

	result, err = spreadAmong(t, o, "a", "b")
	require.NoError(t, err)
	sum := new(big.Rat)
	for _, s := range result.Shares {
		sum.Add(sum, big.NewRat(1, int64(s.Count)))
	}
	assert.Equal(t, "1", sum.RatString())

	o.Operation, o.Parts = operation{Method: productSums, Exact: true}, []share{{4, 9}, {5, 9}}
	result, err = spreadAmong(t, o, "a")
	require.NoError(t, err)
	assert.ElementsMatch(t, o.Parts, result.Shares, "a pool's legs stay whole")
	assert.Equal(t, []string{"a"}, result.Failed)

	o.Operation, o.Parts = operation{Method: relay, Geometry: tile.Geometry{Mesh: mesh.Mesh{Groups: 2}}}, nil
	result, err = spreadAmong(t, o, "a")
	require.NoError(t, err)
	assert.Equal(t, []share{{1, 2}, {0, 2}}, result.Shares, "no share is less than a group")

	_, err = spreadAmong(t, o, "a", "b", "c")
	require.ErrorContains(t, err, "says: read-only file system")
}

func TestSeries(t *testing.T) {
	ordered := func(worker string) order { return order{Workers: []string{worker}} }
	c, at := new(Coordinator), &counter{changed: make(chan struct{}), number: 1}
	// run returns the workers that a series has used, and the last order that it did.
	run := func(id string) (used []string, last int) {
		var suite testsuite.WorkflowTestSuite
		suite.SetLogger(temporalLog{})
		env := suite.NewTestWorkflowEnvironment()
		env.SetStartWorkflowOptions(client.StartWorkflowOptions{ID: id})
		env.RegisterActivityWithOptions(c.trade, activity.RegisterOptions{Name: tradeActivity})
		env.RegisterActivityWithOptions(func(ctx context.Context, _ task) error {
			used = append(used, activity.GetInfo(ctx).TaskQueue)
			return nil
		}, activity.RegisterOptions{Name: shareActivity})
		env.ExecuteWorkflow(series, ordered("a"))
		var done receipt
		require.NoError(t, env.GetWorkflowResult(&done))
		assert.Equal(t, []share{{0, 1}}, done.Outcome.Shares)
		return used, done.Number
	}
	c.counters.Store("here", at)
	go func() {
		if result, _ := at.outcome(t.Context()); result != nil {
			at.post(func() { at.number, at.order = 2, ordered("b") })
		}
	}()
	used, last := run("here")
	assert.Equal(t, []string{"a", "b"}, used)
	assert.Equal(t, 2, last)

	again, err := c.trade(t.Context(), "here", receipt{Number: 1})
	require.NoError(t, err)
	assert.Equal(t, new(ordered("b")), again, "a trade that is repeated")
	assert.Equal(t, 2, at.receipt.Number)

	used, last = run("another coordinator's")
	assert.Equal(t, []string{"a"}, used)
	assert.Equal(t, 1, last)
}

func TestHeartbeatsNeedProgress(t *testing.T) {
	t.Parallel()
	var suite testsuite.WorkflowTestSuite
	env, began := suite.NewTestActivityEnvironment(), time.Now()
	const working, stall = 3 * time.Second, 1500 * time.Millisecond
	env.RegisterActivityWithOptions(func(ctx context.Context) error {
		ctx, stop := beatWhile(ctx, stall, func() int64 { return int64(min(time.Since(began), working)) })
		defer stop()
		<-ctx.Done()
		return context.Cause(ctx)
	}, activity.RegisterOptions{Name: shareActivity})
	_, err := env.ExecuteActivity(shareActivity)
	require.ErrorContains(t, err, errStalled.Error())
	assert.GreaterOrEqual(t, time.Since(began), working+stall)
}

package cluster

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// Released workers read and write tasks on the standard set in just this form.
const releasedTask = `{"Run":"run","Number":1,"Method":"ProductSums","Geometry":{"Block":128,"Baby":1},"Products":true,` +
	`"Dims":{"Rows":9,"Cols":9},"Primes":3,"Matrices":[{"Plane":0,"Primes":3},{"Plane":0,"Primes":3},{"Plane":0,"Primes":3}],` +
	`"Weighted":false,"Seeded":false,"MaskScale":1099511627776.5,"Symmetric":true,"Share":{"Index":0,"Count":1},"Own":true}`

func TestTaskPayloads(t *testing.T) {
	sevenPrimes := strings.NewReplacer(`"Primes":3`, `"Primes":7`, `"Block":128`, `"Block":256`).Replace(releasedTask)
	wide := strings.NewReplacer(`"Baby":1`, `"Baby":1,"Set":1`, "1099511627776.5", `"1/3"`).Replace(sevenPrimes)
	for text, set := range map[string]scheme.Set{releasedTask: scheme.Standard, wide: scheme.Wide} {
		var k task
		require.NoError(t, json.Unmarshal([]byte(text), &k))
		require.NoError(t, k.validate())
		assert.Equal(t, text == releasedTask, k.firstReleaseCan())
		pooled := k
		pooled.Joint = true
		assert.False(t, pooled.firstReleaseCan())
		assert.Equal(t, set.Parameters().MaxPrimes()-1, k.result(k.Share).primes)
		again, err := json.Marshal(k)
		require.NoError(t, err)
		assert.JSONEq(t, text, string(again))
	}
	for _, text := range []string{sevenPrimes, strings.Replace(wide, `"Set":1`, `"Set":2`, 1)} {
		var k task
		require.NoError(t, json.Unmarshal([]byte(text), &k))
		assert.Error(t, k.validate(), text)
	}
}

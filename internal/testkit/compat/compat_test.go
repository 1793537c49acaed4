//go:build compat && unix

package compat

import (
	"encoding/csv"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/protocol/access"
)

// releases are the released commits. Add each new one, and remove none.
var releases = []string{
	"97e8ad0",
}

// edges has triangles, a pair of opposite arcs, a vertex with no arc out, one
// that ann cannot reach, and lightest paths that are not the shortest.
const edges = `source,target,weight
ann,bob,1.5
ann,cy,7
bob,cy,2
cy,ann,0.25
cy,dee,3
bob,dee,9
dee,eve,1
eve,fay,4
dee,fay,6.5
gus,ann,2
gus,bob,5
`

var jobs = []string{
	"pagerank",
	"pagerank --seeds ann,eve",
	"pagerank --use-weights",
	"bfs --source ann --until-done",
	"sssp --source ann --hops 6",
	"clustering",
}

const (
	onServer = " --server cloud/access.json"
	reading  = " edges.csv --directed"
)

func TestReleases(t *testing.T) {
	current := compile(t, root, "current")
	for _, commit := range releases {
		t.Run(commit, func(t *testing.T) {
			p := pair{released: compile(t, checkOut(t, commit), commit), current: current}
			t.Run("keys and graphs", p.keysAndGraphs)
			t.Run("precise graphs", p.preciseGraphs)
			if commit == releases[0] {
				t.Run("sparse graphs", p.sparseGraphs)
			}
			t.Run("server's folder", p.serversFolder)
			t.Run("old client, new server", func(t *testing.T) { p.talk(t, p.released, p.current) })
			t.Run("new client, old server", func(t *testing.T) { p.talk(t, p.current, p.released) })
			t.Run("old client, named token", p.namedToken)
			if commit == releases[0] {
				t.Run("what the first server lacks", p.firstServer)
			}
		})
	}
}

type pair struct{ released, current build }

// prepare returns a folder in which a build has made owner.key and town.cgraph.
func prepare(t *testing.T, b build) (dir string) {
	dir = t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "edges.csv"), []byte(edges), 0o600))
	b.do(t, dir, "keygen --out owner.key")
	b.do(t, dir, "encrypt"+reading+" --key owner.key --out town.cgraph")
	return dir
}

func (p pair) keysAndGraphs(t *testing.T) {
	dir := prepare(t, p.released)
	for _, job := range jobs {
		p.check(t, dir, p.current, job, "town.cgraph --key owner.key")
	}

	const locked = "locked.key --passphrase-file phrase"
	require.NoError(t, os.WriteFile(filepath.Join(dir, "phrase"), []byte("not a secret\n"), 0o600))
	p.released.do(t, dir, "keygen --passphrase --out "+locked)
	key, err := os.ReadFile(filepath.Join(dir, "locked.key"))
	require.NoError(t, err)
	require.Contains(t, string(key), "age-encryption.org/")
	p.released.do(t, dir, "encrypt"+reading+" --out locked.cgraph --key "+locked)
	p.check(t, dir, p.current, "pagerank", "locked.cgraph --key "+locked)
}

// A released key serves the wide set. A release either reads such a graph or asks for an upgrade.
func (p pair) preciseGraphs(t *testing.T) {
	dir := prepare(t, p.released)
	p.current.do(t, dir, "encrypt"+reading+" --precise --key owner.key --out wide.cgraph")
	p.check(t, dir, p.current, "pagerank", "wide.cgraph --key owner.key")
	out, _ := exec.CommandContext(t.Context(), string(p.released), "info", filepath.Join(dir, "wide.cgraph")).CombinedOutput()
	assert.Regexp(t, "the wide set|format version 2.*upgrade", string(out))
}

// The first release asks for an upgrade wherever it meets a sparse graph.
func (p pair) sparseGraphs(t *testing.T) {
	const upgrade = "format version 4.*upgrade"
	dir := prepare(t, p.released)
	p.current.do(t, dir, "encrypt"+reading+" --sparse --key owner.key --out thin.cgraph")
	assert.Regexp(t, upgrade, p.released.refuse(t, dir, "run degree thin.cgraph --key owner.key"))

	stop := p.released.serve(t, dir)
	assert.Regexp(t, "server.*"+upgrade, p.current.refuse(t, dir, "upload thin.cgraph"+onServer))
	stop()
	defer p.current.serve(t, dir)()
	p.current.do(t, dir, "upload thin.cgraph"+onServer)
	p.check(t, dir, p.current, "pagerank", "thin --key owner.key"+onServer)
	assert.Regexp(t, upgrade, p.released.refuse(t, dir, "run degree thin --key owner.key"+onServer))
}

func (p pair) serversFolder(t *testing.T) {
	// The run is long enough to be under way when its client is killed.
	const job, graph = "pagerank --seeds ann --iterations 200", "town --key owner.key" + onServer
	dir := prepare(t, p.released)
	stop := p.released.serve(t, dir)
	p.released.do(t, dir, "upload town.cgraph"+onServer)
	require.Error(t, p.released.startUntil(t, dir, "run "+job+" --verbose "+graph, `"superstep":1`)(os.Kill))
	var waiting string
	for deadline := time.Now().Add(time.Minute); !strings.Contains(waiting, "waiting"); time.Sleep(20 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "no run waits:\n%s", waiting)
		waiting = p.released.do(t, dir, "runs"+onServer)
	}
	id := regexp.MustCompile(`[0-9a-f]{16}`).FindString(waiting)
	stop()
	require.FileExists(t, filepath.Join(dir, "cloud", "runs", id+".checkpoint"))
	before, err := access.Read(filepath.Join(dir, "cloud", "access.json"))
	require.NoError(t, err)

	defer p.current.serve(t, dir)()
	after, err := access.Read(filepath.Join(dir, "cloud", "access.json"))
	require.NoError(t, err)
	assert.Equal(t, before.Token, after.Token)
	assert.Equal(t, before.Certificate, after.Certificate)
	assert.Contains(t, p.current.do(t, dir, "graphs"+onServer), "town")
	assert.Regexp(t, id+".*waiting", p.current.do(t, dir, "runs"+onServer))
	p.check(t, dir, p.current, job, graph)
	assert.NotContains(t, p.current.do(t, dir, "runs"+onServer), id, "the same command did not take up the waiting run")
}

func (p pair) talk(t *testing.T, client, server build) {
	dir := prepare(t, client)
	defer server.serve(t, dir)()
	client.do(t, dir, "upload town.cgraph"+onServer)
	assert.Contains(t, client.do(t, dir, "graphs"+onServer), "town")
	for _, job := range jobs {
		p.check(t, dir, client, job, "town --key owner.key"+onServer)
	}
	client.do(t, dir, "delete town"+onServer)
	assert.NotContains(t, client.do(t, dir, "graphs"+onServer), "town")
}

func (p pair) namedToken(t *testing.T) {
	dir := prepare(t, p.released)
	defer p.current.serve(t, dir)()
	p.current.do(t, dir, "token issue ann --out ann.json"+onServer)
	p.released.do(t, dir, "upload town.cgraph --server ann.json")
	p.check(t, dir, p.released, "pagerank", "town --key owner.key --server ann.json")
	assert.NotContains(t, p.released.do(t, dir, "graphs"+onServer), "town")
	p.current.do(t, dir, "token revoke ann"+onServer)
	assert.Contains(t, p.released.refuse(t, dir, "graphs --server ann.json"), "does not accept the token")
}

func (p pair) firstServer(t *testing.T) {
	dir := prepare(t, p.released)
	defer p.released.serve(t, dir)()
	p.current.do(t, dir, "upload town.cgraph --replace"+onServer)
	p.released.do(t, dir, "encrypt"+reading+" --key owner.key --out town.cgraph")
	assert.Contains(t, p.current.refuse(t, dir, "upload town.cgraph --replace"+onServer), "too old to replace")
	assert.Contains(t, p.current.refuse(t, dir, "token issue ann --out ann.json"+onServer), "no named tokens")
	assert.NoFileExists(t, filepath.Join(dir, "ann.json"))

	assert.Contains(t, p.current.refuse(t, dir, "run pagerank town --key owner.key --max-requests 3"+onServer), "then resumes the run")
	assert.Contains(t, p.current.do(t, dir, "runs"+onServer), "waiting")
}

// check has a build run a job on an encrypted graph, and holds the result to a simulation.
func (p pair) check(t *testing.T, dir string, b build, job, graph string) {
	t.Helper()
	want := mainColumn(t, p.current.do(t, dir, "run "+job+reading+" --simulate"))
	got := mainColumn(t, b.do(t, dir, "run "+job+" "+graph))
	assert.InDeltaMapValues(t, want, got, 1e-4, job)
}

// mainColumn returns the last column of a result, by vertex.
func mainColumn(t *testing.T, result string) map[string]float64 {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(result)).ReadAll()
	require.NoError(t, err)
	require.Len(t, rows, 1+7, "a header and each vertex")
	column := map[string]float64{}
	for _, row := range rows[1:] {
		x, err := strconv.ParseFloat(row[len(row)-1], 64)
		require.NoError(t, err)
		column[row[0]] = min(x, math.MaxFloat64) // so that two infinities have a difference
	}
	return column
}

package imports

import (
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	module = "github.com/cryptgraph/cryptgraph/"

	arith    = "internal/arith"
	protocol = "internal/protocol"
	compile  = "internal/compile"
	owner    = "internal/owner"
	cloud    = "internal/cloud"
	files    = "internal/files"
	front    = "internal/front"
	testkit  = "internal/testkit"
	system   = "internal/system"
	opaque   = "internal/opaque"

	anything = "*"
)

// mayReach says what each folder may import, directly or through any other
// package, beside itself, system and opaque.
var mayReach = map[string][]string{
	system:   {},
	opaque:   {},
	arith:    {},
	protocol: {"graph", arith},
	compile:  {"graph", arith, protocol},
	owner:    {"graph", arith, protocol, compile},
	cloud:    {"graph", arith, protocol, compile},
	files:    {"graph"},
	front:    {"graph", arith, protocol, compile, owner, cloud, "enc", "outsource", "vertex", "programs", "pregel"},
	testkit:  {anything},

	"graph":     {files},
	"enc":       {"graph", arith, protocol, owner},
	"outsource": {"graph", arith, protocol, owner, "enc"},
	"vertex":    {"graph", arith, protocol, compile, owner, "enc", "outsource"},
	"programs":  {"graph", arith, protocol, compile, owner, "enc", "outsource", "vertex"},
	"pregel":    {"graph", arith, protocol, compile, owner, cloud, front, "enc", "outsource", "vertex"},
	"pool":      {"graph", arith, protocol, compile, owner, cloud, front, "enc", "outsource", "vertex", "programs", "pregel"},

	"vertex/vertextest": {anything},
	"bench":             {anything},
	"cmd":               {anything},
	"examples":          {anything},
}

// folderOf returns the row of mayReach that holds a package, or "".
func folderOf(pkg string) string {
	for ; pkg != "."; pkg = path.Dir(pkg) {
		if _, ok := mayReach[pkg]; ok {
			return pkg
		}
	}
	return ""
}

// readImports returns the packages of this module that each one imports. It
// reads the source, and does not ask the go command, so that it sees the files
// of every system and build tag, and a change to any of them reruns the test.
func readImports(t *testing.T) map[string][]string {
	root, imports := os.DirFS("../../.."), map[string][]string{}
	require.NoError(t, fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
			return err
		case entry.IsDir() && (entry.Name() == "testdata" || strings.ContainsAny(entry.Name()[:1], "._")):
			return fs.SkipDir
		case path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		source, err := fs.ReadFile(root, name)
		require.NoError(t, err)
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
		require.NoError(t, err)
		ours := imports[path.Dir(name)]
		for _, spec := range file.Imports {
			if pkg, ok := strings.CutPrefix(strings.Trim(spec.Path.Value, "\"`"), module); ok {
				ours = append(ours, pkg)
			}
		}
		imports[path.Dir(name)] = ours
		return nil
	}))
	return imports
}

// reach returns a shortest chain of imports to each package that start reaches.
// It goes no further than graph, whose types every side uses: the rows of graph
// and files hold what lies behind it.
func reach(imports map[string][]string, start string) map[string]string {
	chains := map[string]string{start: start}
	for queue := []string{start}; len(queue) > 0; queue = queue[1:] {
		for _, next := range imports[queue[0]] {
			if chains[next] != "" {
				continue
			}
			if chains[next] = chains[queue[0]] + " -> " + next; next != "graph" {
				queue = append(queue, next)
			}
		}
	}
	return chains
}

func TestImportsGoOneWay(t *testing.T) {
	imports := readImports(t)
	// The walk must find a chain that is known to exist.
	require.Contains(t, reach(imports, "pregel/remote"), arith+"/kernel")

	for _, pkg := range slices.Sorted(maps.Keys(imports)) {
		from := folderOf(pkg)
		if from == "" {
			t.Errorf("%s is in no folder of the table: move it, or add a row", pkg)
			continue
		}
		allowed := append([]string{from, system, opaque}, mayReach[from]...)
		chains := reach(imports, pkg)
		for _, reached := range slices.Sorted(maps.Keys(chains)) {
			if to := folderOf(reached); !slices.Contains(allowed, to) && !slices.Contains(allowed, anything) {
				t.Errorf("%s may not reach %s: %s", from, to, chains[reached])
			}
		}
	}
}

func TestInternalHasFewFolders(t *testing.T) {
	entries, err := os.ReadDir("../..")
	require.NoError(t, err)
	folders := slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return !e.IsDir() })
	assert.LessOrEqual(t, len(folders), 12)
}

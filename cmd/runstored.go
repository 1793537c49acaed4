package cmd

import (
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/secret"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
)

// isEncrypted goes by a file's content. The name counts too, so that a damaged
// file is reported as one, and a key is never parsed and quoted as a graph.
func isEncrypted(path string) bool {
	return cgraph.Format.Matches(path) || secret.Format.Matches(path) || filepath.Ext(path) == ".cgraph"
}

// refuseReading refuses the flags that say how a plain graph is read.
func refuseReading(c *cobra.Command) error {
	return refuseReadingFor(c, "is fixed once a graph is encrypted: give it to 'cryptgraph encrypt'")
}

func refuseReadingFor(c *cobra.Command, reason string) (err error) {
	var scratch cobra.Command
	var all reading
	all.register(&scratch)
	all.registerSparse()
	scratch.PersistentFlags().VisitAll(func(f *pflag.Flag) {
		if c.Flags().Changed(f.Name) && (f.Name != "encoding" || len(privateFiles(c)) == 0) {
			err = usagef("--%s %s", f.Name, reason)
		}
	})
	return err
}

// openEncrypted opens a file for its head.
func openEncrypted(c *cobra.Command, path string) (*cgraph.File, error) {
	file, err := cgraph.Open(path, path)
	if err != nil {
		return nil, err
	}
	if err := refuseReading(c); err != nil {
		_ = file.Close() // it was only read
		return nil, err
	}
	return file, nil
}

func describeShape(of enc.Shape) string {
	text := count(of.Vertices, "vertex", "vertices") + "; " + describeKind(of) + describeStorage(of)
	if of.Members > 0 {
		text += "; a pool of " + count(of.Members, "member", "members")
	}
	return text
}

// onStoredGraph plays both owner and cloud on a graph that is encrypted already.
func (v *invocation) onStoredGraph(c *cobra.Command, path string) error {
	file, err := openEncrypted(c, path)
	if err != nil {
		return err
	}
	defer file.Close()
	if v.simulate {
		return usagef("--simulate needs the plain graph, and %s is encrypted", path)
	}
	ctx := c.Context()
	key, err := v.readKey(ctx)
	if err != nil {
		return err
	}
	for _, j := range v.jobs {
		if _, err := opaque.Open(key).Admit(file.Head, opaque.OpenAll(j.inputs)); err != nil {
			return j.blame(err)
		}
	}

	of := enc.Shape(file.Head.Shape)
	v.summary.add("graph", "%s; encrypted", describeShape(of))
	describeBound(&v.summary, of)
	cost, err := v.plan(c, of, nil)
	if err != nil {
		return err
	}
	cost.Memory += file.SpareBytes(*opaque.Open(&cost.Needs))
	cache, err := v.admitOrAdvise(ctx, of, nil, cost)
	if err != nil {
		return err
	}
	v.phases.done("plan")
	hidden, err := enc.OpenFile(ctx, path, enc.Only(cost.Needs), enc.Memory(cache))
	if err != nil {
		return err
	}
	defer hidden.Close()
	v.phases.done("open")
	v.onEncryptedGraph(ctx, hidden, key)
	return nil
}

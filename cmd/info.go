package cmd

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/protocol/cgraph"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

// graphInfo is the output of info --json.
type graphInfo struct {
	Vertices  int      `json:"vertices"`
	Edges     int      `json:"edges"`
	Directed  bool     `json:"directed"`
	Weighted  bool     `json:"weighted"`
	Bipartite bool     `json:"bipartite"`
	Parts     []int    `json:"parts,omitempty"`
	Format    string   `json:"format"`
	SelfLoops int      `json:"self_loops_dropped"`
	Repeats   int      `json:"repeats_merged"`
	Notes     []string `json:"notes"` // they start with the warnings
	Warnings  []string `json:"warnings"`
}

func infoCommand() *cobra.Command {
	var (
		r      reading
		asJSON bool
	)
	c := &cobra.Command{
		Use: "info FILE", Short: "Show what is read from a file, and what a cloud would learn", Args: arguments("FILE"),
		Example: "  cryptgraph info examples/trade.txt\n  cryptgraph info friends.csv --undirected --json\n  cryptgraph info trade.cgraph\n  cryptgraph info banks.pool",
		RunE: work(func(c *cobra.Command, args []string) error {
			switch {
			case isEncrypted(args[0]):
				return infoOfEncrypted(c, args[0], asJSON)
			case charter.PoolFormat.Matches(args[0]):
				return infoOfPool(c, args[0], asJSON)
			case charter.CardFormat.Matches(args[0]):
				return infoOfCard(c, args[0], asJSON)
			}
			g, err := r.readSilently(c, args[0])
			if err != nil {
				return err
			}
			if asJSON {
				warn(c, g.Report().Warnings...)
				return writeJSON(c.OutOrStdout(), infoOf(g))
			}
			var s summary
			for _, warning := range g.Report().Warnings {
				s.add("warning", "%s", warning)
			}
			describeGraph(&s, g)
			if err := g.CheckWeights(); err != nil {
				s.add("weights", "%v", err)
			}
			describeLeak(&s, r.shape(g))
			return s.flush(c.OutOrStdout())
		}),
	}
	r.register(c)
	r.registerSparse()
	c.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	return c
}

func infoOf(g *graph.Graph) graphInfo {
	kind, read := g.Kind(), g.Report()
	info := graphInfo{
		Vertices: g.NumVertices(), Edges: g.NumEdges(), Directed: kind.Directed, Weighted: kind.Weighted, Bipartite: kind.Bipartite,
		Format: read.Format, SelfLoops: read.SelfLoops, Repeats: read.Repeats, Notes: append([]string{}, read.Notes...),
		Warnings: append([]string{}, read.Warnings...),
	}
	if first, second := g.Parts(); kind.Bipartite {
		info.Parts = []int{first, second}
	}
	if err := g.CheckWeights(); err != nil {
		info.Notes = append(info.Notes, err.Error())
	}
	return info
}

// encryptedInfo is the output of info --json for an encrypted graph.
type encryptedInfo struct {
	Vertices  int     `json:"vertices"`
	Edges     *int    `json:"edges"` // null: nobody can tell
	Directed  bool    `json:"directed"`
	Weighted  bool    `json:"weighted"`
	Bipartite bool    `json:"bipartite"`
	Parts     []int   `json:"parts,omitempty"`
	Format    string  `json:"format"`
	MaxWeight float64 `json:"max_weight,omitempty"`
	MaxEdges  int     `json:"max_edges,omitempty"`
	Precise   bool    `json:"precise"`
	Bytes     int64   `json:"bytes"`
	KeyID     string  `json:"key_id"`
	GraphID   string  `json:"graph_id"`
}

// infoOfEncrypted needs no key, and so shows just what a cloud sees.
func infoOfEncrypted(c *cobra.Command, path string, asJSON bool) error {
	file, err := openEncrypted(c, path)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := file.Verify(c.Context()); err != nil {
		return err
	}
	h := file.Head
	info := encryptedInfo{
		Vertices: h.Vertices, Directed: h.Kind.Directed, Weighted: h.Kind.Weighted, Bipartite: h.Kind.Bipartite,
		Format: "cgraph", MaxWeight: h.MaxWeight, MaxEdges: h.MaxEdges, Precise: h.Precise, Bytes: cgraph.Size(h),
		KeyID: hex.EncodeToString(h.KeyID[:]), GraphID: hex.EncodeToString(h.GraphID[:]),
	}
	if h.Kind.Bipartite {
		info.Parts = []int{h.FirstPart, h.Vertices - h.FirstPart}
	}
	if asJSON {
		return writeJSON(c.OutOrStdout(), info)
	}
	var s summary
	s.add("encrypted", "%s; all checksums hold", host.Bytes(info.Bytes))
	s.add("identifiers", "graph %s, key %s", info.GraphID, info.KeyID)
	s.add("parameters", "the %v set, of degree %d", h.Set(), h.Geometry.Parameters().Slots())
	describeLeak(&s, enc.Shape(h.Shape))
	return s.flush(c.OutOrStdout())
}

// describeLeak adds what a cloud learns of a graph to a summary.
func describeLeak(s *summary, of enc.Shape) {
	bound := ""
	if of.Kind.Weighted {
		bound = fmt.Sprintf("; weights at most %g in size", of.MaxWeight)
	}
	s.add("cloud sees", "%s; %s%s%s; the program and its public flags", count(of.Vertices, "vertex", "vertices"), describeKind(of), describeStorage(of), bound)
	number := "their number"
	if of.MaxEdges > 0 {
		number = "their exact number"
	}
	s.add("never sees", "names, edges or %s, degrees, weights, private inputs, results", number)
}

func writeJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

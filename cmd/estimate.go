package cmd

import (
	"errors"
	"fmt"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/compile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

type estimateFlags struct {
	reading
	pooling
	numVertices, firstPart int
	members                int
	maxSupersteps          int
	asJSON, explain        bool
	// spareBytes is set for a graph that is encrypted already.
	spareBytes func(shape.Needs) int64
	// graph is set for a plain one.
	graph *graph.Graph
}

// costInfo is the output of estimate --json.
type costInfo struct {
	Vertices       int     `json:"vertices"`
	MaxEdges       int     `json:"max_edges,omitempty"`
	Supersteps     int     `json:"supersteps"`
	RoundTrips     int     `json:"round_trips"`
	OpenEnded      bool    `json:"open_ended"`
	BytesToOwner   int64   `json:"bytes_to_owner"`
	BytesFromOwner int64   `json:"bytes_from_owner"`
	OwnerNumbers   int64   `json:"owner_numbers"`
	Memory         int64   `json:"memory_bytes"`
	MatrixBytes    int64   `json:"matrix_bytes"`
	Encrypt        float64 `json:"encrypt_seconds"`
	Cloud          float64 `json:"cloud_seconds"`
	Owner          float64 `json:"owner_seconds"`
	OwnerShare     float64 `json:"owner_share"`
	// In a pool, the owner above is each member.
	Pool *poolCost `json:"pool,omitempty"`
}

func estimateCommand(programs []pregel.Definition) (*cobra.Command, error) {
	var f estimateFlags
	c := &cobra.Command{
		Use:   "estimate PROGRAM FILE",
		Short: "Tell what a run would cost, without encrypting anything",
		Long: "Estimate tells a run's supersteps, round trips, bytes, memory and time. They follow\n" +
			"from the number of vertices and the kind of graph, so --num-vertices can stand in\n" +
			"for FILE, which may also be an encrypted graph or a pool's file. With --pool or\n" +
			"--members it tells the same of a pool, and what joining it takes. For a sparse graph\n" +
			"they follow from --max-edges too.",
		Example: "  cryptgraph estimate pagerank examples/trade.txt\n" +
			"  cryptgraph estimate clustering --num-vertices 20000 --undirected\n" +
			"  cryptgraph estimate pagerank --num-vertices 100000 --max-edges 1000000\n" +
			"  cryptgraph estimate pagerank --num-vertices 1000 --explain\n" +
			"  cryptgraph estimate pagerank --num-vertices 5000 --members 3",
	}
	f.reading.register(c)
	f.registerSparse()
	f.pooling.register(c)
	c.PersistentFlags().IntVar(&f.members, "members", 0, "estimate for a pool of `K` members on such a graph")
	c.PersistentFlags().IntVar(&f.numVertices, "num-vertices", 0, "estimate for any graph of `N` vertices, in place of FILE")
	c.PersistentFlags().IntVar(&f.firstPart, "first-part", 0, "with --num-vertices and --bipartite, the `N` vertices of the first part")
	c.PersistentFlags().BoolVar(&f.asJSON, "json", false, "write JSON")
	c.PersistentFlags().BoolVar(&f.explain, "explain", false, "also print the plan, stage by stage, with the program's lines")
	registerLimit(c, &f.maxSupersteps)
	return c, forEachProgram(c, programs, f.arguments, f.estimate)
}

func (f *estimateFlags) arguments(c *cobra.Command, args []string) error {
	switch {
	case f.pool && (c.Flags().Changed("members") || c.Flags().Changed("num-vertices")):
		return errors.New("--pool counts the members and the vertices in its files: drop it, and give --members")
	case c.Flags().Changed("num-vertices"):
		return fileOrSize(c, args)
	}
	return oneOrMembers("FILE", &f.pool)(c, args)
}

// fileOrSize requires FILE, unless --num-vertices stands in for it.
func fileOrSize(c *cobra.Command, args []string) error {
	if c.Flags().Changed("num-vertices") {
		return arguments()(c, args)
	}
	return arguments("FILE")(c, args)
}

// shapeFrom returns the shape of a pool, if the line is for one, and otherwise of a graph.
func (f *estimateFlags) shapeFrom(c *cobra.Command, args []string) (enc.Shape, error) {
	members := c.Flags().Changed("members")
	switch {
	case f.pool:
		_, frame, err := f.unite(c, &f.reading, args, new(summary))
		if err != nil {
			return enc.Shape{}, err
		}
		return enc.Shape(frame.Shape), nil
	case len(args) > 0 && charter.PoolFormat.Matches(args[0]):
		pool, err := openPool(c, args[0])
		if err != nil {
			return enc.Shape{}, err
		}
		f.disjoint = pool.Disjoint
		return enc.Shape(pool.Shape), refuseFlags(c, "is fixed by the pool's file: drop it", "members")
	case !members:
		if err := refuseFlags(c, "is for a pool: add --members, or give a file for each member and --pool", ruleFlags...); err != nil {
			return enc.Shape{}, err
		}
		return f.graphShape(c, args)
	}
	rules, err := f.rules(c, &f.reading)
	if err != nil {
		return enc.Shape{}, err
	}
	of, err := f.graphShape(c, args)
	if err != nil {
		return of, err
	}
	if rules.Kind, rules.MaxWeight, f.spareBytes = of.Kind, of.MaxWeight, nil; !of.Kind.Weighted {
		rules.MaxWeight, rules.MinWeight = 0, 0
	}
	pooled, err := rules.Shape(f.members, of.Vertices, of.FirstPart)
	if err != nil {
		return of, usage{err}
	}
	return enc.Shape(pooled), nil
}

func (f *estimateFlags) graphShape(c *cobra.Command, args []string) (enc.Shape, error) {
	if len(args) > 0 && isEncrypted(args[0]) {
		file, err := openEncrypted(c, args[0])
		if err != nil {
			return enc.Shape{}, err
		}
		defer file.Close()
		f.spareBytes = file.SpareBytes
		return enc.Shape(file.Head.Shape), nil
	}
	if len(args) > 0 {
		g, err := f.read(c, args[0])
		if err != nil {
			return enc.Shape{}, err
		}
		f.graph = g
		return f.shape(g), nil
	}
	switch {
	case f.numVertices < 1:
		return enc.Shape{}, usagef("--num-vertices is %d: it must be 1 or more", f.numVertices)
	case f.bipartite && (f.firstPart < 1 || f.firstPart >= f.numVertices):
		return enc.Shape{}, usagef("--bipartite needs --first-part, from 1 to below --num-vertices")
	case f.sparse && !c.Flags().Changed("max-edges"):
		return enc.Shape{}, usagef("--sparse has no FILE to count the edges of: give their bound with --max-edges")
	}
	kind := graph.Kind{Directed: !f.undirected, Weighted: f.weighted, Bipartite: f.bipartite}
	return enc.Shape{Vertices: f.numVertices, FirstPart: f.firstPart, Kind: kind, MaxWeight: f.maxWeight, Precise: f.precise, MaxEdges: f.maxEdges}, f.validate()
}

func (f *estimateFlags) estimate(c *cobra.Command, chosen choice, args []string) error {
	if f.explain && f.asJSON {
		return usagef("--explain is for people, and --json for programs: give one")
	}
	of, err := f.shapeFrom(c, args)
	if err != nil {
		return err
	}
	if of.Members == 0 {
		chosen.askForPrevious()
	}
	cost, err := pregel.Estimate(c.Context(), of, chosen.program, pregel.MaxSupersteps(f.maxSupersteps))
	if err != nil {
		return err
	}
	warn(c, cost.Warnings()...)
	if f.spareBytes != nil {
		cost.Memory, cost.EncryptTime = cost.Memory+f.spareBytes(*opaque.Open(&cost.Needs)), 0
	}
	var pool *poolCost
	if of.Members > 0 {
		needs := shape.Shape(of).All()
		if f.pool { // which joins no more than the program reads
			needs = *opaque.Open(&cost.Needs)
		}
		pool = new(joiningCost(shape.Shape(of), needs, f.disjoint))
	}
	if f.asJSON {
		return writeJSON(c.OutOrStdout(), costInfo{
			Vertices: of.Vertices, MaxEdges: of.MaxEdges, Supersteps: cost.Supersteps, RoundTrips: cost.RoundTrips, OpenEnded: cost.OpenEnded,
			BytesToOwner: cost.BytesToOwner, BytesFromOwner: cost.BytesFromOwner, OwnerNumbers: cost.OwnerNumbers,
			Memory: cost.Memory, MatrixBytes: cost.MatrixBytes, OwnerShare: cost.OwnerShare(),
			Encrypt: cost.EncryptTime.Seconds(), Cloud: cost.CloudTime.Seconds(), Owner: cost.OwnerTime.Seconds(), Pool: pool,
		})
	}
	var s summary
	s.add("graph", "%s", describeShape(of))
	s.add("supersteps", "%d", cost.Supersteps)
	if pool != nil {
		pool.describe(&s, cost)
	} else {
		describeCost(&s, of, cost)
		describeBound(&s, of)
		free := host.Memory()
		smaller := func(sparse pregel.Cost) bool { return sparse.Memory < cost.Memory } // it may be for another machine
		if advice := (denseRun{of, f.graph, []vertex.Program{chosen.program}, f.maxSupersteps, cost}).advice(c.Context(), free == 0 || cost.Memory <= free, smaller); advice != "" {
			s.add("note", "%s", advice)
		}
	}
	if cost.OpenEnded {
		s.add("note", "the graph decides when this program halts: counts and times are the least that it can take")
	}
	if err := s.flush(c.OutOrStdout()); err != nil || !f.explain {
		return err
	}
	return f.explainPlan(c, chosen, shape.Shape(of))
}

func describeCost(s *summary, of enc.Shape, cost pregel.Cost) {
	s.add("round trips", "%d", cost.RoundTrips)
	s.add("bytes", "%s to the owner, %s back", host.Bytes(cost.BytesToOwner), host.Bytes(cost.BytesFromOwner))
	s.add("memory", "%s, of which --memory can move %s to disk", host.Bytes(cost.Memory), host.Bytes(cost.MatrixBytes))
	s.add("time", "on one core, roughly: encrypt %s, cloud %s, owner %s", brief(cost.EncryptTime), brief(cost.CloudTime), brief(cost.OwnerTime))
	s.add("owner", "a %.0f%% share of the work; %s, or %.3g a vertex a superstep", 100*cost.OwnerShare(),
		count(cost.OwnerNumbers, "number", "numbers"), float64(cost.OwnerNumbers)/float64(of.Vertices)/float64(cost.Supersteps))
}

// explainPlan prints the plan. Of a program that halts on a condition, that is
// the way to the first few halts.
func (f *estimateFlags) explainPlan(c *cobra.Command, chosen choice, of shape.Shape) error {
	const halts = 3
	compute, err := launch.Compute(chosen.program)
	if err != nil {
		return err
	}
	packing := of.Pack()
	planner := compile.New(packing, record.NewRun(of, compute, f.maxSupersteps, zerolog.Nop()))
	var all []*plan.Segment
	for range halts {
		segments, err := planner.Next(c.Context())
		if len(all) > 0 && errors.Is(err, record.ErrLimit) {
			break
		} else if err != nil {
			return err
		}
		if all = append(all, segments...); all[len(all)-1].Final {
			break
		}
	}
	fmt.Fprintln(c.OutOrStdout())
	return plan.Explain(c.OutOrStdout(), all, packing)
}

package cmd

import (
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/graph"
	"github.com/cryptgraph/cryptgraph/internal/front/gather"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/owner/client"
	"github.com/cryptgraph/cryptgraph/internal/owner/member"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

func poolCommand() *cobra.Command {
	c := &cobra.Command{
		Use: "pool COMMAND", Short: "Form a pool, whose members analyse the union of their graphs and never see it",
		Long: "In a pool, from 2 to 16 members each hold some edges and a share of one key. Each makes\n" +
			"a card, one makes the pool's file from the cards, and each joins with its edges.\n" +
			"A program runs when every member gives the same 'cryptgraph run'.",
		Example: "  cryptgraph pool card --key north.key --name north --out north.card\n" +
			"  cryptgraph pool init north.card south.card --vertices accounts.csv --directed --witness north --out banks.pool\n" +
			"  cryptgraph pool join banks.pool north.csv --key north.key --server access.json\n" +
			"  cryptgraph run pagerank banks.pool --key north.key --server access.json",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("there is no command %q: choose from card, init, join", "pool "+args[0])
			}
			return nil
		},
		RunE: func(c *cobra.Command, _ []string) error { return c.Help() },
	}
	c.AddCommand(cardCommand(), initCommand(), joinCommand())
	return c
}

func cardCommand() *cobra.Command {
	var (
		k         keyFlags
		name, out string
	)
	c := &cobra.Command{
		Use: "card --key KEY --name NAME --out X.card", Short: "Make the card that a member shows the others", Args: arguments(),
		Long: "A card holds a member's name and public keys, and no secret. Any key from keygen serves.\n" +
			"Hand it over by a way that the cloud does not control, and compare its fingerprint.",
		Example: "  cryptgraph pool card --key north.key --name north --out north.card",
		RunE: work(func(c *cobra.Command, _ []string) error {
			if err := charter.CheckName(name); err != nil {
				return usage{err}
			}
			key, err := k.readKey(c.Context())
			if err != nil {
				return err
			}
			card := charter.Card{Name: name, Keys: member.Keys(opaque.Open(key))}
			if err := card.WriteFile(out); err != nil {
				return err
			}
			var s summary
			describeCard(&s, card)
			s.add("card", "%s", out)
			return s.flush(c.ErrOrStderr())
		}),
	}
	k.register(c)
	c.Flags().StringVar(&name, "name", "", "the `NAME` by which the others know this member")
	c.Flags().StringVarP(&out, "out", "o", "", "write the card to `FILE`")
	require(c, "key", "name", "out")
	return c
}

type initFlags struct {
	reading
	pooling
	witnesses  []string
	trustCloud bool
	out        string
}

func initCommand() *cobra.Command {
	var f initFlags
	c := &cobra.Command{
		Use: "init CARD CARD... --vertices FILE --out X.pool", Short: "Make a pool's file from the members' cards",
		Long: "Init writes what the members agree on: the cards, the vertices, the kind of graph and\n" +
			"the bounds on weights. One member runs it and hands the file to the others, who compare\n" +
			"its fingerprint. The file names the vertices, so the cloud must not get it.\n\n" +
			"The list of vertices may have the columns label, part (1 or 2) and owner (a member).",
		Example: "  cryptgraph pool init north.card south.card east.card --vertices accounts.csv --directed \\\n" +
			"      --witness north --out banks.pool",
		Args: func(_ *cobra.Command, args []string) error { return checkMembers(len(args), "give the card of each") },
		RunE: work(f.init),
	}
	set := c.PersistentFlags()
	f.set = set
	set.StringVar(&f.vertices, "vertices", "", "`FILE` that lists every vertex, one a line or row")
	set.BoolVar(&f.header, "header", false, "the list's first row is a header; --header=false says that it is not")
	set.StringVar(&f.encoding, "encoding", "", "the list's character `ENCODING`, such as windows-1250")
	set.BoolVar(&f.directed, "directed", false, "edges are arcs, which is the default unless the graph is bipartite")
	set.BoolVar(&f.undirected, "undirected", false, "edges have no direction")
	set.BoolVar(&f.weighted, "weighted", false, "edges have weights")
	set.BoolVar(&f.bipartite, "bipartite", false, "sources and targets are two separate parts")
	set.Float64Var(&f.maxWeight, "max-weight", shape.DefaultMaxWeight, "public bound on a member's weights")
	f.registerRules(c)
	set.StringArrayVar(&f.witnesses, "witness", nil, "the member of this `NAME` repeats the cloud's work, so that it cannot cheat; may be repeated")
	set.BoolVar(&f.trustCloud, "trust-cloud", false, "have no witness, although a cloud that cheats can then learn every edge")
	set.StringVarP(&f.out, "out", "o", "", "write the pool to `FILE`")
	require(c, "vertices", "out")
	return c
}

func (f *initFlags) init(c *cobra.Command, paths []string) error {
	rules, err := f.rules(c, &f.reading)
	if err != nil {
		return err
	}
	rules.Kind = graph.Kind{Directed: !f.bipartite, Weighted: f.weighted, Bipartite: f.bipartite}
	var notes summary
	if directed, said := f.direction(); said {
		rules.Kind.Directed = directed
	} else if !f.bipartite {
		notes.add("note", "edges were taken to be arcs; if they have no direction, make the pool with --undirected")
	}
	if !f.weighted {
		if err := refuseFlags(c, "bounds weights, and the pool has none: add --weighted", "max-weight", "min-weight"); err != nil {
			return err
		}
		rules.MaxWeight = 0
	}
	terms := charter.Terms{Rules: rules, Witnesses: f.witnesses, TrustCloud: f.trustCloud}
	if err := terms.Check(len(paths)); err != nil {
		return usage{err}
	}
	for _, path := range paths {
		card, err := charter.ReadCard(path)
		if err != nil {
			return err
		}
		terms.Cards = append(terms.Cards, card)
	}
	if terms.Vertices, err = f.readVertices(c, nil, &notes); err != nil {
		return err
	}
	warn(c, lookalikes(terms.Vertices)...)
	pool, err := charter.New(terms)
	if err != nil {
		return err
	}
	if err := pool.WriteFile(f.out); err != nil {
		return err
	}
	var s summary
	describePool(&s, pool)
	s.WriteString(notes.String())
	s.add("pool", "%s: hand it to the other members, and compare its fingerprint with them", f.out)
	return s.flush(c.ErrOrStderr())
}

type joinFlags struct {
	reading
	keyFlags
	accessFile string
	resources  resources
	patience   time.Duration
	quiet      bool
}

func joinCommand() *cobra.Command {
	var f joinFlags
	c := &cobra.Command{
		Use: "join X.pool FILE --key KEY --server ACCESS", Short: "Add a member's edges to a pool, together with the other members",
		Long: "Join encrypts the edges in FILE (- for standard input), which may be empty, under the\n" +
			"members' joint key. It waits until every member runs it, and ends when the server has\n" +
			"the union. If it is cut short, the same command resumes it. To change the graph, all\n" +
			"join again.",
		Example: "  cryptgraph pool join banks.pool north.csv --key north.key --server access.json",
		Args:    arguments("X.pool", "FILE"), RunE: work(f.join),
	}
	f.reading.register(c)
	for _, name := range fixedByPool {
		c.PersistentFlags().Lookup(name).Hidden = true
	}
	f.keyFlags.register(c)
	registerServer(c, &f.accessFile)
	f.resources.registerWorkers(c)
	c.Flags().DurationVar(&f.patience, "patience", client.DefaultPatience, patienceUsage)
	c.Flags().BoolVarP(&f.quiet, "quiet", "q", false, "show no progress and no summary")
	require(c, "key", "server")
	return c
}

// fixedByPool are the flags for a graph's file that a pool's file has settled.
var fixedByPool = []string{"vertices", "max-weight", "precise"}

func (f *joinFlags) join(c *cobra.Command, args []string) error {
	if err := refuseFlags(c, "is fixed by the pool's file: drop it", fixedByPool...); err != nil {
		return err
	}
	if err := f.resources.validate(c); err != nil {
		return err
	}
	status := c.ErrOrStderr()
	if f.quiet {
		status = io.Discard
	}
	if !charter.PoolFormat.Matches(args[0]) && charter.PoolFormat.Matches(args[1]) {
		return usagef("%s is the pool's file: give it first, and then the edges", args[1])
	}
	pool, err := charter.ReadPool(args[0])
	if err != nil {
		return err
	}
	m, seat, err := f.memberOf(c, pool)
	if err != nil {
		return err
	}
	var s summary
	phases := startPhases()
	share, err := f.readShare(c, pool.Frame, args[1], &s)
	if err != nil {
		return err
	}
	phases.done("read")
	joining := joiningCost(pool.Shape, pool.Shape.All(), pool.Disjoint)
	if err := admitPool("joining", joining.JoinMember); err != nil {
		return err
	}
	if err := admitPool("a witness of the joining", joining.JoinCloud); err != nil && isWitness(pool, seat) {
		return err
	}
	// A member should see what was read while it can still correct that.
	if err := s.flush(status); err != nil {
		return err
	}
	server, err := client.Dial(f.accessFile)
	if err != nil {
		return err
	}
	defer server.Close()
	bar := startProgress(status, "joining")
	m.Board, m.Workers, m.Notify, m.Progress = server.Board(f.patience, notesTo(status)), f.resources.workers, notesTo(status), bar.set
	err = m.Join(c.Context(), share)
	bar.stop()
	if err != nil {
		return ofCall(err)
	}
	phases.done("wait and join")
	phases.describe(&s)
	s.add("joined", "%s as %s; the server has the union", args[0], pool.Cards[seat].Name)
	return s.flush(status)
}

// memberOf returns the member of a pool that has the key, as yet without a server.
func (k *keyFlags) memberOf(c *cobra.Command, pool *charter.Pool) (m *gather.Member, seat int, err error) {
	key, err := k.readKey(c.Context())
	if err != nil {
		return nil, 0, err
	}
	if seat, err = pool.Seat(member.Keys(opaque.Open(key))); err != nil {
		return nil, 0, fmt.Errorf("%s: %w", k.keyPath, err)
	}
	return &gather.Member{Pool: pool, Key: opaque.Open(key)}, seat, nil
}

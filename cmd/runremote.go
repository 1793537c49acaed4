package cmd

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cryptgraph/cryptgraph/enc"
	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/client"
	"github.com/cryptgraph/cryptgraph/internal/owner/flags"
	"github.com/cryptgraph/cryptgraph/internal/system/printable"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// remoteRunCommand returns run with the programs of a server.
func remoteRunCommand(c *cobra.Command, args []string, accessFile string, own []pregel.Definition) (*cobra.Command, error) {
	patience, status := waitingOf(args, c.ErrOrStderr())
	programs, err := programsOfServer(c.Context(), accessFile, patience, status)
	if err != nil {
		return nil, err
	}
	asked := time.Now()
	f := &runFlags{}
	run := f.command()
	body := func(c *cobra.Command, chosen []choice, args []string) error {
		for _, one := range chosen {
			if err := keepPrivate(one, own); err != nil {
				return err
			}
		}
		return f.runOnServer(c, accessFile, chosen, args[0], asked)
	}
	err = measuring{programs: programs, own: own, args: oneOrMembers("NAME", &f.pool), body: body}.addTo(run, args)
	for _, sub := range run.Commands() {
		sub.Use = sub.Name() + " NAME"
	}
	return run, err
}

// waitingOf finds, in a line that cannot be parsed until the server has answered,
// how long to wait for that and where to say so.
func waitingOf(args []string, stderr io.Writer) (patience time.Duration, status io.Writer) {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	set.ParseErrorsAllowlist.UnknownFlags = true
	set.SetOutput(io.Discard)
	set.DurationVar(&patience, "patience", client.DefaultPatience, "")
	quiet, help := set.BoolP("quiet", "q", false, ""), set.BoolP("help", "h", false, "")
	if set.Parse(args) != nil || *help { // nobody would wait to hear of a mistake, or for help
		patience = 0
	}
	if *quiet {
		return patience, io.Discard
	}
	return patience, stderr
}

// parsingBeat hides how long private flags take to parse. That must wait until
// the server has listed them, so it can time it: the client goes on only at a
// whole number of beats.
const parsingBeat = 50 * time.Millisecond

// A standIn takes the place of a server's program on the command line. It
// collects the public flags, which only the server can parse.
type standIn struct {
	vertex.Program // never run
	settings       []string
}

type publicFlag struct {
	client.Flag
	of    *standIn
	value string
}

func (f *publicFlag) String() string   { return f.value }
func (f *publicFlag) Type() string     { return f.Flag.Type }
func (f *publicFlag) IsBoolFlag() bool { return f.Flag.Type == "bool" }

func (f *publicFlag) Set(value string) error {
	if on, err := strconv.ParseBool(value); f.IsBoolFlag() && err == nil {
		value = strconv.FormatBool(on) // the owner reads --until-done too
	}
	f.value, f.of.settings = value, append(f.of.settings, f.Name+"="+value)
	return nil
}

var flagName = regexp.MustCompile(`^[^-=\s][^=\s]*$`)

// programsOfServer returns stand-ins that have the flags of a server's programs.
func programsOfServer(ctx context.Context, accessFile string, patience time.Duration, status io.Writer) ([]pregel.Definition, error) {
	server, err := client.Dial(accessFile)
	if err != nil {
		return nil, err
	}
	defer server.Close()
	programs, err := server.AwaitPrograms(ctx, patience, notesTo(status))
	if err != nil {
		return nil, err
	}
	var defs []pregel.Definition
	for _, p := range programs {
		seen := map[string]bool{}
		for _, f := range p.Flags {
			// Package flag would panic.
			if seen[f.Name] || !flagName.MatchString(f.Name) {
				return nil, fmt.Errorf("the server's program %q has an unusable flag %q: rename it there", p.Name, f.Name)
			}
			seen[f.Name] = true
		}
		defs = append(defs, pregel.Definition{Name: p.Name, Summary: p.Summary, New: func(set pregel.Flags) vertex.Program {
			program := &standIn{}
			for _, f := range p.Flags {
				set.Var(program.flag(f), f.Name, f.Usage)
			}
			return program
		}})
	}
	return defs, nil
}

func (s *standIn) flag(f client.Flag) flag.Value {
	switch {
	case f.Private && f.Required:
		return &flags.Private{Kind: flags.Kind(f.Type)}
	case f.Private:
		return &flags.Private{Kind: flags.Kind(f.Type), Given: new(bool)}
	case f.Name == flags.UntilDone:
		// It is the owner's leave, which no default of a server can give.
		return &publicFlag{Flag: f, of: s, value: "false"}
	default:
		return &publicFlag{Flag: f, of: s, value: f.Default}
	}
}

// keepPrivate refuses to send a value that the command's own program of the
// same name would keep with the owner.
func keepPrivate(chosen choice, own []pregel.Definition) error {
	def, ok := definitionOf(own, chosen.name)
	if !ok {
		return nil
	}
	known := choose(def).flags
	for _, setting := range chosen.program.(*standIn).settings {
		if name, _, _ := strings.Cut(setting, "="); keepsPrivate(known, name) {
			return fmt.Errorf("the server would see --%s, which %s keeps private: nothing was sent; ask its operator why", name, chosen.name)
		}
	}
	return nil
}

func (f *runFlags) runOnServer(c *cobra.Command, accessFile string, chosen []choice, name string, asked time.Time) error {
	if _, err := os.Stat(name); err != nil && filepath.Ext(name) == ".pool" {
		warn(c, "there is no file "+name+", so it is taken as the name of a graph on the server; for a pool, give the path of its file")
	}
	if err := cmp.Or(refuseReading(c), refusePooling(c)); err != nil {
		return err
	}
	switch {
	case f.pool:
		return usagef("--pool plays every member and the cloud in this process: drop it, or --server")
	case f.simulate:
		return usagef("--simulate needs the plain graph, which a server never has")
	case c.Flags().Changed("workers"):
		return usagef("--workers is the server's to choose: give it to 'cryptgraph serve'")
	}
	v, err := f.invoke(c, sourcesOf(c), chosen...)
	if err != nil {
		return err
	}
	defer v.close()
	if slices.ContainsFunc(v.jobs, func(j *job) bool { return len(j.inputs) > 0 }) {
		time.Sleep(parsingBeat - time.Since(asked)%parsingBeat)
	}
	key, err := f.readKey(c.Context())
	if err != nil {
		return err
	}
	server, err := remote.Dial(accessFile)
	if err != nil {
		return err
	}
	defer server.Close()
	// An owner's heap is small, and each barrier renews much of it.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(100)
	}
	v.phases = startPhases() // a passphrase may have been typed
	for _, j := range v.jobs {
		j.askServerForPrevious(c.Context(), accessFile, name)
	}
	var total totals
	v.runEach(c.Context(), key, func(j *job) (*enc.Sealed, error) {
		defer v.phases.done(j.titled("run") + " on the server")
		defer total.endRun()
		return j.onServer(c.Context(), server, key, name, &total)
	})
	described := false
	for _, j := range v.jobs {
		if j.err != nil {
			continue
		}
		for _, warning := range j.result.Warnings() {
			v.log.Warn().Msg(printable.Line(warning))
		}
		if !described {
			described = true
			v.summary.add("graph", "%s; %q on the server", count(len(j.result.IDs()), "vertex", "vertices"), name)
			describeBound(&v.summary, enc.Shape{MaxEdges: opaque.Open(j.result).MaxEdges})
		}
	}
	total.describe(&v.summary)
	return v.conclude(c, nil)
}

func (j *job) onServer(ctx context.Context, server *remote.Client, key *enc.Key, graph string, total *totals) (*enc.Sealed, error) {
	bar := startProgress(j.status, j.titled("supersteps"))
	defer bar.stop()
	sealed, err := server.RunSealed(bar.following(ctx), key, remote.Job{
		Graph: graph, Program: j.name, Flags: j.program.(*standIn).settings, Inputs: j.inputs,
		MaxSupersteps: j.maxSupersteps, Policy: j.policy(), Memory: int64(j.memory), Patience: max(j.patience, time.Nanosecond),
		Observe: func(s pregel.Step) {
			total.add(s)
			bar.set(s.Superstep+1, s.Planned)
			j.log.Info().Int("superstep", s.Superstep).Dur("compute", s.Compute).Dur("owner", s.Owner).Msg("superstep")
		},
		Notify: notesTo(j.status),
	})
	return sealed, ofCall(err)
}

// ofCall marks a client's error if it is one of usage.
func ofCall(err error) error {
	if errors.Is(err, remote.ErrUsage) {
		return usage{err}
	}
	return err
}

package cmd

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cryptgraph/cryptgraph/internal/front/launch"
	"github.com/cryptgraph/cryptgraph/internal/owner/flags"
	"github.com/cryptgraph/cryptgraph/pregel"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// A choice is the program that the command line picked, with its flags.
type choice struct {
	name    string
	measure string // its name in a list of several
	program vertex.Program
	flags   *flag.FlagSet
	def     pregel.Definition
	public  []string // the names of the program's own public flags
	// typed has the program's own public flags as they were given, each as NAME=VALUE.
	typed *[]string
}

// A notedFlag adds each value that it is given to typed.
type notedFlag struct {
	pflag.Value
	name  string
	typed *[]string
}

func (f notedFlag) Set(value string) error {
	*f.typed = append(*f.typed, f.name+"="+value)
	return f.Value.Set(value)
}

func choose(def pregel.Definition) choice {
	c := choice{name: def.Name, measure: def.Name, flags: flag.NewFlagSet(def.Name, flag.ContinueOnError), def: def, typed: new([]string)}
	c.program = def.New(pregel.Flags{FlagSet: c.flags})
	c.flags.VisitAll(func(f *flag.Flag) {
		if !keepsPrivate(c.flags, f.Name) {
			c.public = append(c.public, f.Name)
		}
	})
	if c.flags.Lookup(flags.UntilDone) == nil {
		c.flags.Bool(flags.UntilDone, false, "let the program halt on an encrypted condition, which shows the cloud when")
	}
	return c
}

// untilDone reports whether the owner allows a halt on an encrypted condition.
func (c choice) untilDone() bool { return c.flags.Lookup(flags.UntilDone).Value.String() == "true" }

// example returns the shortest command line for the program.
func (c choice) example(command string) string {
	line := "  cryptgraph " + command + " " + c.name + " graph.csv"
	c.flags.VisitAll(func(f *flag.Flag) {
		if p, ok := f.Value.(*flags.Private); ok && p.Given == nil {
			line += " --" + f.Name + " " + strings.ToUpper(p.Type())
		}
	})
	return line
}

// forEachProgram gives parent a subcommand for each program. They take the
// parent's persistent flags and their own. A program's flag hides one of the
// parent with the same name, so that adding a flag here breaks nobody's program.
func forEachProgram(parent *cobra.Command, programs []pregel.Definition, args cobra.PositionalArgs,
	body func(c *cobra.Command, chosen choice, args []string) error,
) error {
	for _, def := range programs {
		if def.Name == "" || strings.ContainsAny(def.Name, " \t\n") || def.New == nil {
			return fmt.Errorf("the definition of program %q needs a one-word Name and a New function", def.Name)
		}
		chosen := choose(def)
		sub := &cobra.Command{
			Use: def.Name + " FILE", Short: def.Summary, Example: chosen.example(parent.Name()), Args: args,
			RunE: work(func(c *cobra.Command, args []string) error {
				if err := prepare(c, parent, chosen); err != nil {
					return err
				}
				return body(parent, chosen, args)
			}),
		}
		for _, name := range []string{"help", "server"} {
			if chosen.flags.Lookup(name) != nil {
				return fmt.Errorf("program %q has a flag --%s, which the command needs for itself: rename it", def.Name, name)
			}
		}
		sub.Flags().AddFlagSet(chosen.offered(parent.PersistentFlags()))
		parent.AddCommand(sub)
	}
	// The parent runs only when no program was named. Its flags are then of no interest.
	parent.FParseErrWhitelist.UnknownFlags = true
	parent.RunE = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 {
			return errors.New("PROGRAM is missing: choose from " + namesOf(programs))
		}
		return noSuchProgram(args[0], programs)
	}
	return nil
}

// offered returns the program's flags as a line takes them, beside those of a command.
func (c choice) offered(command *pflag.FlagSet) *pflag.FlagSet {
	set := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
	addFlags(set, c.flags)
	for _, name := range c.public {
		f := set.Lookup(name)
		f.Value = notedFlag{f.Value, name, c.typed}
	}
	addFileFlags(set, c.flags, command)
	return set
}

// prepare checks the programs' settings and reads their private files. A body is
// then shown the parent of the subcommand that was called, whose flags are all the command's own.
func prepare(called, parent *cobra.Command, chosen ...choice) error {
	for _, c := range chosen {
		if err := launch.Validate(c.program); err != nil && len(chosen) > 1 {
			return usagef("%s: %w", c.measure, err)
		} else if err != nil {
			return usage{err}
		}
	}
	parent.SetContext(called.Context())
	parent.Flags().AddFlagSet(parent.PersistentFlags())
	for _, c := range chosen {
		if err := readPrivateFiles(parent, c.flags); err != nil {
			return err
		}
	}
	return nil
}

func definitionOf(programs []pregel.Definition, name string) (pregel.Definition, bool) {
	if at := slices.IndexFunc(programs, func(def pregel.Definition) bool { return def.Name == name }); at >= 0 {
		return programs[at], true
	}
	return pregel.Definition{}, false
}

func namesOf(programs []pregel.Definition) string {
	var names []string
	for _, def := range programs {
		names = append(names, def.Name)
	}
	return strings.Join(names, ", ")
}

func noSuchProgram(name string, programs []pregel.Definition) error {
	if strings.Contains(name, ",") {
		return fmt.Errorf("there is no program %q, and only run takes a list: give one of %s", name, namesOf(programs))
	}
	return fmt.Errorf("there is no program %q: choose from %s", name, namesOf(programs))
}

// addFlags offers a program's flags in their long form alone, since a
// one-letter name could clash with a shorthand of the command.
func addFlags(to *pflag.FlagSet, from *flag.FlagSet) {
	from.VisitAll(func(f *flag.Flag) {
		long := pflag.PFlagFromGoFlag(f)
		long.Shorthand = ""
		to.AddFlag(long)
	})
}

func programsCommand(programs []pregel.Definition) *cobra.Command {
	var accessFile string
	c := &cobra.Command{
		Use: "programs", Short: "List the programs and their flags", Args: arguments(),
		Example: "  cryptgraph programs\n  cryptgraph programs --server access.json",
		RunE: work(func(c *cobra.Command, _ []string) (err error) {
			if c.Flags().Changed("server") {
				if programs, err = programsOfServer(c.Context(), accessFile, 0, io.Discard); err != nil {
					return err
				}
			}
			var list strings.Builder
			for _, def := range programs {
				own := flag.NewFlagSet(def.Name, flag.ContinueOnError)
				def.New(pregel.Flags{FlagSet: own})
				shown := pflag.NewFlagSet(def.Name, pflag.ContinueOnError)
				addFlags(shown, own)
				addFileFlags(shown, own, c.PersistentFlags())
				fmt.Fprintf(&list, "%-13s %s\n%s\n", def.Name, def.Summary, shown.FlagUsages())
			}
			return show(c.OutOrStdout(), strings.TrimSuffix(list.String(), "\n"), 0)
		}),
	}
	registerServer(c, &accessFile)
	return c
}

package cmd

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/cryptgraph/cryptgraph/internal/owner/flags"
	"github.com/cryptgraph/cryptgraph/pregel"
)

// measuring offers a list of measures in the place of one program, as in
// pagerank,in=degree,out=degree. A measure is a program under a name, which is
// the program's own unless another comes before it.
type measuring struct {
	programs []pregel.Definition
	// own are the command's own programs, whatever a server says of its.
	own  []pregel.Definition
	args cobra.PositionalArgs
	body func(c *cobra.Command, chosen []choice, args []string) error
}

// addTo gives parent a subcommand for each program, and for each word of a line that is a list.
func (m measuring) addTo(parent *cobra.Command, line []string) error {
	err := forEachProgram(parent, m.programs, m.args, func(c *cobra.Command, chosen choice, args []string) error {
		return m.body(c, []choice{chosen}, args)
	})
	if err != nil {
		return err
	}
	for _, word := range slices.Compact(slices.Sorted(slices.Values(line))) {
		// The value of a flag may look like a list. It then makes a subcommand that nobody calls.
		if !m.isList(word) {
			continue
		}
		if chosen, err := m.choose(word); err == nil {
			parent.AddCommand(m.command(parent, word, chosen))
		}
	}
	noProgram := parent.RunE
	parent.RunE = func(c *cobra.Command, args []string) error {
		if len(args) > 0 && m.isList(args[0]) {
			if _, err := m.choose(args[0]); err != nil {
				return err
			}
		}
		return noProgram(c, args)
	}
	return nil
}

func (m measuring) isList(word string) bool {
	_, isProgram := definitionOf(m.programs, word)
	return !isProgram && strings.ContainsAny(word, ",=") && !strings.HasPrefix(word, "-")
}

var measureName = regexp.MustCompile(`^\pL[\pL\pN_-]*$`)

func (m measuring) choose(list string) (chosen []choice, err error) {
	for item := range strings.SplitSeq(list, ",") {
		name, program, named := strings.Cut(item, "=")
		if !named {
			program = name
		}
		def, ok := definitionOf(m.programs, program)
		switch {
		case item == "" || strings.Contains(item, " "):
			return nil, fmt.Errorf("the list %q has a gap: write the programs with commas and no spaces, as pagerank,degree", list)
		case !ok:
			return nil, noSuchProgram(program, m.programs)
		case named && !measureName.MatchString(name):
			return nil, fmt.Errorf("%q cannot name a measure: start with a letter, and go on with letters, digits, - and _", name)
		case slices.ContainsFunc(chosen, func(c choice) bool { return c.measure == name }):
			return nil, fmt.Errorf("%s is listed twice: give each a name of its own, as a=%s,b=%s", name, program, program)
		}
		c := choose(def)
		c.measure = name
		chosen = append(chosen, c)
	}
	return chosen, nil
}

// A heldFlag keeps its values until the whole line is read, since a measure's
// own flag overrides a common one wherever it stands.
type heldFlag struct {
	like   pflag.Value
	values []string
}

func (f *heldFlag) String() string { return f.like.String() }
func (f *heldFlag) Type() string   { return f.like.Type() }

func (f *heldFlag) Set(value string) error {
	f.values = append(f.values, value)
	return nil
}

// command returns the subcommand for a list. A flag --X of a program is offered as
// --MEASURE.X, and as --X for all that have it.
func (m measuring) command(parent *cobra.Command, list string, chosen []choice) *cobra.Command {
	sub := &cobra.Command{Use: list + " FILE", Hidden: true, Args: m.args, Short: "Several measures in one table"}
	hold := func(name, usage string, like *pflag.Flag) *pflag.Flag {
		if f := sub.Flags().Lookup(name); f != nil {
			return f
		}
		f := &pflag.Flag{Name: name, Usage: usage, Value: &heldFlag{like: like.Value}, DefValue: like.DefValue, NoOptDefVal: like.NoOptDefVal}
		sub.Flags().AddFlag(f)
		return f
	}
	sets := make([]*pflag.FlagSet, len(chosen))
	for i, c := range chosen {
		sets[i] = c.offered(parent.PersistentFlags())
		sets[i].VisitAll(func(f *pflag.Flag) {
			hold(c.measure+"."+f.Name, f.Usage, f)
			if !strings.Contains(f.Name, ".") && parent.PersistentFlags().Lookup(f.Name) == nil {
				hold(f.Name, "", f).Hidden = true
			}
		})
	}
	sub.Long = "Several measures in one table. Without the name of a measure before it, a flag is for all that have it."
	sub.RunE = work(func(c *cobra.Command, args []string) error {
		for i := range chosen {
			if err := m.apply(sub.Flags(), chosen, i, sets[i]); err != nil {
				return usage{err}
			}
		}
		if err := prepare(c, parent, chosen...); err != nil {
			return err
		}
		return m.body(parent, chosen, args)
	})
	return sub
}

// apply sets the flags of measure i from those of the line.
func (m measuring) apply(line *pflag.FlagSet, chosen []choice, i int, set *pflag.FlagSet) (err error) {
	prefix := chosen[i].measure + "."
	held := func(name string) []string {
		if f := line.Lookup(name); f != nil {
			if h, ok := f.Value.(*heldFlag); ok {
				return h.values
			}
		}
		return nil
	}
	set.VisitAll(func(f *pflag.Flag) {
		name, private := prefix+f.Name, keepsPrivate(chosen[i].flags, f.Name)
		overridden := held(name) != nil
		if stem := strings.TrimSuffix(name, flags.FileSuffix); private { // a flag and its twin are one setting
			overridden = held(stem) != nil || held(stem+flags.FileSuffix) != nil
		}
		if !overridden && !strings.Contains(f.Name, ".") {
			if name = f.Name; held(name) != nil && !private && m.anyKeepsPrivate(chosen, name) {
				err = fmt.Errorf("--%s is private to one measure, but %s would show it to the cloud: say whose it is, as --MEASURE.%s", name, chosen[i].measure, name)
			}
		}
		for _, value := range held(name) {
			if err != nil {
				return
			}
			if err = f.Value.Set(value); err != nil {
				err = fmt.Errorf("invalid argument %q for %q flag: %w", value, "--"+name, err)
			}
		}
	})
	return err
}

func (m measuring) anyKeepsPrivate(chosen []choice, flag string) bool {
	return slices.ContainsFunc(chosen, func(c choice) bool {
		def, known := definitionOf(m.own, c.name)
		return keepsPrivate(c.flags, flag) || known && keepsPrivate(choose(def).flags, flag)
	})
}

// errSeveralInAPool is because each run of a pool is one that every member has approved.
var errSeveralInAPool = usage{errors.New("a pool's members approve one program at a time: run each by itself")}

package launch

import (
	"flag"
	"fmt"
	"slices"
	"strings"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/owner/flags"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// A Setup is a program with its public flags. The members of a pool agree on one
// before any knows which private inputs the others give.
type Setup struct {
	Name string
	// New declares the flags of a new instance of the program in set.
	New func(set *flag.FlagSet) vertex.Program
	// Flags are each NAME=VALUE.
	Flags         []string
	MaxSupersteps int
	Log           zerolog.Logger
}

func (s Setup) instantiate() (vertex.Program, *flag.FlagSet, error) {
	set := flag.NewFlagSet(s.Name, flag.ContinueOnError)
	program := s.New(set)
	for _, setting := range s.Flags {
		name, value, _ := strings.Cut(setting, "=")
		if f := set.Lookup(name); f == nil || isPrivate(f) {
			return nil, nil, fmt.Errorf("%s has no public flag --%s", s.Name, name)
		}
		if err := set.Set(name, value); err != nil {
			return nil, nil, fmt.Errorf("invalid argument %q for --%s: %w", value, name, err)
		}
	}
	return program, set, nil
}

func isPrivate(f *flag.Flag) bool {
	_, private := f.Value.(*flags.Private)
	return private
}

// Canonical returns the flags in one spelling, sorted, so that members who mean
// the same say the same. Those of the standard types are there even at their defaults.
func (s Setup) Canonical() (all []string, err error) {
	_, set, err := s.instantiate()
	if err != nil {
		return nil, err
	}
	set.VisitAll(func(f *flag.Flag) {
		typed := slices.DeleteFunc(slices.Clone(s.Flags), func(setting string) bool { return !strings.HasPrefix(setting+"=", f.Name+"=") })
		_, standard := f.Value.(flag.Getter)
		switch text := f.Value.String(); {
		case isPrivate(f), !standard && len(typed) == 0:
		case !standard && text == f.DefValue && text != "" && s.keeps(f.Name, text) && typed[len(typed)-1] == f.Name+"="+text:
		case s.keeps(f.Name, text) && (standard || text != f.DefValue):
			all = append(all, f.Name+"="+text)
		case len(typed) > 1:
			err = fmt.Errorf("--%s is given %d times, and a pool agrees on one value for each flag: give it once", f.Name, len(typed))
		default: // its value cannot be asked for, as with flag.Func
			all = append(all, typed...)
		}
	})
	slices.Sort(all)
	return all, err
}

// keeps reports whether a flag that is set to text then says that it is.
func (s Setup) keeps(name, text string) bool {
	s.Flags = []string{name + "=" + text}
	_, set, err := s.instantiate()
	return err == nil && set.Lookup(name).Value.String() == text
}

// Record returns a new recording, for a run in which the named private inputs are given.
func (s Setup) Record(of shape.Shape, given []string) (*record.Run, error) {
	program, set, err := s.instantiate()
	if err != nil {
		return nil, err
	}
	set.VisitAll(func(f *flag.Flag) {
		if p, ok := f.Value.(*flags.Private); ok && slices.Contains(given, f.Name) {
			p.MarkGiven()
		}
	})
	compute, err := Compute(program)
	if err != nil {
		return nil, err
	}
	return record.NewRun(of, compute, s.MaxSupersteps, s.Log), nil
}

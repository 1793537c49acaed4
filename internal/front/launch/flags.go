package launch

import (
	"flag"
	"fmt"

	"github.com/cryptgraph/cryptgraph/internal/opaque"
	"github.com/cryptgraph/cryptgraph/internal/owner/flags"
	"github.com/cryptgraph/cryptgraph/outsource"
	"github.com/cryptgraph/cryptgraph/vertex"
)

// Inputs returns the private inputs that were given in a parsed set, or an
// error if one that is required was not.
func Inputs(set *flag.FlagSet) (inputs []outsource.Input, err error) {
	set.VisitAll(func(f *flag.Flag) {
		if p, ok := f.Value.(*flags.Private); ok && !p.IsSet() && p.Required() && err == nil {
			err = fmt.Errorf("--%s is required: %s", f.Name, f.Usage)
		}
	})
	return OwnInputs(set), err
}

// OwnInputs is [Inputs] for a member of a pool, who may leave any to the others.
func OwnInputs(set *flag.FlagSet) (inputs []outsource.Input) {
	set.VisitAll(func(f *flag.Flag) {
		if p, ok := f.Value.(*flags.Private); ok && p.IsSet() {
			in := p.Input(f.Name)
			inputs = append(inputs, *opaque.Wrap[outsource.Input](&in))
		}
	})
	return inputs
}

// Validate checks the settings of a program that can check them.
func Validate(program vertex.Program) error {
	if p, ok := program.(interface{ Validate() error }); ok {
		return p.Validate()
	}
	return nil
}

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
		switch p, ok := f.Value.(*flags.Private); {
		case !ok:
		case p.Values() != nil:
			in := p.Input(f.Name)
			inputs = append(inputs, *opaque.Wrap[outsource.Input](&in))
		case p.Required() && err == nil:
			err = fmt.Errorf("--%s is required: %s", f.Name, f.Usage)
		}
	})
	return inputs, err
}

// Validate checks the settings of a program that can check them.
func Validate(program vertex.Program) error {
	if p, ok := program.(interface{ Validate() error }); ok {
		return p.Validate()
	}
	return nil
}

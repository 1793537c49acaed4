package member

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/owner/result"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
)

// outline returns the result as the cloud has it, but for the ciphertexts.
func (r *running) outline() *encrypted.Result {
	out, end := &encrypted.Result{}, r.segments[0].Ending
	for _, c := range end.Columns {
		out.Columns = append(out.Columns, encrypted.Column{Name: c.Name, IsVertex: c.IsVertex, Values: operands(c.Values), Finite: operands(c.Finite)})
	}
	for _, c := range end.Checks {
		out.Checks = append(out.Checks, encrypted.Check{Message: c.Message, Failures: operands(c.Failures)})
	}
	return out
}

// gets reports whether a member is a recipient of a vertex's row.
func (r *running) gets(seat, vertex int) bool { return !r.Own || r.pool.Owners[vertex] == seat }

func (r *running) newRelease() *release {
	// The first vertex of each operand, in the order of Ciphers. A check's bit goes to all.
	const everyone = -1
	var offsets []int
	list := func(parts []barrier.Operand, rows bool) {
		offset := 0
		for _, o := range parts {
			if o.Plain == nil && rows {
				offsets = append(offsets, offset)
			} else if o.Plain == nil {
				offsets = append(offsets, everyone)
			}
			offset += o.Dims.Rows
		}
	}
	outline := r.outline()
	for _, c := range outline.Checks {
		list(c.Failures, false)
	}
	for _, c := range outline.Columns {
		list(c.Values, true)
		list(c.Finite, true)
	}
	return &release{Member: r.Member, share: r.share, operands: outline.Ciphers(), withheld: func(operand, row, recipient int) bool {
		return offsets[operand] != everyone && !r.gets(recipient, offsets[operand]+row)
	}}
}

// A reader takes the operands of a release in order.
type reader struct {
	*running
	next  int
	notes []string
}

// Result returns the member's rows of a run that is done. Its columns must have so many digits.
func (s *Seat) Result(digits int) (*result.Table, error) {
	run, ok := s.script.(*running)
	if !ok || !s.Done {
		return nil, errors.New("the run has not ended")
	}
	r, outline := &reader{running: run}, run.outline()
	table := &result.Table{Roster: r.pool.Roster, Warnings: slices.Clone(r.program.Warnings())}
	for _, c := range outline.Checks {
		failures, _, err := r.read(c.Failures, false)
		if err := cmp.Or(err, result.Check(c.Message, failures)); err != nil {
			return nil, err
		}
	}
	for _, c := range outline.Columns {
		column, err := r.column(c, digits)
		if err != nil {
			return nil, err
		}
		table.Columns = append(table.Columns, column)
	}
	if r.Own {
		table.Keep(func(v int) bool { return r.gets(r.Seat, v) })
	}
	table.Notes, table.Swayed = r.notes, len(r.notes) > 0
	return table, nil
}

func (r *reader) column(c encrypted.Column, digits int) (result.Column, error) {
	column := result.Column{Name: c.Name, IsVertex: c.IsVertex}
	values, deviations, err := r.read(c.Values, true)
	if err != nil {
		return column, err
	}
	finite, _, err := r.read(c.Finite, true)
	if err != nil {
		return column, err
	}
	for i, isFinite := range finite {
		values[i], deviations[i] = isFinite*values[i], isFinite*deviations[i]
	}
	switch share := column.SetRounded(values, deviations); {
	case share <= math.Pow10(-digits):
	case r.Own && digits <= result.DefaultDigits, !slices.ContainsFunc(column.Values, func(x float64) bool { return x != 0 }):
		// No member can look closer, and its own rows say nothing of the column's largest.
		r.notes = append(r.notes, fmt.Sprintf("the noise that hides a pool's edges may put each %s off by %.0e, and one that is smaller is given as 0",
			c.Name, 12*slices.Max(deviations)))
	default:
		return column, fmt.Errorf("the noise that hides a pool's edges is %.1g of the largest %s: "+
			"have all members run it again, and accept that here with --digits %d, or narrow the program's ranges with Within",
			share, c.Name, max(0, int(-math.Log10(2*share))))
	}
	if !c.IsVertex {
		column.SetInfinite(finite)
	}
	return column, nil
}

// floodSigmas is more deviations than the flooding ever has: a member's is the sum of 16
// uniform numbers, and so within 7.
const floodSigmas = 16

// read returns some parts as one list. With rows set, what is withheld is 0.
func (r *reader) read(parts []barrier.Operand, rows bool) (values, deviations []float64, err error) {
	for _, o := range parts {
		var xs []float64
		if o.Plain != nil {
			xs = slices.Repeat(o.Plain, o.Dims.Rows/len(o.Plain))
		} else if xs, err = r.release.reveal(r.next); err != nil {
			return nil, nil, err
		} else {
			r.next++
		}
		for _, x := range xs {
			deviation := o.Opening.Flood * math.Sqrt(float64(len(r.pool.Cards)))
			switch {
			case rows && !r.gets(r.Seat, len(values)):
				x, deviation = 0, 0
			case o.Plain != nil:
			case !o.Claim.Holds(x, floodSigmas*deviation):
				return nil, nil, broken(o.Claim)
			case o.Claim.Whole:
				x, deviation = math.Round(x), 0
			default:
				x = o.Claim.Clamp(x)
			}
			values, deviations = append(values, x), append(deviations, deviation)
		}
	}
	return values, deviations, nil
}

func broken(c barrier.Claim) error {
	if c.Promise == "" {
		return fmt.Errorf("%s: the result is outside %v, so a promise of the program is false, or a member or the server is faulty: try the program with --simulate", c.Site, c.Range)
	}
	return fmt.Errorf("%s: the result is outside %v, which rests on the promise here: "+
		"try the program on plain files with --simulate; if it takes scores, mind that the members' scores add", c.Promise, c.Range)
}

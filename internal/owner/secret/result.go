package secret

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/work"
	"github.com/cryptgraph/cryptgraph/internal/owner/profile"
	"github.com/cryptgraph/cryptgraph/internal/owner/result"
	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
)

// An opening is the decryption of one result.
type opening struct {
	*Session
	run    *profile.Context
	found  profile.Findings
	digits int
}

// Open decrypts a result, whose columns must have so many digits.
func (k *Key) Open(in *encrypted.Result, digits int) (table *result.Table, err error) {
	defer func() {
		if recover() != nil { // what was thrown may quote a plaintext
			table, err = nil, errResult
		}
	}()
	if err := result.CheckDigits(digits); err != nil {
		return nil, err
	}
	session, err := k.Session(in.Header, work.NewPool(1))
	if err != nil {
		return nil, err
	}
	defer profile.Begin()()
	o := &opening{Session: session, digits: digits}
	table = &result.Table{Warnings: slices.Clone(in.Warnings), MaxEdges: in.MaxEdges}
	if table.Roster, err = session.OpenRoster(in.Roster); err != nil {
		return nil, err
	}
	if o.run, err = session.Context(in.Roster, in.Coarse); err != nil {
		return nil, err
	}
	ledger, err := session.OpenLedger(in.Ledger)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(ledger.Accept(digits, in.OnlySteered, o.run), o.check(in.Checks)); err != nil {
		return nil, err
	}
	if err := o.pairs(table, in.Columns); err != nil {
		return nil, err
	}
	for _, c := range in.Columns {
		column, err := o.column(table, c)
		if err != nil {
			return nil, err
		}
		table.Add(column)
	}
	table.Notes = ledger.Notes()
	switch table.Swayed = len(table.Notes) > 0 && !in.OnlySteered; {
	case in.Coarse:
		table.Warnings = append(table.Warnings, "the server is of the first release, with which a broken Within, or an error that grows "+
			"where values are tiny, can go unseen: have it upgraded")
	case ledger.Trusted || o.found.Trusted:
		table.Warnings = append(table.Warnings, "the graph was encrypted by the first release, without the degrees that bound errors, "+
			"so a number may be far less accurate than its digits say, or wrong: encrypt it again")
	}
	return table, nil
}

var errResult = errors.New("the result is malformed: run the program again")

func (o *opening) check(checks []encrypted.Check) error {
	for _, c := range checks {
		failures, err := o.read(c.Failures)
		if err == nil {
			err = result.Check(c.Message, failures.values)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (o *opening) column(table *result.Table, c encrypted.Column) (result.Column, error) {
	column, read := result.Column{Name: c.Name, IsVertex: c.IsVertex, IsScalar: c.IsScalar}, o.read
	if c.HasMatrices() {
		read = o.readMatrix
	}
	all, err := read(c.Values)
	if err != nil {
		return column, err
	}
	all.values, all.deviations = table.Arrange(column, all.values, c.HasMatrices()), table.Arrange(result.Column{IsScalar: c.IsScalar}, all.deviations, c.HasMatrices())
	var finite reading
	if len(c.Finite) > 0 && !c.IsVertex {
		if finite, err = o.read(c.Finite); err != nil {
			return column, err
		}
		finite.values = table.Arrange(column, finite.values, false)
	}
	for i, isFinite := range finite.values { // what stands in for infinity has no error
		all.values[i], all.deviations[i] = isFinite*all.values[i], isFinite*all.deviations[i]
	}
	if share := column.SetRounded(all.values, all.deviations); share > math.Pow10(-o.digits) {
		// Another run has other noise, so the advice leaves room.
		return column, o.run.TooFew(all.worst, all.claim, c.Name, share, max(0, int(-math.Log10(2*share))), o.digits)
	}
	if c.IsVertex && slices.ContainsFunc(column.Values, func(x float64) bool { return !(x >= 0 && x < float64(o.Vertices)) }) {
		return column, errResult
	}
	column.SetInfinite(finite.values)
	return column, nil
}

// A reading has a number for each vertex, or for each pair of them, and the part with the largest error.
type reading struct {
	values, deviations []float64
	worst              *profile.Numbers
	claim              barrier.Claim
}

func (o *opening) read(parts []barrier.Operand) (all reading, err error) {
	for _, part := range parts {
		if part.Dims.Cols != 0 {
			return all, errResult
		}
		n, err := o.Read(context.Background(), o.run, part, profile.ForResult, &o.found)
		if err != nil {
			return all, err
		}
		deviations := n.Deviations()
		if all.worst == nil || slices.Max(deviations) > slices.Max(all.deviations) {
			all.worst, all.claim = n, part.Claim
		}
		for i, x := range n.Values {
			if deviations[i] > 0 {
				x = part.Claim.Clamp(x)
			}
			all.values, all.deviations = append(all.values, x), append(all.deviations, deviations[i])
		}
	}
	if len(all.values) != o.Vertices {
		return all, errResult
	}
	return all, nil
}

package pregel_test

import "github.com/cryptgraph/cryptgraph/vertex"

// These are the draws of a randomProgram that is later.

// oneOf makes only the one that it picks, so that no other can be refused.
func oneOf[T any](d draw, makers ...func() T) T { return pick(d, makers...)() }

type value = vertex.Value

func (d draw) whole() value {
	return pick(d, d.v.Get("whole"), d.bit(), d.v.Out().Count(), d.msgs.On("whole").Sum(), d.v.Index())
}

func (d draw) laterValue(depth int) value {
	v, next := d.v, func() value { return d.value(depth - 1) }
	if depth <= 0 {
		leaves := append(v.InputFeatures("features", 2, 0, 1), d.msgs.On("features").SumFeatures(2)...)
		if !d.blind {
			leaves = append(leaves, v.Random("seed"))
		}
		return pick(d, leaves...)
	}
	makers := []func() value{
		func() value { return next().Total() },
		func() value { return d.bit().Select(next(), next()) },
		func() value { return next().Div(d.whole()) },
		func() value { return d.whole().Less(d.whole()) },
		func() value { return d.whole().Equal(d.whole()) },
	}
	if d.blind {
		return oneOf(d, makers...)
	}
	largest := func(r vertex.Row) value {
		entry, index := r.Largest()
		return pick(d, entry, index)
	}
	makers = append(makers,
		func() value { return next().Less(next()) },
		func() value { return next().Equal(next()) },
		func() value { return next().Min(next()) },
		func() value { return next().Max(next()) },
		func() value { return next().Round() },
		func() value { return next().Abs() },
		func() value { return next().Abs().Shift(pick(d, 0, 0.5)).Sqrt() },
		func() value { return next().Min(d.ctx.Const(3)).Exp() },
		func() value { return next().Abs().Shift(pick(d, 1e-3, 1, 2)).Log() },
		func() value { return largest(next().Row()) })
	if !d.vectors {
		makers = append(makers, func() value { return largest(d.row(depth)) }, func() value { return largest(d.wholeRow().Div(d.wholeRow())) })
	}
	return oneOf(d, makers...)
}

func (d draw) wholeRow() vertex.Row {
	return pick(d, d.mask(0).Row(), d.whole().Row(), d.v.Signed().Plus(d.whole()))
}

func (d draw) laterMask(depth int) vertex.Mask {
	if depth <= 0 || d.vectors || d.blind {
		if d.vectors || d.blind { // nor can these combine over Self entry by entry
			return d.v.GetMask("mask")
		}
		return pick(d, d.v.Self(), d.v.Out().Or(d.v.Self()), d.v.GetMask("mask"))
	}
	return pick(d, d.row(depth-1).Less(d.row(depth-1)), d.row(depth-1).Equal(d.row(depth-1)))
}

func (d draw) laterRow(depth int) vertex.Row {
	if depth <= 0 || d.vectors || d.blind {
		return pick(d, d.v.GetRow("row"), d.value(0).Row())
	}
	limit := pick(d, 0.5, 1e4, 1e6, 1e6)
	return oneOf(d,
		func() vertex.Row { return d.row(depth - 1).Div(d.wholeRow()) },
		func() vertex.Row { return d.row(depth-1).Within(-1e6, 1e6) },
		func() vertex.Row { return d.msgs.On("rows").SumRows().Mul(d.mask(0).Row()).Within(-limit, limit) })
}

func (d draw) keepMore() {
	if !d.later {
		return
	}
	d.v.On("features").SendFeatures(pick(d, d.mask(0), d.v.In().Or(d.v.Self())), []value{d.value(0), d.value(1)})
	d.v.SetRow("row", d.row(1))
	d.v.SetMask("mask", d.mask(1))
}

func (d draw) outputMore() {
	if !d.later || d.blind {
		return
	}
	d.v.OutputScalar("total", d.value(1).Total().Div(d.v.Out().Count().Total()))
	if !d.vectors && d.IntN(3) == 0 {
		d.v.OutputPairs("other", d.mask(1))
		d.v.OutputEach("entry", d.row(1))
	}
}

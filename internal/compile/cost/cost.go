// Package cost adds up what a plan will take. It walks the stages that the
// engine would run, so its counts are exact; time and memory are modelled.
package cost

import (
	"context"
	"errors"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

const (
	// lookAhead is how many supersteps are planned past the first possible
	// halt, to learn what an open-ended program needs of the graph and of memory.
	lookAhead = 64
)

// processBytes is the memory of the process before any ciphertext: its code,
// Lattigo's tables and buffers, the plain graph, and room for the collector.
var processBytes = [...]int64{scheme.Standard: 60 << 20, scheme.Wide: 130 << 20}

// A Sum is the cost of a run. If OpenEnded is set, counts and times are those
// up to the first halt that depends on the graph.
type Sum struct {
	plan.Traffic
	Supersteps, RoundTrips int
	OpenEnded              bool
	Needs                  shape.Needs
	MatrixBytes, Memory    int64
	// Encrypt, Cloud and Owner are in seconds on one worker.
	Encrypt, Cloud, Owner float64

	// OwnerShare is the owner's part of the time of the supersteps. If OpenEnded is set it
	// covers those past the first halt too, which may come before the owner's usual work.
	OwnerShare float64

	coordinator coordinator
}

// Of returns the cost of a recorded program on graphs of a packing.
func Of(ctx context.Context, packing shape.Packing, program *record.Run) (Sum, error) {
	var (
		sum, ahead Sum
		working    int64
		held       = notes{}
	)
	planner, g := compile.New(packing, program), packing.Geometry
	for halts, planned, final := 0, 0, false; !final && planned < sum.Supersteps+lookAhead; halts++ {
		segments, err := planner.Next(ctx)
		if halts > 0 && errors.Is(err, record.ErrLimit) {
			break // the run may well halt sooner
		} else if err != nil {
			return Sum{}, err
		}
		for _, seg := range segments {
			for _, stage := range seg.Stages {
				noted := held.stageBytes(packing, stage)
				if working = max(working, noted+stageBytes(g, stage)); halts == 0 {
					sum.add(packing, stage)
				}
				ahead.add(packing, stage)
				sum.coordinator.add(g, stage, noted)
				planned = stage.Superstep + 1
			}
			held.free(seg.Free)
			final, sum.OpenEnded = seg.Final, sum.OpenEnded || seg.MayHalt
		}
	}
	sum.Needs = planner.Needs()
	sum.MatrixBytes = packing.MatrixBytes(sum.Needs)
	keys, _ := g.KeyBytes(sum.Needs.Products)
	sum.Memory = processBytes[g.Set] + keys + sum.MatrixBytes + sealedBytes(packing, sum.Needs) + max(working, packing.LayingBytes())
	sum.Cloud += float64(working) * touchByte
	if ahead.Owner > 0 {
		sum.OwnerShare = ahead.Owner / (ahead.Owner + ahead.Cloud + float64(working)*touchByte)
	}
	sum.Encrypt = EncryptSeconds(packing, sum.Needs)
	return sum, nil
}

func (s *Sum) add(p shape.Packing, stage plan.Stage) {
	g := p.Geometry
	s.Supersteps = stage.Superstep + 1
	for _, in := range stage.Instrs {
		s.Cloud += instrSeconds(g, in)
	}
	if len(stage.Asks) > 0 {
		t := stage.Traffic(p)
		s.RoundTrips++
		s.Add(t)
		s.Owner += ownerSeconds(g, stage.Asks) + float64(t.Numbers)*ownerNumber
		if p.Sparse() {
			s.Owner += formulaSeconds(p, stage.Asks)
		}
	}
}

// stageBytes returns the memory of a stage's registers and scratch space.
func stageBytes(g tile.Geometry, stage plan.Stage) int64 {
	var scratch, plain int64
	for _, job := range stage.Jobs(g) {
		switch in := job[0]; in.Op {
		case plan.ColSums, plan.RowSums:
			scratch = max(scratch, int64(len(job))*g.ScratchBytes(in.Operand, in.Primes, false))
		case plan.Product, plan.ProductSums:
			side := max(in.Operand.Rows, in.Dims.Cols)
			scratch = max(scratch, g.ScratchBytes(tile.Dims{Rows: side, Cols: in.Operand.Cols}, in.Primes, true))
		case plan.Relay:
			scratch = max(scratch, g.RelayScratchBytes(in.Way))
		default:
		}
	}
	for _, ask := range stage.Asks {
		for _, read := range ask.Reads {
			// The owner holds what it decrypts as float64, twice while transposing.
			plain += 8 * int64(read.Dims.Rows) * int64(read.Dims.Cols) * int64(1+read.Layout)
		}
	}
	return stage.Bytes + scratch + plain
}

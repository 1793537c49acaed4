// Package schedule is the planner's last pass. It groups tasks into stages, each
// ending in one batch of requests, and says when each register and note can go.
package schedule

import (
	"cmp"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
	"github.com/cryptgraph/cryptgraph/internal/compile/plan"
)

// Work is the tasks of supersteps First to Last, in an order that puts operands first.
type Work struct {
	First, Last int
	Tasks       []*Task
	plan.Ending
	// Registers are those that the tasks write, and Result those that the Ending reads.
	Registers, Result []*Register
	// These are what later segments may read.
	KeptRegisters map[plan.Register]bool
	KeptNotes     map[int]bool
}

// A Task is an instruction or a request that has yet to be given its stage.
type Task struct {
	Instr *plan.Instr
	Ask   *plan.Ask
	In    []*Register
	// After are the requests whose notes a request reads. It may be in their batch.
	After []*Task
	Step  int

	stage int
}

// A Register is a plan.Register with what scheduling must know of it.
type Register struct {
	ID     plan.Register
	Dims   tile.Dims
	Bytes  int64
	Seeded bool
	Maker  *Task // nil for a plane, and once its segment is scheduled

	last int // the last stage that needs it
}

// A Scheduler schedules the segments of one run in turn. Its zero value is ready.
type Scheduler struct {
	// These have been written and not yet freed.
	registers []*Register
	notes     []int
}

// floats reports whether t needs nothing, and so can wait for its first reader.
func (t *Task) floats() bool { return t.Instr != nil && len(t.In) == 0 }

// anchored reports whether t is a superstep's own heavy work.
func (t *Task) anchored() bool { return t.Instr != nil && t.Instr.Op >= plan.ColSums }

// Schedule schedules the next segment.
func (s *Scheduler) Schedule(w *Work) *plan.Segment {
	seg := &plan.Segment{Stages: w.assignStages(), Ending: w.Ending}
	end := len(seg.Stages) - 1
	for _, t := range w.Tasks {
		if t.floats() {
			t.stage = end
		}
	}
	for _, t := range w.Tasks {
		for _, r := range t.In {
			r.last = max(r.last, t.stage)
			if r.Maker != nil && r.Maker.floats() {
				r.Maker.stage = min(r.Maker.stage, t.stage)
			}
		}
	}
	for _, t := range w.Tasks { // in the order of booking, which puts operands first
		if stage := &seg.Stages[t.stage]; t.Instr != nil {
			stage.Instrs = append(stage.Instrs, *t.Instr)
		} else {
			stage.Asks = append(stage.Asks, *t.Ask)
		}
	}
	s.freeRegisters(seg, w)
	s.freeNotes(seg, w.KeptNotes)
	return seg
}

// assignStages puts each task as early as its operands allow, but no earlier
// than the barrier before its superstep. So what a superstep needs refreshed
// joins the batch of the superstep before.
func (w *Work) assignStages() []plan.Stage {
	first, last := w.First, w.Last
	bySuperstep := make([][]*Task, last-first+1)
	for _, t := range w.Tasks {
		if t.floats() {
			continue
		}
		t.Step = max(t.Step, first)
		for _, r := range t.In {
			if r.Maker != nil && !r.Maker.floats() {
				t.Step = max(t.Step, r.Maker.Step)
			}
		}
		for _, earlier := range t.After {
			t.Step = max(t.Step, earlier.Step)
		}
		bySuperstep[t.Step-first] = append(bySuperstep[t.Step-first], t)
	}
	var stages []plan.Stage
	for i, tasks := range bySuperstep {
		own := len(stages)
		stages = append(stages, plan.Stage{Superstep: first + i})
		for _, t := range tasks {
			if t.stage = max(0, own-1); t.anchored() {
				t.stage = own
			}
			for _, r := range t.In {
				if r.Maker != nil && r.Maker.Ask != nil {
					t.stage = max(t.stage, r.Maker.stage+1)
				} else if r.Maker != nil && !r.Maker.floats() {
					t.stage = max(t.stage, r.Maker.stage)
				}
			}
			for _, earlier := range t.After {
				t.stage = max(t.stage, earlier.stage)
			}
			for len(stages) <= t.stage {
				stages = append(stages, plan.Stage{Superstep: first + i})
			}
		}
	}
	return stages
}

// freeRegisters says when each register is freed, and what each stage holds.
func (s *Scheduler) freeRegisters(seg *plan.Segment, w *Work) {
	end := len(seg.Stages) - 1
	change := make([]int64, len(seg.Stages)+1)
	s.registers = slices.DeleteFunc(append(s.registers, w.Registers...), func(r *Register) bool {
		born, dies := 0, r.last
		if r.Maker != nil {
			born, dies = r.Maker.stage, max(r.last, r.Maker.stage)
		}
		switch {
		case w.KeptRegisters[r.ID]:
			dies = end
		case slices.Contains(w.Result, r):
			dies, seg.Free.Registers = end, append(seg.Free.Registers, r.ID)
		default:
			seg.Stages[dies].Free.Registers = append(seg.Stages[dies].Free.Registers, r.ID)
		}
		change[born], change[dies+1] = change[born]+r.Bytes, change[dies+1]-r.Bytes
		r.Maker, r.last = nil, 0
		return !w.KeptRegisters[r.ID]
	})
	var bytes int64
	for i := range seg.Stages {
		bytes += change[i]
		seg.Stages[i].Bytes = bytes
	}
}

// freeNotes says when each note has been read for the last time.
func (s *Scheduler) freeNotes(seg *plan.Segment, kept map[int]bool) {
	last := map[int]*plan.Unused{}
	mark := func(until *plan.Unused, reads []plan.Read) {
		for _, read := range reads {
			for _, id := range read.NoteIDs {
				last[id] = until
			}
		}
	}
	for i := range seg.Stages {
		for _, ask := range seg.Stages[i].Asks {
			mark(&seg.Stages[i].Free, ask.Reads)
			s.notes, last[ask.NoteID] = append(s.notes, ask.NoteID), &seg.Stages[i].Free
		}
	}
	for _, c := range seg.Columns {
		mark(&seg.Free, slices.Concat(c.Values, c.Finite))
	}
	for _, c := range seg.Checks {
		mark(&seg.Free, c.Failures)
	}
	for i := range seg.Stages {
		stage := &seg.Stages[i]
		for k, ask := range stage.Asks { // a note that serves its own batch alone need not travel
			stage.Asks[k].Keep = ask.Keep && (kept[ask.NoteID] || last[ask.NoteID] != &stage.Free)
		}
	}
	s.notes = slices.DeleteFunc(s.notes, func(id int) bool {
		if until := cmp.Or(last[id], &seg.Free); !kept[id] {
			until.Notes = append(until.Notes, id)
		}
		return !kept[id]
	})
}

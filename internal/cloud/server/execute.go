package server

import (
	"bytes"
	"cmp"
	"context"
	"errors"

	"connectrpc.com/connect"
	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
)

// maxSupersteps bounds a run, and with it the memory of its plan.
const maxSupersteps = engine.DefaultMaxSupersteps

// execute is where the server opens a graph, admits a run and runs it. It
// returns the result while the graph's file is closed and its memory is free.
func (v *visit) execute(ctx context.Context, job *pb.Job) (*encrypted.Result, error) {
	program, err := v.program(job)
	if err != nil {
		return nil, err
	}
	supersteps, err := allowedSupersteps(int(job.GetMaxSupersteps()))
	if err != nil {
		return nil, err
	}
	file, err := v.account.OpenGraph(job.GetGraph())
	if err != nil {
		return nil, v.caller.graphError(job.GetGraph(), err)
	}
	defer file.Close()
	if !bytes.Equal(file.Head.GraphID[:], job.GetGraphId()) {
		return nil, errReplaced(job.GetGraph())
	}
	if v.call.Revision == pb.Revision_COARSE && file.Head.Sparse() {
		return nil, refuse(connect.CodeFailedPrecondition, "the graph %q is sparse, which this client does not know: upgrade it", job.GetGraph())
	}

	hidden, release, err := v.load(ctx, file, program, supersteps, v.log, v.setQueued)
	if err != nil {
		return nil, err
	}
	defer release()

	saver := v.newSaver(hidden.Geometry)
	run := func(from *engine.State) (*encrypted.Result, error) {
		// A program may keep state in itself, so each pass gets a new one.
		program, err := v.program(job)
		if err != nil {
			return nil, err
		}
		return engine.Run(v.reporting(ctx), hidden, record.NewRun(hidden.Shape, program, supersteps, stepLog(v.log)), v.ask, engine.Config{
			Workers: v.config.Workers, Log: stepLog(v.log), Observe: v.report, Save: saver.save, Resume: from, Hire: v.config.Hire,
			Abridged: v.call.Revision >= pb.Revision_ABRIDGED,
		})
	}
	if from := saver.load(); from != nil {
		v.tell(&pb.CloudMessage{Kind: &pb.CloudMessage_Resumed{Resumed: &pb.Empty{}}})
		if result, err := run(from); !errors.Is(err, engine.ErrResume) {
			return result, err
		}
		v.log.Warn().Msg("checkpoint discarded: the program's plan has changed")
	}
	return run(nil)
}

func (v *visit) setQueued(queued bool) {
	if !queued {
		v.runs.setState(v.run, pb.RunStatus_RUNNING)
		return
	}
	v.runs.setState(v.run, pb.RunStatus_QUEUED)
	v.tell(&pb.CloudMessage{Kind: &pb.CloudMessage_Queued{Queued: &pb.Empty{}}})
}

func allowedSupersteps(asked int) (int, error) {
	if asked < 0 || asked > maxSupersteps {
		return 0, refuse(connect.CodeInvalidArgument, "a server runs from 1 to %d supersteps: correct --max-supersteps", maxSupersteps)
	}
	return cmp.Or(asked, maxSupersteps), nil
}

// stepLog has a line for each superstep only if the server's log is at debug level.
func stepLog(log zerolog.Logger) zerolog.Logger {
	if log.GetLevel() <= zerolog.DebugLevel {
		return log
	}
	return log.Level(max(log.GetLevel(), zerolog.WarnLevel))
}

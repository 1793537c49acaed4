package hall

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
)

func TestMessagesAreKeptUntilTheLastReceipt(t *testing.T) {
	inVenue(t, func(v *venue) {
		job := v.join()
		s := v.convene(job)
		v.play(s, 0, rounds-1)
		last := v.batch(s, rounds-1)
		assert.Zero(v, v.busy.Load(), "receipts need no work")
		v.answer(s, rounds-1, 0, 1)

		again := v.enter(v.hello(0, job))
		assert.Equal(v, []int{1, 2}, again.absent(), "a member with its result asks for a new sitting")
		v.restart()
		assert.Equal(v, pact.Entry{Hellos: s.Signed, Answered: rounds - 1}, v.enter(v.hello(2, job)).entry)
		for round := range rounds - 1 {
			assert.Equal(v, v.answerTo(s, round, 1, v.batch(s, round)), v.read(s, answerOf(round, 1)).message)
		}
		assert.ErrorIs(v, v.read(s, batchOf(rounds)).err, pact.ErrMalformed)
		v.answer(s, rounds-1, 2)
		assert.Empty(v, v.files(messages))
		assert.Empty(v, v.Sittings(wire.Operator))
		assert.Equal(v, []Outcome{Done, Done}, v.ended)
		assert.EqualValues(v, 2, v.starts.Load())

		v.restart()
		receipt := answerOf(rounds-1, 2)
		assert.NoError(v, v.post(s, receipt, v.answerTo(s, rounds-1, 2, last)), "the member has not heard that it arrived")
		assert.ErrorIs(v, v.post(s, receipt, v.answerTo(s, rounds-1, 2, nil)), pact.ErrForged)
	})
}

func TestAPostIsCheckedAndWrittenOnce(t *testing.T) {
	inVenue(t, func(v *venue) {
		s := v.convene(joining)
		batch, slot := v.batch(s, 0), answerOf(0, 1)
		right := v.answerTo(s, 0, 1, batch)
		assert.ErrorIs(v, v.post(s, slot, v.answerTo(s, 0, 1, []byte("another batch"))), pact.ErrForged)
		assert.ErrorIs(v, v.post(s, answerOf(0, 2), right), pact.ErrForged)
		assert.ErrorContains(v, v.post(s, answerOf(1, 1), v.answerTo(s, 1, 1, batch)), "lost the batch")
		for _, nowhere := range []pact.Slot{
			batchOf(1), answerOf(-1, 1), answerOf(0, -1), answerOf(0, members), {Kind: pact.Vouch, Seat: 1}, {Round: 1, Kind: pact.Quit}, {Kind: 9}, {},
		} {
			assert.ErrorIs(v, v.post(s, nowhere, right), errNoSlot, "%v", nowhere)
		}
		unread := iotest.ErrReader(io.ErrUnexpectedEOF)
		assert.ErrorContains(v, v.Post(v.guest, s.ID, slot, 1<<40, unread), "accepts up to")
		assert.ErrorIs(v, v.Post(v.guest, s.ID, slot, 100, unread), io.ErrUnexpectedEOF)
		assert.Len(v, v.files(messages), 1)

		for range 2 {
			assert.NoError(v, v.post(s, slot, right))
			assert.ErrorIs(v, v.post(s, slot, s.Sign(v.keys[1], slot, pact.Digest(batch), nil)), errSecond)
			assert.Equal(v, right, v.read(s, slot).message)
			v.restart()
		}
	})
}

func TestAReaderIsToldWhoIsLate(t *testing.T) {
	inVenue(t, func(v *venue) {
		s := v.convene(joining)
		c := v.read(s, batchOf(1))
		assert.Empty(v, c.told())
		time.Sleep(defaultGrace)
		assert.Equal(v, []int{0}, c.absent(), "the others cannot answer before the witness")
		v.answer(s, 0, 0)
		v.answer(s, 0, 1)
		time.Sleep(defaultGrace)
		assert.Equal(v, []Delay{{Absent: []int{0}}, {Absent: []int{2}}}, c.settled().told())
		assert.Equal(v, []int{2}, v.Sittings(wire.Operator)[0].Absent)
		v.answer(s, 0, 2)
		assert.Equal(v, v.batch(s, 1), c.message)
	})
}

func TestAQuitReachesEveryCall(t *testing.T) {
	inVenue(t, func(v *venue) {
		s := v.convene(joining)
		answer, waiting := v.answerTo(s, 0, 1, v.batch(s, 0)), v.read(s, batchOf(1))
		slot, quit := v.quit(s, 2)
		require.NoError(v, v.post(s, slot, quit))
		want := &pact.Stopped{Seat: 2, Message: quit}
		assert.Equal(v, want, waiting.err)
		assert.Zero(v, v.busy.Load())
		assert.Empty(v, v.files(messages))
		for range 2 {
			assert.Equal(v, want, v.read(s, batchOf(0)).err)
			assert.Equal(v, want, v.post(s, answerOf(0, 1), answer))
			other, message := v.quit(s, 1)
			assert.Equal(v, want, v.post(s, other, message))
			assert.NoError(v, v.post(s, slot, quit))
			assert.False(v, v.enter(s.Signed[0]).ended())
			v.restart()
		}
		assert.NotEqual(v, s.ID, v.convene(joining).ID)
	})
}

func TestARestartAtAnyPointChangesNoBatch(t *testing.T) {
	inVenue(t, func(v *venue) {
		for _, job := range []func() pact.Job{func() pact.Job { return joining }, v.job} {
			s := v.convene(job())
			for round := range rounds {
				batch := v.batch(s, round)
				for seat := range members {
					starts := v.starts.Load()
					v.restart()
					assert.Equal(v, round, v.enter(v.hello(seat, s.Job)).entry.Answered)
					assert.Equal(v, batch, v.batch(s, round))
					assert.Equal(v, starts, v.starts.Load(), "the work starts before it is needed")
					v.answer(s, round, seat)
				}
			}
		}
		assert.Equal(v, []Outcome{Done, Done}, v.ended)
	})
}

func TestWorkThatComesOutDifferentlyIsDropped(t *testing.T) {
	inVenue(t, func(v *venue) {
		s := v.convene(joining)
		v.answer(s, 0, 0, 1)
		v.restart()
		v.salt = "another build"
		v.answer(s, 0, 2)
		assert.EqualError(v, v.read(s, batchOf(1)).err, errDiverged.Error())
		assert.Empty(v, v.files(messages))
		v.join()
	})
}

func TestAFailureReachesEveryMember(t *testing.T) {
	for want, fail := range map[string]func(context.Context, *Task) error{
		"the planner refuses":     func(context.Context, *Task) error { return errors.New("the planner refuses") },
		"its work panicked: oops": func(context.Context, *Task) error { panic("oops") },
	} {
		inVenue(t, func(v *venue) {
			v.before = fail
			hellos := [][]byte{v.hello(0, joining), v.hello(1, joining), v.hello(2, joining)}
			for _, hello := range hellos {
				v.enter(hello)
			}
			s, err := pact.Convene(hellos)
			require.NoError(v, err)
			for range 2 {
				assert.ErrorContains(v, v.read(s, batchOf(0)).err, want)
				assert.ErrorContains(v, v.enter(hellos[1]).err, want, "a member that was cut off")
				v.restart()
			}
			v.before = nil
			v.join()
		})
	}
}

func TestWhatCanBeMendedLeavesTheSittingWaiting(t *testing.T) {
	inVenue(t, func(v *venue) {
		s := v.convene(joining)
		v.answer(s, 0, 0, 1)
		v.restart()
		v.before = func(context.Context, *Task) error { return Mendable{errors.New("raise its --memory")} }
		waiting := v.read(s, batchOf(1))
		v.answer(s, 0, 2)
		assert.ErrorContains(v, waiting.err, "--memory; the same command")
		assert.ErrorContains(v, v.read(s, batchOf(1)).err, "--memory")
		assert.Equal(v, Waiting, v.Sittings(wire.Operator)[0].State)

		v.before = nil
		assert.Equal(v, 1, v.enter(v.hello(2, joining)).entry.Answered)
		v.play(s, 1, rounds)
	})
}

func TestWorkHoldsNoMemoryForAbsentMembers(t *testing.T) {
	inVenue(t, func(v *venue) {
		s := v.convene(joining)
		busy := func(after time.Duration) bool {
			time.Sleep(after)
			synctest.Wait()
			return v.busy.Load() > 0
		}
		assert.True(v, busy(idle-time.Second), "members who are connected may take their time")
		v.leave()
		assert.False(v, busy(defaultGrace/2+time.Second))
		v.connect()

		v.play(s, 0, 1)
		v.leave()
		assert.False(v, busy(defaultGrace), "all are away")
		assert.True(v, v.Sweep())
		assert.False(v, v.Sweep())
		v.connect()

		v.play(s, 1, 2)
		v.answer(s, 2, 0, 1)
		waiting := v.read(s, batchOf(3))
		assert.False(v, busy(idle), "one is away for long")
		v.answer(s, 2, 2)
		assert.Equal(v, v.batch(s, 3), waiting.message)
	})
}

func TestQueuedWorkSaysSoAndGivesUpItsPlace(t *testing.T) {
	inVenue(t, func(v *venue) {
		v.before = func(ctx context.Context, t *Task) error {
			t.SetQueued(true)
			<-ctx.Done()
			return ctx.Err()
		}
		c := v.read(v.convene(joining), batchOf(0))
		time.Sleep(defaultGrace)
		assert.Equal(v, []Delay{{Queued: true}}, c.settled().told())
		c.hangUp()
		v.leave()
		time.Sleep(defaultGrace)
		synctest.Wait()
		assert.Equal(v, Waiting, v.Sittings(wire.Operator)[0].State)
	})
}

func TestANewJoiningReplacesTheGraphOnlyOnceComplete(t *testing.T) {
	inVenue(t, func(v *venue) {
		old := v.join()
		run := v.convene(old)
		other := old
		other.Program = "bfs"
		s := v.convene(joining)
		v.play(s, 0, rounds-2)
		v.answer(s, rounds-2, 0, 1)
		v.restart()
		assert.Equal(v, old, v.job())
		v.play(run, 0, 1)
		reading, entering := v.read(run, batchOf(2)), v.enter(v.hello(0, other))

		v.answer(s, rounds-2, 2)
		assert.NotEqual(v, old, v.job())
		require.Len(v, v.files("*.cgraph"), 1)
		stored, err := os.ReadFile(v.files("*.cgraph")[0])
		require.NoError(v, err)
		assert.Equal(v, s.ID[:], stored)
		for _, c := range []*call{reading, entering, v.enter(v.hello(0, old))} {
			assert.EqualError(v, c.err, errRejoined.Error())
		}

		v.convene(v.job())
		assert.Len(v, v.Sittings(wire.Operator), 1, "members who run need give no receipt for the joining")
	})
}

func TestAGraphThatCannotBeWrittenLeavesTheOldOne(t *testing.T) {
	inVenue(t, func(v *venue) {
		old := v.join()
		s := v.convene(joining)
		v.play(s, 0, rounds-2)
		obstacle := fmt.Sprintf("%s/pools/%v/%v.cgraph", v.dir, v.terms.ID(), pact.Hash("graph", s.ID[:], s.ID[:]))
		require.NoError(v, os.MkdirAll(obstacle+"/full", 0o700))
		v.play(s, rounds-2, rounds-1)
		assert.ErrorContains(v, v.read(s, batchOf(rounds-1)).err, "cannot store the pool's graph")
		assert.Equal(v, old, v.job())

		require.NoError(v, os.RemoveAll(obstacle))
		v.enter(v.hello(0, joining))
		v.play(s, rounds-1, rounds)
		assert.NotEqual(v, old, v.job())
	})
}

func TestDamageIsReported(t *testing.T) {
	damage := func(v *venue, pattern string) {
		require.NotEmpty(v, v.files(pattern))
		for _, path := range v.files(pattern) {
			content, err := os.ReadFile(path)
			require.NoError(v, err)
			content[len(content)-5]++
			require.NoError(v, os.WriteFile(path, content, 0o600))
		}
	}
	inVenue(t, func(v *venue) {
		job := v.join()
		s := v.convene(job)
		damage(v, messages)
		assert.ErrorContains(v, v.read(s, batchOf(0)).err, "damaged")

		s = v.convene(job)
		v.answer(s, 0, 0, 1)
		damage(v, "sittings/*/0-3-*")
		v.answer(s, 0, 2)
		assert.ErrorContains(v, v.read(s, batchOf(1)).err, "damaged")

		s = v.convene(job)
		damage(v, "sittings/*.sitting")
		damage(v, "certificate")
		v.restart()
		assert.ErrorIs(v, v.read(s, batchOf(0)).err, errNoSitting)
		_, err := v.Certificate(v.terms.ID())
		assert.ErrorIs(v, err, errDamaged)
		assert.Len(v, v.Pools(wire.Operator), 1)
		v.join()
	})
}

func TestCancelAndDelete(t *testing.T) {
	inVenue(t, func(v *venue) {
		job := v.join()
		s := v.convene(job)
		c := v.read(s, batchOf(1))
		assert.True(v, v.Cancel(wire.Operator, v.Sittings(wire.Operator)[0].ID))
		assert.ErrorContains(v, c.settled().err, "cancelled")
		v.restart()
		assert.ErrorContains(v, v.read(s, batchOf(0)).err, "cancelled")

		c = v.read(v.convene(job), batchOf(1))
		require.NoError(v, v.Delete(wire.Operator, wire.FullPoolName(v.terms.ID())))
		assert.ErrorContains(v, c.settled().err, "deleted")
		assert.Zero(v, v.busy.Load())
		assert.Empty(v, v.files(""))
		_, err := v.Certificate(v.terms.ID())
		assert.ErrorIs(v, err, pact.ErrNotJoined)
		v.join()
	})
}

func TestASittingExpiresOnlyIfNobodyWaits(t *testing.T) {
	inVenue(t, func(v *venue) {
		s := v.convene(joining)
		c := v.read(s, batchOf(1))
		pass := func() {
			time.Sleep(expire + time.Second)
			v.Sweep()
		}
		pass()
		assert.False(v, c.settled().ended())
		c.hangUp()
		pass()
		assert.ErrorContains(v, v.read(s, batchOf(1)).err, "no member came")
		pass()
		assert.Empty(v, v.files(""), "a pool that was never joined leaves nothing")
	})
}

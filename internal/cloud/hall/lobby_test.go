package hall

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
)

func TestAHelloWaitsOnlyWhileItsCallerDoes(t *testing.T) {
	inVenue(t, func(v *venue) {
		first := v.enter(v.hello(0, joining))
		assert.Equal(v, []int{1, 2}, first.absent())
		gone := v.enter(v.hello(1, joining))
		assert.Equal(v, []int{2}, first.absent())
		gone.hangUp()
		assert.Equal(v, []int{1, 2}, first.absent())

		third := v.enter(v.hello(2, joining))
		time.Sleep(7 * expire)
		v.Sweep()
		assert.False(v, first.settled().ended() || third.ended())
		assert.Empty(v, v.files("*"))

		late := v.hello(1, joining)
		assert.Equal(v, late, v.enter(late).entry.Hellos[1])
		assert.Equal(v, late, first.entry.Hellos[1])
	})
}

func TestALaterHelloTakesTheSeat(t *testing.T) {
	inVenue(t, func(v *venue) {
		earlier := v.enter(v.hello(0, joining))
		v.convene(joining)
		assert.ErrorIs(v, earlier.err, errDisplaced)
	})
}

func TestMembersWhoDifferGetEachOthersHellos(t *testing.T) {
	for name, change := range map[string]func(*pact.Hello){
		"job":       func(h *pact.Hello) { h.Job.Needs.Products = false },
		"pool file": func(h *pact.Hello) { h.Terms.Pool[0]++ },
		"version":   func(h *pact.Hello) { h.Version++ },
	} {
		t.Run(name, func(t *testing.T) {
			inVenue(t, func(v *venue) {
				hellos := [][]byte{v.hello(0, joining), v.hello(1, joining, change), v.hello(2, joining)}
				calls := []*call{v.enter(hellos[0]), v.enter(hellos[1]), v.enter(hellos[2])}
				assert.False(v, calls[0].ended(), "there is no grace")
				time.Sleep(defaultGrace)
				for _, c := range calls {
					require.NoError(v, c.settled().err)
					assert.Equal(v, hellos, c.entry.Hellos)
				}
				assert.Empty(v, v.files("*"))
			})
		})
	}
}

func TestAMemberThatComesBackWithAnotherCommandIsTold(t *testing.T) {
	inVenue(t, func(v *venue) {
		s := v.convene(joining)
		other := v.hello(1, joining, func(h *pact.Hello) { h.Job.Needs.Products = false })
		beside := v.enter(other)
		time.Sleep(time.Minute)
		assert.False(v, beside.settled().ended(), "a member that attends may ask for a second sitting")
		beside.hangUp()

		v.leave()
		v.connect()
		v.enter(v.hello(0, joining))
		back := v.enter(other)
		time.Sleep(time.Minute)
		assert.Equal(v, []int{2}, back.absent())
		v.enter(v.hello(2, joining))
		time.Sleep(defaultGrace)
		require.NoError(v, back.settled().err)
		assert.Equal(v, [][]byte{s.Signed[0], other, s.Signed[2]}, back.entry.Hellos)
	})
}

func TestHellosThatDifferComeByTheCallersSeats(t *testing.T) {
	inVenue(t, func(v *venue) {
		a, b := v.hello(0, joining), v.hello(1, joining)
		c := v.hello(0, joining, func(h *pact.Hello) { // its file has another order, and one more member
			h.Terms.Keys, h.Terms.Shape.Members = []pact.ID{v.key(2), v.key(1), v.key(0), v.key(3)}, 4
		})
		calls := []*call{v.enter(a), v.enter(b), v.enter(c)}
		time.Sleep(defaultGrace)
		assert.Equal(v, [][]byte{a, b, c}, calls[0].settled().entry.Hellos)
		assert.Equal(v, [][]byte{c, b, a}, calls[2].entry.Hellos)
	})
}

func TestAMemberMayChangeItsMindWithinTheGrace(t *testing.T) {
	inVenue(t, func(v *venue) {
		first, _ := v.enter(v.hello(0, joining)), v.enter(v.hello(1, joining))
		v.enter(v.hello(2, pact.Job{}))
		time.Sleep(defaultGrace / 2)
		v.enter(v.hello(2, joining))
		_, err := pact.Convene(first.entry.Hellos)
		assert.NoError(v, err)
	})
}

func TestAHelloIsNotShownToAKeyThatItDoesNotName(t *testing.T) {
	inVenue(t, func(v *venue) {
		member := v.enter(v.hello(0, joining))
		stranger := v.enter(v.hello(1, joining, func(h *pact.Hello) {
			h.Terms.Keys, h.Terms.Shape.Members = []pact.ID{v.key(0), v.key(3)}, 2
		}))
		time.Sleep(time.Hour)
		assert.Equal(v, []int{0}, stranger.absent())
		assert.False(v, stranger.ended() || member.ended())
	})
}

func TestBadHellosAreRefused(t *testing.T) {
	inVenue(t, func(v *venue) {
		unsigned := v.hello(0, joining)
		unsigned[len(unsigned)-1]++
		assert.ErrorIs(v, v.enter(unsigned).err, pact.ErrForged)
		assert.ErrorIs(v, v.enter(v.hello(0, pact.Job{Graph: pact.ID{1}})).err, pact.ErrNotJoined)

		var calls []*call
		for seat := range members {
			calls = append(calls, v.enter(v.hello(seat, joining, func(h *pact.Hello) { h.Version++ })))
		}
		for _, c := range calls {
			assert.ErrorContains(v, c.err, "use the same release")
		}
	})
}

func TestATokenSeesAPoolOnceItHasEntered(t *testing.T) {
	inVenue(t, func(v *venue) {
		v.guest.Token = "joiner"
		joined := v.convene(joining)
		v.play(joined, 0, rounds)
		s, pool := v.convene(v.job()), v.terms.ID()
		status := v.Sittings("joiner")[0]
		v.restart()
		blind := func() {
			assert.Empty(v, v.Pools("runner"))
			assert.Empty(v, v.Sittings("runner"))
			_, err := v.Pool("runner", pool)
			assert.ErrorIs(v, err, pact.ErrNotJoined)
			assert.ErrorIs(v, v.read(s, batchOf(0)).err, errNoSitting)
			slot, quit := v.quit(s, 0)
			assert.ErrorIs(v, v.post(s, slot, quit), errNoSitting)
			assert.False(v, v.Cancel("runner", status.ID))
			assert.ErrorIs(v, v.Delete("runner", status.Pool), pact.ErrNotJoined)
		}
		v.guest.Token = "runner"
		blind()
		assert.ErrorContains(v, v.enter(joined.Signed[0]).err, "used before", "the certificate holds this hello")
		blind()

		assert.True(v, slices.EqualFunc(s.Signed, v.enter(v.hello(0, v.job())).entry.Hellos, slices.Equal))
		assert.Len(v, v.Pools("runner"), 1)
		assert.Len(v, v.Sittings("runner"), 1)
		v.play(s, 0, 1)
		require.NoError(v, v.Dismiss("runner"))
		blind()
		assert.Len(v, v.Pools("joiner"), 1)
	})
}

func TestSittingsAndPoolsAreLimited(t *testing.T) {
	inVenue(t, func(v *venue) {
		refusal := func(job pact.Job) error {
			first, _, _ := v.enter(v.hello(0, job)), v.enter(v.hello(1, job)), v.enter(v.hello(2, job))
			return first.err
		}
		job := v.join()
		v.terms.Pool[0]++
		v.join()
		v.terms.Pool[0]++
		assert.ErrorContains(v, refusal(joining), "--max-graphs")
		v.terms.Pool[0] -= 2
		for _, job.Program = range []string{"a", "b"} {
			v.convene(job)
		}
		job.Program = "c"
		assert.ErrorContains(v, refusal(job), "--max-runs")
	})
}

package hall

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"
	"github.com/stretchr/testify/require"

	"github.com/cryptgraph/cryptgraph/internal/cloud/store"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
)

const (
	members = 3
	// rounds is the length of every sitting. Each batch but the last two holds the answers before it.
	rounds = 4
	idle   = 10 * time.Minute
	expire = 24 * time.Hour
)

// A venue is a hall on a fake clock, with one pool whose first member is a witness.
type venue struct {
	*testing.T
	*Hall
	dir   string
	store *store.Store
	keys  []ed25519.PrivateKey
	terms pact.Terms
	guest Guest
	leave context.CancelFunc // ends the guest's link

	before       func(context.Context, *Task) error // if set, starts the work
	salt         string                             // goes into each batch
	starts, busy atomic.Int32

	mu    sync.Mutex
	ended []Outcome
}

func inVenue(t *testing.T, test func(*venue)) {
	synctest.Test(t, func(t *testing.T) {
		v := &venue{T: t, dir: t.TempDir()}
		v.terms = pact.Terms{Pool: pact.ID{1}, Shape: shape.Shape{Vertices: 4, Precise: true, Members: members}, Witnesses: []int{0}}
		for seat := range members + 1 { // the last is a stranger
			v.keys = append(v.keys, ed25519.NewKeyFromSeed(bytes.Repeat([]byte{byte(seat)}, ed25519.SeedSize)))
		}
		v.terms.Keys = []pact.ID{v.key(0), v.key(1), v.key(2)}
		v.open()
		defer v.close()
		test(v)
	})
}

func (v *venue) key(member int) pact.ID { return pact.ID(v.keys[member].Public().(ed25519.PublicKey)) }

func (v *venue) open() {
	var err error
	v.store, err = store.Open(v.dir)
	require.NoError(v, err)
	v.Hall, err = Open(Config{
		Store: v.store, Work: v.work, Log: zerolog.Nop(), MaxPools: 2, MaxSittings: 2, Idle: idle, Expire: expire, Suspended: func() {},
		Ended: func(how Outcome) {
			v.mu.Lock()
			defer v.mu.Unlock()
			v.ended = append(v.ended, how)
		},
	})
	require.NoError(v, err)
	v.connect()
}

func (v *venue) connect() {
	v.guest.Token = wire.Operator
	v.guest.Link, v.leave = context.WithCancel(context.Background())
}

func (v *venue) close() {
	v.Close()
	v.leave()
	time.Sleep(2 * defaultGrace)
	require.NoError(v, v.store.Close())
}

func (v *venue) restart() {
	v.close()
	v.open()
}

// work stands for the relay.
func (v *venue) work(ctx context.Context, t *Task) (err error) {
	v.starts.Add(1)
	v.busy.Add(1)
	defer v.busy.Add(-1)
	if v.before != nil {
		if err := v.before(ctx, t); err != nil {
			return err
		}
	}
	var answers [][]byte
	for round := range rounds {
		frame := pact.Frame{Step: pact.Barrier, Parts: append(answers, []byte(v.salt))}
		switch {
		case round == rounds-2 && t.Joins():
			frame = pact.Frame{Step: pact.Certify, Plan: t.ID}
		case round == rounds-1 && t.Joins():
			certificate := pact.Certificate{Version: pact.Version, Hellos: t.Signed, Graph: t.ID, Round: round - 1, Answers: answers}
			write := func(w io.Writer) error {
				_, err := w.Write(t.ID[:])
				return err
			}
			if err := t.Keep(write, certificate.Encode()); err != nil {
				return err
			}
			frame.Step = pact.Stored
		case round == rounds-1, round == 0 && t.Joins(): // a joining may deliver too, and goes on
			frame.Step = pact.Deliver
		}
		if answers, err = t.Exchange(ctx, round, frame.Encode()); err != nil {
			return err
		}
	}
	return nil
}

var joining = pact.Job{Needs: shape.Needs{Products: true}}

func (v *venue) hello(seat int, job pact.Job, changes ...func(*pact.Hello)) []byte {
	h := pact.Hello{Version: pact.Version, Terms: v.terms, Job: job, Seat: seat}
	_, _ = rand.Read(h.Nonce[:])
	for _, change := range changes {
		change(&h)
	}
	signer := slices.IndexFunc(v.keys, func(k ed25519.PrivateKey) bool {
		return pact.ID(k.Public().(ed25519.PublicKey)) == h.Terms.Keys[h.Seat]
	})
	return h.Sign(v.keys[signer])
}

// A call is one that may be waiting.
type call struct {
	hangUp context.CancelFunc

	mu      sync.Mutex
	done    bool
	err     error
	entry   pact.Entry
	message []byte
	delays  []Delay
}

func (c *call) late(d Delay) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.delays = append(c.delays, d)
}

// settled returns the call once nothing more can happen without time passing.
func (c *call) settled() *call {
	synctest.Wait()
	return c
}

func (c *call) absent() (seats []int) {
	if delays := c.settled().told(); len(delays) > 0 {
		seats = delays[len(delays)-1].Absent
	}
	return seats
}

func (c *call) told() []Delay {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.delays
}

func (c *call) ended() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.done
}

func begin(body func(context.Context, *call) error) *call {
	c := &call{}
	ctx, hangUp := context.WithCancel(context.Background())
	c.hangUp = hangUp
	go func() {
		err := body(ctx, c)
		c.mu.Lock()
		defer c.mu.Unlock()
		c.err, c.done = err, true
	}()
	return c.settled()
}

func (v *venue) enter(hello []byte) *call {
	h, g := v.Hall, v.guest
	return begin(func(ctx context.Context, c *call) (err error) {
		c.entry, err = h.Enter(ctx, g, hello, func(seats []int) { c.late(Delay{Absent: seats}) })
		return err
	})
}

func (v *venue) read(s *pact.Sitting, slot pact.Slot) *call {
	h, g := v.Hall, v.guest
	return begin(func(ctx context.Context, c *call) error {
		return h.Read(ctx, g, s.ID, slot, c.late, func(m *store.Message) (err error) {
			c.message, err = io.ReadAll(m)
			return err
		})
	})
}

func (v *venue) batch(s *pact.Sitting, round int) []byte {
	c := v.read(s, batchOf(round))
	require.True(v, c.done, "round %d has no batch", round)
	require.NoError(v, c.err)
	return c.message
}

func (v *venue) post(s *pact.Sitting, slot pact.Slot, message []byte) error {
	defer synctest.Wait()
	return v.Post(v.guest, s.ID, slot, int64(len(message)), bytes.NewReader(message))
}

func (v *venue) answerTo(s *pact.Sitting, round, seat int, batch []byte) []byte {
	return s.Sign(v.keys[seat], answerOf(round, seat), pact.Digest(batch), fmt.Appendf(nil, "round %d, seat %d", round, seat))
}

func (v *venue) answer(s *pact.Sitting, round int, seats ...int) {
	batch := v.batch(s, round)
	for _, seat := range seats {
		if slot := (pact.Slot{Round: round, Kind: pact.Vouch}); seat == 0 {
			require.NoError(v, v.post(s, slot, s.Sign(v.keys[0], slot, pact.Digest(batch), nil)))
		}
		require.NoError(v, v.post(s, answerOf(round, seat), v.answerTo(s, round, seat, batch)))
	}
}

// play has all members answer the rounds in [from, to).
func (v *venue) play(s *pact.Sitting, from, to int) {
	for round := from; round < to; round++ {
		v.answer(s, round, 0, 1, 2)
	}
}

func (v *venue) quit(s *pact.Sitting, seat int) (pact.Slot, []byte) {
	slot := pact.Slot{Kind: pact.Quit, Seat: seat}
	return slot, s.Sign(v.keys[seat], slot, pact.ID{}, []byte{byte(pact.Anew)})
}

func (v *venue) convene(job pact.Job) *pact.Sitting {
	var hellos [][]byte
	var calls []*call
	for seat := range members {
		hellos = append(hellos, v.hello(seat, job))
		calls = append(calls, v.enter(hellos[seat]))
	}
	for _, c := range calls {
		require.True(v, c.done)
		require.NoError(v, c.err)
		require.Equal(v, pact.Entry{Hellos: hellos}, c.entry)
	}
	s, err := pact.Convene(hellos)
	require.NoError(v, err)
	return s
}

// job returns a run on the graph that the hall has.
func (v *venue) job() pact.Job {
	certificate, err := v.Certificate(v.terms.ID())
	require.NoError(v, err)
	joined, err := pact.OpenCertificate(certificate, v.terms.ID())
	require.NoError(v, err)
	return pact.Job{Graph: joined.ID, Program: "degree"}
}

func (v *venue) join() pact.Job {
	v.play(v.convene(joining), 0, rounds)
	return v.job()
}

// files lists what matches a pattern in the pool's folder.
func (v *venue) files(pattern string) []string {
	names, err := filepath.Glob(filepath.Join(v.dir, "pools", v.terms.ID().String(), pattern))
	require.NoError(v, err)
	return names
}

const messages = "sittings/*/*"

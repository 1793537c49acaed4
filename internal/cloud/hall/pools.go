package hall

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/internal/cloud/store"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
)

var (
	errRejoined = errors.New("the pool has been joined again since this began: all run the command again")
	errDamaged  = errors.New("the server's copy of the pool's certificate is damaged: to mend it, all members join again")
	errDeleted  = errors.New("the pool was deleted from the server")
)

// A pool is one that has a graph or a sitting.
type pool struct {
	store.Pool
	log zerolog.Logger

	certificate []byte
	joined      *pact.Joined // nil without a sound certificate
	damaged     bool
}

func poolName(t pact.Terms) string { return wire.PoolName(t.ID()) }

func (h *Hall) newPool(folder store.Pool) *pool {
	return &pool{Pool: folder, log: h.config.Log.With().Str("graph", wire.PoolName(folder.ID)).Logger()}
}

func (h *Hall) findOrAdd(id pact.ID) (*pool, error) {
	if h.pools[id] == nil {
		used := map[*pool]bool{}
		for _, s := range h.sittings {
			if s.ending == nil {
				used[s.pool] = true
			}
		}
		for _, p := range h.pools {
			if p.listed() {
				used[p] = true
			}
		}
		if len(used) >= h.config.MaxPools {
			return nil, fmt.Errorf("the server has reached its limit of %d pools: delete one, or raise its --max-graphs", h.config.MaxPools)
		}
		h.pools[id] = h.newPool(h.config.Store.Pool(id))
	}
	return h.pools[id], nil
}

func (p *pool) certify(certificate []byte) (err error) {
	p.certificate = certificate
	p.joined, err = pact.OpenCertificate(certificate, p.ID)
	return err
}

// graph returns the identifier of the certificate, or zero.
func (p *pool) graph() pact.ID {
	if p.joined == nil {
		return pact.ID{}
	}
	return p.joined.ID
}

func (p *pool) listed() bool { return p.joined != nil || p.damaged }

// ready returns an error unless the pool, which may be nil, has a graph.
func (p *pool) ready() error {
	switch {
	case p == nil || !p.listed():
		return pact.ErrNotJoined
	case p.damaged:
		return errDamaged
	}
	return nil
}

// serves returns an error if a job is a run on any but the pool's graph.
func (p *pool) serves(job pact.Job) error {
	if job.Joins() {
		return nil
	}
	if err := p.ready(); err != nil {
		return err
	}
	if job.Graph != p.graph() {
		return errRejoined
	}
	return nil
}

// Certificate is that of [pact.Board]. It needs no token of the pool's: a member
// asks for it before it enters, and nobody else knows the identifier.
func (h *Hall) Certificate(id pact.ID) ([]byte, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if err := h.pools[id].ready(); err != nil {
		return nil, err
	}
	return h.pools[id].certificate, nil
}

// A Pool describes one that has been joined.
type Pool struct {
	store.Pool
	// Graph is the identifier of its certificate, or zero if that is damaged.
	Graph pact.ID
}

// Pool returns a pool that has a graph, if a token may use it.
func (h *Hall) Pool(token string, id pact.ID) (Pool, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	p := h.pools[id]
	if err := p.ready(); err != nil {
		return Pool{}, err
	} else if !p.Admits(token) {
		return Pool{}, pact.ErrNotJoined
	}
	return Pool{p.Pool, p.graph()}, nil
}

// Pools returns the joined pools that a token may use, by identifier.
func (h *Hall) Pools(token string) (all []Pool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, p := range h.pools {
		if p.listed() && p.Admits(token) {
			all = append(all, Pool{p.Pool, p.graph()})
		}
	}
	slices.SortFunc(all, func(a, b Pool) int { return slices.Compare(a.ID[:], b.ID[:]) })
	return all
}

// Delete removes the pool that a token knows by a short or a full name, and cancels its
// sittings. If there is none, its error is [pact.ErrNotJoined].
func (h *Hall) Delete(token, name string) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	var p *pool
	for id, other := range h.pools {
		if (name == wire.PoolName(id) || name == wire.FullPoolName(id)) && other.Admits(token) {
			if p != nil {
				return errors.New("two pools have that name: give the pool's file in its place")
			}
			p = other
		}
	}
	if p == nil {
		return pact.ErrNotJoined
	}
	for id, s := range h.sittings {
		if s.pool == p {
			_ = h.end(s, store.Ending{Outcome: string(Cancelled), Why: errDeleted.Error()}) // it logs an error
			delete(h.sittings, id)
		}
	}
	h.dismiss(errDeleted, func(w *waiter) bool { return !w.Job.Joins() && w.Terms.ID() == p.ID })
	if err := p.Delete(); err != nil {
		return err
	}
	delete(h.pools, p.ID)
	return nil
}

// Dismiss takes every pool away from a token, until it enters again.
func (h *Hall) Dismiss(token string) (err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, p := range h.pools {
		err = errors.Join(err, p.Dismiss(token))
	}
	return err
}

// A State is what the cloud does about a sitting.
type State int

// The states.
const (
	Waiting State = iota // for its members, and holds no memory
	Queued               // for memory
	Running
)

func (s *sitting) state() State {
	if s.task == nil {
		return Waiting
	}
	return s.task.state
}

// A Status describes a sitting that has not ended.
type Status struct {
	// ID and Pool are the short names.
	ID, Pool   string
	Job        pact.Job
	State      State
	Supersteps int
	// Absent are the seats that it lacks a message from.
	Absent []int
}

// Sittings returns those of the pools that a token may use, by identifier.
func (h *Hall) Sittings(token string) (all []Status) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for id, s := range h.sittings {
		if s.ending == nil && s.pool.Admits(token) {
			all = append(all, Status{wire.ShortID(id), wire.PoolName(s.pool.ID), s.Job, s.state(), s.supersteps, s.absent()})
		}
	}
	slices.SortFunc(all, func(a, b Status) int { return strings.Compare(a.ID, b.ID) })
	return all
}

// Cancel ends the sitting that Sittings gives that identifier, and reports whether there was one.
func (h *Hall) Cancel(token, id string) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, s := range h.sittings {
		if s.ending == nil && wire.ShortID(s.ID) == id && s.pool.Admits(token) {
			_ = h.end(s, store.Ending{Outcome: string(Cancelled), Why: "the run was cancelled"}) // it logs an error
			return true
		}
	}
	return false
}

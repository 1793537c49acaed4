// Package hall is where the members of pools meet on a server: the logic behind
// [pact.Board]. Hellos wait in a lobby until they make a sitting. A sitting is a
// record and a folder of messages, and holds memory only while the cloud works on it.
// That work is a function of the stored answers, so it can be stopped at any moment,
// and done again from the start.
package hall

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/cryptgraph/cryptgraph/internal/cloud/store"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
)

// Config holds the settings of a hall. Only Grace may be left out.
type Config struct {
	Store *store.Store
	Work  Work
	Log   zerolog.Logger
	// Ended and Suspended count what happens to sittings.
	Ended     func(Outcome)
	Suspended func()

	MaxPools, MaxSittings int
	// Grace is how long the hall lets a state last before it acts on it: hellos that
	// differ, a message that is late, members who are all away.
	Grace time.Duration
	// Idle is how long work keeps its memory while it waits for an answer.
	Idle time.Duration
	// Expire is how long a sitting is kept without a call, and then the news of its end.
	Expire time.Duration
}

const defaultGrace = 1500 * time.Millisecond

// ErrClosed is the error of every call once the hall is closed.
var ErrClosed = errors.New("the server is stopping")

// A Guest is who makes a call.
type Guest struct {
	// Token is the name of its token.
	Token string
	// Link ends with its connection, which outlasts a call. Until then the member
	// counts as present, and so may take its time over an answer.
	Link context.Context
}

// A Hall is safe for concurrent use.
type Hall struct {
	config  Config
	working sync.WaitGroup

	// mu guards the rest, and all that changes in a pool, a sitting or a waiter.
	mu       sync.Mutex
	changed  chan struct{} // closed and replaced at every change
	lobby    []*waiter     // in the order of arrival
	pools    map[pact.ID]*pool
	sittings map[pact.ID]*sitting // those that have ended too
	closed   bool
	worked   bool // since Sweep last said so
}

// Open reads what a store holds of pools. It starts no work until a member comes.
func Open(config Config) (*Hall, error) {
	config.Grace = cmp.Or(config.Grace, defaultGrace)
	h := &Hall{config: config, changed: make(chan struct{}), pools: map[pact.ID]*pool{}, sittings: map[pact.ID]*sitting{}}
	stored, err := config.Store.Pools()
	for _, folder := range stored {
		err = errors.Join(err, h.load(folder))
	}
	return h, err
}

func (h *Hall) load(folder store.Pool) error {
	p := h.newPool(folder)
	h.pools[p.ID] = p
	certificate, err := folder.Certificate()
	if err == nil {
		err = p.certify(certificate)
	}
	if err == nil || errors.Is(err, fs.ErrNotExist) {
		err = folder.Tidy(p.graph())
	} else {
		p.log.Error().Err(err).Msg("pool damaged")
		p.damaged, err = true, nil
	}
	files, unlisted := folder.Sittings()
	for _, file := range files {
		s, why := loadSitting(p, file)
		if why != nil {
			p.log.Warn().Str("run", wire.ShortID(file.ID)).Err(why).Msg("run dropped")
			err = errors.Join(err, file.Delete())
			continue
		}
		h.sittings[s.ID] = s
		if !s.Joins() && s.Graph != p.graph() {
			_ = h.end(s, failure(errRejoined)) // it logs an error
		}
		h.advance(s)
	}
	return errors.Join(err, unlisted)
}

// Close ends every call and all work, and waits for the work. Sittings are kept.
func (h *Hall) Close() {
	h.mu.Lock()
	h.closed = true
	for _, s := range h.sittings {
		s.park()
	}
	h.announce()
	h.mu.Unlock()
	h.working.Wait()
}

func (h *Hall) announce() {
	close(h.changed)
	h.changed = make(chan struct{})
}

// await returns at the next change, or at the time of an alarm that is yet to come. It
// lets go of the lock meanwhile, and first calls tell, if that is set.
func (h *Hall) await(ctx context.Context, alarm time.Time, tell func()) error {
	var ring <-chan time.Time
	if !alarm.IsZero() {
		ring = time.After(time.Until(alarm))
	}
	if changed := h.changed; !h.closed {
		h.unlocked(func() {
			if tell != nil {
				tell()
			}
			select {
			case <-changed:
			case <-ring:
			case <-ctx.Done():
			}
		})
	}
	if h.closed {
		return ErrClosed
	}
	return context.Cause(ctx)
}

func (h *Hall) unlocked(f func()) {
	h.mu.Unlock()
	defer h.mu.Lock()
	f()
}

// Sweep ends the sittings that have waited too long, and forgets old ends and empty
// pools. It reports whether work has stopped since it last said so, and none goes on.
func (h *Hall) Sweep() (fallenIdle bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	fallenIdle = h.worked
	used := map[*pool]bool{}
	for id, s := range h.sittings {
		fallenIdle = fallenIdle && s.task == nil
		switch {
		case s.ending == nil && s.calls > 0:
			s.touch()
		case time.Since(s.touched) <= h.config.Expire || s.task != nil:
		case s.ending == nil:
			why := fmt.Sprintf("no member came for %v, so the server has dropped the work: all run the command again", h.config.Expire)
			_ = h.end(s, store.Ending{Outcome: string(Expired), Why: why}) // it logs an error
		case s.file.Delete() == nil:
			delete(h.sittings, id)
			continue
		}
		used[s.pool] = true
	}
	for id, p := range h.pools {
		if !used[p] && !p.listed() && p.Delete() == nil {
			delete(h.pools, id)
		}
	}
	h.worked = h.worked && !fallenIdle
	return fallenIdle
}

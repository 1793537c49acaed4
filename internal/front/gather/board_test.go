package gather

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/cloud/relay"
	"github.com/cryptgraph/cryptgraph/internal/compile/record"
	"github.com/cryptgraph/cryptgraph/internal/protocol/encrypted"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/internal/protocol/shape"
)

// A cloud is a board for one sitting at a time, which remembers all that it sees and can cheat.
type cloud struct {
	members     int
	record      func(shape.Shape, []string) (*record.Run, error)
	graph       *encrypted.Graph
	certificate []byte
	// cheat, if set, replaces a batch as it is posted, and misread a message as it is read.
	cheat   func(round int, f *pact.Frame)
	misread func(pact.Slot, []byte) []byte
	// forgetful has members answer again what it has.
	forgetful bool
	// posted, if set, is called after each member's message.
	posted func(pact.Slot)

	ctx     context.Context //nolint:containedctx // the life of its own work
	working sync.WaitGroup
	mu      sync.Mutex
	changed chan struct{}
	lobby   [][]byte
	current *sitting
	past    []*sitting
	// faults are slots that were given two messages.
	faults []pact.Slot
}

type sitting struct {
	hellos   [][]byte
	id       pact.ID
	messages map[pact.Slot][]byte
	stopped  *pact.Stopped
	failure  error
}

// update changes the cloud, and wakes whoever waits.
func (c *cloud) update(change func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if change(); c.changed != nil {
		close(c.changed)
		c.changed = nil
	}
}

func (c *cloud) await(ctx context.Context, ready func() bool) error {
	for {
		c.mu.Lock()
		if c.changed == nil {
			c.changed = make(chan struct{})
		}
		done, changed := ready(), c.changed
		c.mu.Unlock()
		if done {
			return ctx.Err()
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// adjourn forgets the current sitting, and returns it.
func (c *cloud) adjourn() (s *sitting) {
	c.update(func() { s, c.current = c.current, nil })
	return s
}

func (c *cloud) Certificate(context.Context, pact.ID) ([]byte, error) {
	if c.certificate == nil {
		return nil, pact.ErrNotJoined
	}
	return c.certificate, nil
}

func (c *cloud) Graph(context.Context, pact.ID) (*encrypted.Graph, error) { return c.graph, nil }

func (c *cloud) Enter(ctx context.Context, hello []byte, waiting func([]int)) (entry pact.Entry, err error) {
	h, err := pact.OpenHello(hello)
	if err != nil {
		return entry, err
	}
	var absent []int
	c.update(func() {
		if c.current != nil && c.current.stopped == nil {
			return
		}
		if c.current = nil; c.lobby == nil {
			c.lobby = make([][]byte, c.members)
		}
		c.lobby[h.Seat] = hello
		for seat, there := range c.lobby {
			if there == nil {
				absent = append(absent, seat)
			}
		}
		if absent == nil {
			c.convene()
		}
	})
	if absent != nil {
		waiting(absent)
	}
	return entry, c.await(ctx, func() bool {
		at := slices.IndexFunc(c.past, func(s *sitting) bool { return s == c.current || bytes.Equal(s.hellos[h.Seat], hello) })
		if at < 0 {
			return false
		}
		for entry.Hellos = c.past[at].hellos; !c.forgetful && c.past[at].messages[pact.Slot{Round: entry.Answered, Kind: pact.Answer, Seat: h.Seat}] != nil; {
			entry.Answered++
		}
		return true
	})
}

func (c *cloud) convene() {
	s := &sitting{hellos: c.lobby, messages: map[pact.Slot][]byte{}}
	c.lobby, c.current, c.past = nil, s, append(c.past, s)
	convened, err := pact.Convene(s.hellos)
	if err != nil {
		return
	}
	s.id = convened.ID
	c.working.Go(func() {
		err := c.work(convened, func(ctx context.Context, round int, batch []byte) (answers [][]byte, err error) {
			if f, _ := pact.OpenFrame(slices.Clone(batch)); c.cheat != nil {
				c.cheat(round, &f)
				batch = f.Encode()
			}
			c.update(func() { s.messages[pact.Slot{Round: round, Kind: pact.Batch}] = batch })
			for seat := 0; seat < c.members && err == nil; seat++ {
				var answer []byte
				answer, err = c.read(ctx, s.id, pact.Slot{Round: round, Kind: pact.Answer, Seat: seat})
				answers = append(answers, answer)
			}
			return answers, err
		})
		c.update(func() { s.failure = err })
	})
}

func (c *cloud) work(s *pact.Sitting, x pact.Exchange) error {
	if s.Joins() {
		return relay.Join(c.ctx, s, x, 1, func(g *encrypted.Graph, certificate []byte) error {
			c.graph, c.certificate = g, certificate
			return nil
		})
	}
	program, err := c.record(s.Shape, s.Inputs())
	if err != nil {
		return err
	}
	return relay.Run(c.ctx, s, c.graph, program, x, engine.Config{Workers: 1})
}

func (c *cloud) find(id pact.ID) *sitting {
	return c.past[slices.IndexFunc(c.past, func(s *sitting) bool { return s.id == id })]
}

func (c *cloud) Post(ctx context.Context, id pact.ID, slot pact.Slot, message []byte) error {
	c.update(func() {
		s := c.find(id)
		if old := s.messages[slot]; old != nil && !bytes.Equal(old, message) {
			c.faults = append(c.faults, slot)
		}
		if s.messages[slot] = message; slot.Kind == pact.Quit && s.stopped == nil {
			s.stopped = &pact.Stopped{Seat: slot.Seat, Message: message}
		}
	})
	if c.posted != nil {
		c.posted(slot)
	}
	return ctx.Err()
}

func (c *cloud) Read(ctx context.Context, id pact.ID, slot pact.Slot, _ func([]int)) ([]byte, error) {
	message, err := c.read(ctx, id, slot)
	if err == nil && c.misread != nil {
		message = c.misread(slot, slices.Clone(message))
	}
	return message, err
}

func (c *cloud) read(ctx context.Context, id pact.ID, slot pact.Slot) (message []byte, failure error) {
	err := c.await(ctx, func() bool {
		s := c.find(id)
		if message = s.messages[slot]; s.stopped != nil {
			failure = s.stopped
		} else if message == nil {
			failure = s.failure
		}
		return message != nil || failure != nil
	})
	return message, errors.Join(err, failure)
}

// sizes lists the size of each message of a sitting, in the order of their slots.
func (s *sitting) sizes() (sizes []string) {
	for slot, message := range s.messages {
		sizes = append(sizes, fmt.Sprintf("%3d %d %d: %d", slot.Round, slot.Kind, slot.Seat, len(message)))
	}
	slices.Sort(sizes)
	return append(sizes, fmt.Sprint(len(slices.Concat(s.hellos...))))
}

// answers counts the answers of a round.
func (s *sitting) answers(round int) (count int) {
	for slot := range s.messages {
		if slot.Round == round && slot.Kind == pact.Answer {
			count++
		}
	}
	return count
}

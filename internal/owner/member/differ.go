package member

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
)

// differences says why some hellos make no sitting with mine.
func (m *Member) differences(mine pact.Hello, hellos [][]byte) error {
	var found []string
	for seat, signed := range hellos[:min(len(hellos), len(m.pool.Cards))] {
		card := m.pool.Cards[seat]
		h, err := pact.OpenHello(signed)
		if err != nil || h.Terms.Keys[h.Seat] != card.Verify {
			return fmt.Errorf("the server is faulty or cheating: its hello from %s is not signed by that member; use another server", card.Name)
		}
		if d := difference(mine, h); d != "" {
			found = append(found, card.Name+" "+d)
		}
	}
	if found == nil {
		return errors.New("the server is faulty or cheating: it has left out a member; use another server")
	}
	return fmt.Errorf("%w, so nothing was opened: %s. Agree, and all run the command again", pact.ErrDiffer, strings.Join(found, "; "))
}

func difference(mine, h pact.Hello) string {
	job, my := h.Job, mine.Job
	switch {
	case h.Version != mine.Version:
		return fmt.Sprintf("has a build that speaks version %d of the protocol, and this one %d", h.Version, mine.Version)
	case h.Terms.Pool != mine.Terms.Pool:
		return fmt.Sprintf("has another pool file, whose fingerprint is %v", charter.Fingerprint(h.Terms.Pool))
	case h.Terms.ID() != mine.Terms.ID() || job.Joins() && my.Joins() && job.Needs != my.Needs:
		return "has a build that reads the pool file differently"
	case job.Joins() != my.Joins() || job.Program != my.Program:
		return fmt.Sprintf("runs %s, and this member %s", command(job), command(my))
	case !slices.Equal(job.Flags, my.Flags):
		return fmt.Sprintf("has %s, and this member %s", only(job.Flags, my.Flags), only(my.Flags, job.Flags))
	case job.MaxSupersteps != my.MaxSupersteps:
		return fmt.Sprintf("has --max-supersteps %d, and this member %d", job.MaxSupersteps, my.MaxSupersteps)
	case job.Own != my.Own:
		return "differs in --results"
	case job.Graph != my.Graph:
		return "began before or after the pool was last joined"
	}
	return ""
}

func command(j pact.Job) string {
	if j.Joins() {
		return "'pool join'"
	}
	return fmt.Sprintf("%q", j.Program)
}

// only lists the flags that are not among others.
func only(flags, others []string) string {
	var list []string
	for _, f := range flags {
		if !slices.Contains(others, f) {
			list = append(list, fmt.Sprintf("%q", "--"+f))
		}
	}
	if list == nil {
		return "no such flag"
	}
	return strings.Join(list, ", ")
}

// Stopped returns why another member has ended the sitting, as a Refusal.
func (s *Seat) Stopped(stop *pact.Stopped) *Refusal {
	body, err := s.Verify(pact.Slot{Kind: pact.Quit, Seat: stop.Seat}, pact.ID{}, stop.Message)
	if err != nil || len(body) != 1 {
		return &Refusal{pact.Cheated, errors.New("the server is faulty or cheating: it says that a member has quit, without that member's signature; use another server")}
	}
	reason, why := pact.Reason(body[0]), "its own error says why"
	switch reason {
	case pact.Anew:
		why = "its edges or private inputs have changed"
	case pact.Cheated:
		why = "it has caught the server sending what it must not, so use another server"
	case pact.Unlike:
		why = "its build plans the program differently from the server's, so have all use one build of cryptgraph and of the program"
	case pact.Overlap:
		why = errOverlap.Error()
	}
	return &Refusal{reason, fmt.Errorf("%s has stopped: %s", s.member.pool.Cards[stop.Seat].Name, why)}
}

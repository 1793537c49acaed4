// Package policy is what an owner, or a member of a pool, holds each batch to
// before it answers: a cap on requests, and a log of what was asked.
package policy

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// A Policy is safe for concurrent use. Its zero value admits all and logs nothing.
type Policy struct {
	// MaxRequests, unless it is 0, caps the requests of all batches together.
	MaxRequests int
	// Audit, if set, gets a line of JSON for each batch.
	Audit io.Writer

	mu       sync.Mutex // for requests and Audit
	requests int
}

type auditLine struct {
	Time      time.Time      `json:"time"`
	Event     string         `json:"event"`
	Graph     string         `json:"graph"`
	Superstep int            `json:"superstep"`
	Requests  []auditRequest `json:"requests,omitempty"`
}

type auditRequest struct {
	Op      string `json:"op"`
	Numbers int64  `json:"numbers"`
	Site    string `json:"site,omitempty"`
	Input   string `json:"input,omitempty"`
}

// Admit logs a batch, and returns an error unless it may be answered.
func (p *Policy) Admit(batch *barrier.Batch) error {
	if err := p.record("asked", batch, batch.Requests); err != nil {
		return err
	}
	if err := p.count(len(batch.Requests)); err != nil {
		return errors.Join(err, p.Refused(batch))
	}
	return nil
}

// Refused logs that a batch was not answered. The reason stays out of the log,
// since it may name a vertex.
func (p *Policy) Refused(batch *barrier.Batch) error { return p.record("refused", batch, nil) }

func (p *Policy) count(requests int) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.MaxRequests > 0 && requests > p.MaxRequests-p.requests {
		return barrier.LimitError{Err: fmt.Errorf("the cloud asks for more than the owner's cap of %d requests: raise it with --max-requests, or outsource.MaxRequests", p.MaxRequests)}
	}
	p.requests += requests
	return nil
}

func (p *Policy) record(event string, batch *barrier.Batch, requests []barrier.Request) error {
	if p.Audit == nil {
		return nil
	}
	line := auditLine{Time: time.Now().UTC(), Event: event, Graph: hex.EncodeToString(batch.Header.GraphID[:]), Superstep: batch.Superstep}
	for _, r := range requests {
		line.Requests = append(line.Requests, auditRequest{Op: r.Op.String(), Numbers: r.Numbers(), Site: r.Claim.Site, Input: r.Input})
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := json.NewEncoder(p.Audit).Encode(line); err != nil {
		return barrier.LimitError{Err: fmt.Errorf("cannot write the audit log: %w", err)}
	}
	return nil
}

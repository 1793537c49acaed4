package outsource

import (
	"context"
	"errors"
	"io"

	"github.com/cryptgraph/cryptgraph/internal/protocol/barrier"
)

// MaxRequests caps the requests that the owner answers in all its runs together.
// A batch that would pass the cap is refused whole. The default, 0, is no cap.
func MaxRequests(n int) Option { return func(o *owner) { o.policy.MaxRequests = n } }

// Audit has the owner write a line of JSON for each batch before it decrypts
// any of it, and another if it refuses the batch. The lines say what was asked,
// and hold no value and no vertex name. A batch that cannot be logged is refused.
func Audit(log io.Writer) Option { return func(o *owner) { o.policy.Audit = log } }

// govern answers a batch as far as the policy allows.
func (o *owner) govern(ctx context.Context, batch *barrier.Batch) (*barrier.Reply, error) {
	if err := o.policy.Admit(batch); err != nil {
		return nil, err
	}
	reply, err := o.answer(ctx, batch)
	if err != nil && ctx.Err() == nil {
		return nil, errors.Join(err, o.policy.Refused(batch))
	}
	return reply, err
}

package work

import "context"

type progressKey struct{}

// WithProgress returns a context under which a long operation reports the share of
// it that is done. Several may do so at once.
func WithProgress(ctx context.Context, report func(share float64)) context.Context {
	return context.WithValue(ctx, progressKey{}, report)
}

// Progress reports such a share, if anybody listens.
func Progress(ctx context.Context, share float64) {
	if report, ok := ctx.Value(progressKey{}).(func(float64)); ok {
		report(share)
	}
}

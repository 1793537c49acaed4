package cmd

import (
	"context"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"

	tasks "github.com/cryptgraph/cryptgraph/internal/arith/work"
)

// marks is the length of a bar.
const marks = 1000

// A progress is a bar on a terminal, and nothing anywhere else. It uses no colour.
type progress struct {
	bar   *progressbar.ProgressBar
	label string
	stop  func()

	mu          sync.Mutex
	done, total int
}

func startProgress(w io.Writer, label string) *progress {
	if widthOf(w) == 0 || os.Getenv("TERM") == "dumb" {
		return &progress{stop: func() {}}
	}
	bar := progressbar.NewOptions(marks,
		progressbar.OptionSetWriter(w), progressbar.OptionSetDescription(label), progressbar.OptionSetWidth(30),
		progressbar.OptionThrottle(50*time.Millisecond), progressbar.OptionClearOnFinish(),
		progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(true))
	// One superstep can take minutes, so keep the clock going.
	quit, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for tick := time.Tick(time.Second); ; {
			_ = bar.Add(0) // a bar that cannot be drawn is no reason to stop
			select {
			case <-tick:
			case <-quit:
				_ = bar.Clear()
				return
			}
		}
	}()
	return &progress{bar: bar, label: label, total: 1, stop: sync.OnceFunc(func() { close(quit); <-stopped })}
}

// set shows done of total. The total may grow, so the bar is never let finish.
func (p *progress) set(done, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.done, p.total = done, total
	p.show(0)
}

// following returns a context under which the bar also moves within a long step.
func (p *progress) following(ctx context.Context) context.Context {
	return tasks.WithProgress(ctx, func(share float64) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.show(share)
	})
}

// show draws the steps that are done, and a share of the rest: a step that reports
// one takes far longer than those that do not.
func (p *progress) show(share float64) {
	if p.bar == nil {
		return
	}
	p.bar.Describe(fmt.Sprintf("%s %d/%d", p.label, p.done, p.total))
	done := float64(p.done) + share*float64(p.total-p.done)
	_ = p.bar.Set(min(int(marks*done/float64(max(p.total, 1))), marks-1))
}

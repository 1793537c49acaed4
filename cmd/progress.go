package cmd

import (
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
)

// A progress is a bar on a terminal, and nothing anywhere else. It uses no colour.
type progress struct {
	bar  *progressbar.ProgressBar
	stop func()
}

func startProgress(w io.Writer, label string) *progress {
	if widthOf(w) == 0 || os.Getenv("TERM") == "dumb" {
		return &progress{stop: func() {}}
	}
	bar := progressbar.NewOptions(1,
		progressbar.OptionSetWriter(w), progressbar.OptionSetDescription(label), progressbar.OptionSetWidth(30),
		progressbar.OptionShowCount(), progressbar.OptionThrottle(50*time.Millisecond), progressbar.OptionClearOnFinish(),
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
	return &progress{bar: bar, stop: sync.OnceFunc(func() { close(quit); <-stopped })}
}

// set shows done of total. The total may grow, so the bar is never let finish.
func (p *progress) set(done, total int) {
	if p.bar == nil {
		return
	}
	if p.bar.GetMax() != total {
		p.bar.ChangeMax(total)
	}
	_ = p.bar.Set(min(done, total-1))
}

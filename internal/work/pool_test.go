package work

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// The tests run in a bubble with a simulated clock, which also fails them if a
// goroutine is left behind.

func TestConcurrentCallsShareOneBound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const workers, calls, tasks = 3, 4, 30
		pool, start := NewPool(workers), time.Now()
		var runs [calls][tasks]atomic.Int32
		var group sync.WaitGroup
		for call := range calls {
			group.Go(func() {
				err := pool.Each(t.Context(), tasks, func(i int) error {
					runs[call][i].Add(1)
					time.Sleep(time.Second)
					return nil
				})
				if err != nil {
					t.Error(err)
				}
			})
		}
		group.Wait()
		for i := range calls * tasks {
			if n := runs[i/tasks][i%tasks].Load(); n != 1 {
				t.Errorf("task %d ran %d times", i, n)
			}
		}
		if took := time.Since(start); took != calls*tasks/workers*time.Second {
			t.Errorf("took %v: not exactly %d tasks at a time", took, workers)
		}
		if got, want := pool.Stats(), (Stats{calls * tasks * time.Second, calls * tasks, time.Second}); got != want {
			t.Errorf("stats are %+v, want %+v", got, want)
		}
	})
}

func TestFailureStopsTheRestAndFreesTheSeats(t *testing.T) {
	failures := map[string]func(cancel func()) error{
		"broken":   func(func()) error { return errors.New("broken") },
		"panicked": func(func()) error { panic("oh") },
		"canceled": func(cancel func()) error { cancel(); return nil },
	}
	for want, fail := range failures {
		for workers := 1; workers <= 3; workers++ {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				pool := NewPool(workers)
				err := pool.Each(ctx, 1000, func(i int) error {
					if i == 5 {
						return fail(cancel)
					}
					time.Sleep(time.Second)
					return nil
				})
				if err == nil || !strings.Contains(err.Error(), want) {
					t.Errorf("got %v, want %q", err, want)
				}
				if n := pool.Stats().Tasks; n > 6+workers || len(pool.seats) != 0 {
					t.Errorf("%s: %d tasks ran and %d seats are taken", want, n, len(pool.seats))
				}
			})
		}
	}
}

func TestCancelEndsTheWaitForASeat(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pool, start := NewPool(1), time.Now()
		var group sync.WaitGroup
		defer group.Wait()
		group.Go(func() { _ = pool.Each(t.Context(), 1, func(int) error { time.Sleep(time.Hour); return nil }) })
		synctest.Wait()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		err := pool.Each(ctx, 1, func(int) error { return errors.New("ran without a seat") })
		if !errors.Is(err, context.DeadlineExceeded) || time.Since(start) != time.Second {
			t.Errorf("got %v after %v", err, time.Since(start))
		}
	})
}

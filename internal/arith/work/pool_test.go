package work

import (
	"context"
	"errors"
	"runtime"
	"slices"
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
		if got, want := pool.Stats(), (Stats{calls * tasks * time.Second, calls * tasks}); got != want {
			t.Errorf("stats are %+v, want %+v", got, want)
		}
	})
}

func TestFailureStopsTheRestAndFreesTheWorkers(t *testing.T) {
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
				if n := pool.Stats().Tasks; n > 6*workers {
					t.Errorf("%s: %d tasks ran", want, n)
				}
				start := time.Now()
				if err := pool.Each(t.Context(), workers, sleep); err != nil || time.Since(start) != time.Second {
					t.Errorf("%s: the next call took %v, with error %v", want, time.Since(start), err)
				}
			})
		}
	}
}

func sleep(int) error { time.Sleep(time.Second); return nil }

func TestCancelEndsTheWaitForAWorker(t *testing.T) {
	for workers := 1; workers <= 2; workers++ {
		synctest.Test(t, func(t *testing.T) {
			pool, start := NewPool(workers), time.Now()
			var group sync.WaitGroup
			defer group.Wait()
			group.Go(func() { _ = pool.Each(t.Context(), 100, sleep) })
			synctest.Wait()
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			err := pool.Each(ctx, 1, func(int) error { return errors.New("ran out of turn") })
			if !errors.Is(err, context.DeadlineExceeded) || time.Since(start) != time.Second {
				t.Errorf("got %v after %v", err, time.Since(start))
			}
		})
	}
}

// Short calls meet workers that are lingering, leaving and starting.
func TestManyShortCalls(t *testing.T) {
	const callers, calls = 3, 300
	for _, workers := range []int{2, 2 * runtime.GOMAXPROCS(0)} {
		var (
			pool  = NewPool(workers)
			group sync.WaitGroup
		)
		for range callers {
			group.Go(func() {
				for call := range calls {
					ran := make([]bool, call%4)
					err := pool.Each(t.Context(), len(ran), func(i int) error { ran[i] = true; return nil })
					if err != nil || slices.Contains(ran, false) {
						t.Errorf("tasks run: %v, error %v", ran, err)
					}
				}
			})
		}
		group.Wait()
	}
}

func TestTrace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, trace := WithTrace(t.Context())
		pool := NewPool(2)
		if err := errors.Join(pool.Each(ctx, 9, sleep), pool.Each(ctx, 2, sleep), pool.Each(t.Context(), 5, sleep)); err != nil {
			t.Fatal(err)
		}
		if trace.Tasks() != 11 || trace.Time(1) != 11*time.Second || trace.Time(4) != 4*time.Second {
			t.Errorf("%d tasks take %v on one worker and %v on four", trace.Tasks(), trace.Time(1), trace.Time(4))
		}
	})
}

func TestTraceOfParts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, trace := WithTrace(t.Context())
		pool := NewPool(1)
		err := pool.Each(ctx, 2, func(int) error {
			pool.Split(4, func(int) { time.Sleep(time.Second) })
			return sleep(0)
		})
		for workers, want := range map[int]float64{1: 10, 2: 5, 4: 3, 64: 2} {
			if got := trace.Time(workers); err != nil || got.Seconds() != want {
				t.Errorf("%d workers take %v, error %v", workers, got, err)
			}
		}
	})
}

// The two parts wait for each other, so they end only on two workers.
func TestAnIdleWorkerTakesParts(t *testing.T) {
	if runtime.GOMAXPROCS(0) < 2 {
		t.Skip("needs two cores")
	}
	pool, meet := NewPool(2), make(chan struct{})
	err := pool.Each(t.Context(), 1, func(int) error {
		pool.Split(2, func(i int) {
			if i == 0 {
				<-meet
			} else {
				close(meet)
				panic("of a part")
			}
		})
		return nil
	})
	if err == nil || !strings.Contains(err.Error(), "of a part") {
		t.Errorf("got %v", err)
	}
}

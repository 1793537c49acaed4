package server

import (
	"context"
	"math"
	"net/http"
	"runtime"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/cryptgraph/cryptgraph/internal/cloud/engine"
	"github.com/cryptgraph/cryptgraph/internal/cloud/store"
	pb "github.com/cryptgraph/cryptgraph/internal/protocol/remotepb"
	"github.com/cryptgraph/cryptgraph/internal/protocol/wire"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

// censusTimeout is how long a scrape waits for the cluster.
const censusTimeout = 3 * time.Second

// metrics are what /metrics shows. docs/deployment.md lists them. None names a
// token or a graph.
type metrics struct {
	registry                              *prometheus.Registry
	ended, uploads                        *prometheus.CounterVec
	supersteps, checkpoints, unauthorized prometheus.Counter
	unsaved, computing, suspended         prometheus.Counter
	admitted                              prometheus.Gauge
}

func newMetrics(s *Server) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(registry)
	for _, g := range s.gauges() {
		add.NewGaugeFunc(prometheus.GaugeOpts{Name: g.name, Help: g.help, ConstLabels: g.labels}, g.read)
	}
	counter := func(name, help string) prometheus.Counter {
		return add.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	// Each outcome starts at 0: an alert on a counter's increase misses one that appears at 1.
	byOutcome := func(name, help string, outcomes ...outcome) *prometheus.CounterVec {
		counters := add.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{"outcome"})
		for _, o := range outcomes {
			counters.WithLabelValues(string(o))
		}
		return counters
	}
	return &metrics{
		registry:     registry,
		ended:        byOutcome("cryptgraph_runs_ended_total", "Runs that have ended.", done, failed, refused, cancelled, expired),
		uploads:      byOutcome("cryptgraph_uploads_total", "Calls that brought a graph.", "stored", "refused", "cut"),
		supersteps:   counter("cryptgraph_supersteps_total", "Supersteps that have run."),
		checkpoints:  counter("cryptgraph_checkpoints_total", "Checkpoints that were written."),
		unsaved:      counter("cryptgraph_checkpoints_failed_total", "Checkpoints that could not be written."),
		computing:    counter("cryptgraph_compute_seconds_total", "Time that supersteps spent with the workers, here or in the cluster."),
		suspended:    counter("cryptgraph_runs_suspended_total", "Times that a fault of the server or its cluster left a run waiting."),
		unauthorized: counter("cryptgraph_unauthorized_total", "Calls that lacked a token that allows them."),
		admitted:     add.NewGauge(prometheus.GaugeOpts{Name: "cryptgraph_admitted_bytes", Help: "Estimated memory of the running runs."}),
	}
}

func (m *metrics) count(s engine.Step) {
	m.supersteps.Inc()
	m.computing.Add(max(s.Compute, 0).Seconds())
}

// A gauge is read at each scrape. One that cannot be is NaN.
type gauge struct {
	name, help string
	labels     prometheus.Labels
	read       func() float64
}

func (s *Server) gauges() []gauge {
	const stored = "Bytes in the server's folder."
	all := []gauge{
		{"cryptgraph_graphs", "Graphs that are stored.", nil, s.countGraphs(func(item) bool { return true })},
		{"cryptgraph_graphs_damaged", "Graphs that were found damaged.", nil, s.countGraphs(func(g item) bool { return s.inspector.verdict(g).health == damaged })},
		{"cryptgraph_stored_bytes", stored, prometheus.Labels{"kind": "graphs"}, s.sum(func(a store.Account) int64 { return a.Usage().Graphs })},
		{"cryptgraph_stored_bytes", stored, prometheus.Labels{"kind": "uploads"}, s.sum(func(a store.Account) int64 { return a.Usage().Uploads })},
		{"cryptgraph_stored_bytes", stored, prometheus.Labels{"kind": "runs"}, s.sum(func(a store.Account) int64 { return a.Usage().Runs })},
		{"cryptgraph_stored_bytes", stored, prometheus.Labels{"kind": "pools"}, func() float64 {
			pools, err := s.store.Pools()
			var sum int64
			for _, p := range pools {
				sum += p.Bytes()
			}
			return orNaN(sum, err)
		}},
		{"cryptgraph_pools", "Pools that have been joined.", nil, func() float64 { return float64(len(s.hall.Pools(wire.Operator))) }},
		{"cryptgraph_disk_size_bytes", "Size of the folder's file system.", nil, func() float64 {
			size, _, err := host.Disk(s.config.Dir)
			return orNaN(size, err)
		}},
		{"cryptgraph_disk_free_bytes", "What is free of the folder's file system.", nil, func() float64 {
			_, free, err := host.Disk(s.config.Dir)
			return orNaN(free, err)
		}},
		{"cryptgraph_memory_limit_bytes", "Memory that runs may take together.", nil, func() float64 { return float64(s.config.Memory) }},
		{"cryptgraph_workers", "Goroutines that work at once for each run.", nil, func() float64 {
			if s.config.Workers > 0 {
				return float64(s.config.Workers)
			}
			return float64(runtime.GOMAXPROCS(0))
		}},
	}
	for number := range pb.RunStatus_State_name {
		state := pb.RunStatus_State(number)
		all = append(all, gauge{"cryptgraph_runs", "Runs in each state.", prometheus.Labels{"state": wire.StateName(state)}, func() float64 {
			others := func(r *pb.RunStatus) bool { return r.GetState() != state }
			return float64(s.runs.count(state) + len(slices.DeleteFunc(s.listSittings(wire.Operator), others)))
		}})
	}
	if s.config.Census != nil {
		all = append(all, gauge{"cryptgraph_cluster_workers", "Workers that are in the cluster.", nil, func() float64 {
			ctx, cancel := context.WithTimeout(context.Background(), censusTimeout)
			defer cancel()
			return orNaN(s.config.Census(ctx))
		}})
	}
	return all
}

func orNaN[N int | int64](n N, err error) float64 {
	if err != nil {
		return math.NaN()
	}
	return float64(n)
}

func (s *Server) sum(of func(store.Account) int64) func() float64 {
	return func() float64 {
		accounts, err := s.store.Accounts()
		var sum int64
		for _, a := range accounts {
			sum += of(a)
		}
		return orNaN(sum, err)
	}
}

func (s *Server) countGraphs(counts func(item) bool) func() float64 {
	return s.sum(func(a store.Account) (n int64) {
		names, _ := a.Graphs() // a folder that cannot be read shows as empty
		for _, name := range names {
			if counts(item{a, name}) {
				n++
			}
		}
		return n
	})
}

func (m *metrics) handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

package bench

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"strings"
	"text/tabwriter"

	"github.com/cryptgraph/cryptgraph/internal/arith/kernel"
	"github.com/cryptgraph/cryptgraph/internal/system/host"
)

// A Report is what [Run] measured. Times are in seconds. It marshals to the JSON
// of cryptgraph bench --json.
type Report struct {
	Machine string    `json:"machine"`
	Cores   int       `json:"cores"`
	Graphs  []Scaling `json:"graphs"`
}

// A Scaling is the measurements on one graph.
type Scaling struct {
	// Mode is "dense", "sparse", "precise", "sparse and precise" or "pool".
	Mode       string `json:"mode"`
	Vertices   int    `json:"vertices"`
	Supersteps int    `json:"supersteps"`
	// Tasks is how many pieces the supersteps were cut into, and SerialShare the
	// part of one worker's time that was outside them.
	Tasks       int     `json:"tasks"`
	SerialShare float64 `json:"serial_share"`
	// Projected64 is the speed-up that those tasks allow 64 workers. It is
	// computed from one worker's run, and ignores the limits of memory.
	Projected64 float64 `json:"projected_speedup_64"`

	Timings   []Timing   `json:"timings"` // by number of workers, from 1
	Baselines []Baseline `json:"baselines,omitempty"`
}

// A Timing is the fastest run with some number of workers.
type Timing struct {
	Workers        int  `json:"workers"`
	Oversubscribed bool `json:"oversubscribed"` // more workers than cores

	// Encrypt includes making the keys. Run is all supersteps, with the owner's
	// part, and Superstep their median by time. Total adds decryption to both.
	Encrypt   float64 `json:"encrypt_seconds"`
	Run       float64 `json:"run_seconds"`
	Superstep float64 `json:"superstep_seconds"`
	Total     float64 `json:"total_seconds"`
	// Owner and BarrierWait are parts of Run; see [pregel.Step].
	Owner       float64 `json:"owner_seconds"`
	BarrierWait float64 `json:"barrier_wait_seconds"`

	// Speedup is that of Run over one worker, and Efficiency that for each worker.
	Speedup        float64 `json:"speedup"`
	Efficiency     float64 `json:"efficiency"`
	EncryptSpeedup float64 `json:"encrypt_speedup"`
	// Memory is the most bytes that the Go runtime was seen to hold.
	Memory int64 `json:"memory_bytes"`
}

// A Baseline is another way to do the work, on one thread.
type Baseline struct {
	Name         string  `json:"name"`
	Time         float64 `json:"seconds"`
	Extrapolated bool    `json:"extrapolated"` // from a part of the work
	// Ratio is Time over one worker's "superstep" or "total", as Against says.
	Ratio   float64 `json:"ratio"`
	Against string  `json:"against"`
}

func describeMachine() string {
	about := fmt.Sprintf("%s/%s, %s, %s kernels", runtime.GOOS, runtime.GOARCH, runtime.Version(), kernel.Name())
	info, _ := os.ReadFile("/proc/cpuinfo") // other systems go without the processor's name
	if model := regexp.MustCompile(`model name\s*: (.+)`).FindSubmatch(info); model != nil {
		return string(model[1]) + ", " + about
	}
	return about
}

// WriteTable writes r for people.
func (r *Report) WriteTable(w io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "%s; cores: %d\n", r.Machine, r.Cores)
	for _, g := range r.Graphs {
		plural := "s"
		if g.Supersteps == 1 {
			plural = ""
		}
		fmt.Fprintf(&text, "\n%d vertices, %d superstep%s%s\n", g.Vertices, g.Supersteps, plural, r.beside(g))
		g.writeTimings(&text)
		fmt.Fprintf(&text, "  %d tasks and a serial share of %.1f%% would allow 64 workers %s\n", g.Tasks, 100*g.SerialShare, times(g.Projected64))
		g.writeBaselines(&text)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// beside names a mode, and compares it with the dense graph of its size if r has one.
func (r *Report) beside(s Scaling) string {
	if s.Mode == dense || s.Mode == "" {
		return ""
	}
	for _, d := range r.Graphs {
		if d.Mode == dense && d.Vertices == s.Vertices {
			return fmt.Sprintf("; %s, whose superstep takes %s the dense one", s.Mode, times(s.Timings[0].Superstep/d.Timings[0].Superstep))
		}
	}
	return "; " + s.Mode
}

func (s Scaling) writeTimings(text *strings.Builder) {
	table := tabwriter.NewWriter(text, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "workers\tencrypt\tspeed-up\trun\tspeed-up\tefficiency\tsuperstep\towner\tbarrier wait\tmemory\t")
	footnote := ""
	for _, t := range s.Timings {
		mark := ""
		if t.Oversubscribed {
			mark, footnote = "*", "  * more workers than cores\n"
		}
		fmt.Fprintf(table, "%s%d\t%s\t%s\t%s\t%s\t%.0f%%\t%s\t%.0f%%\t%.0f%%\t%s\t\n", mark, t.Workers,
			seconds(t.Encrypt), times(t.EncryptSpeedup), seconds(t.Run), times(t.Speedup), 100*t.Efficiency,
			seconds(t.Superstep), 100*t.Owner/t.Run, 100*t.BarrierWait/t.Run, host.Bytes(t.Memory))
	}
	_ = table.Flush() // a Builder never fails
	text.WriteString(footnote)
}

func (s Scaling) writeBaselines(text *strings.Builder) {
	if len(s.Baselines) == 0 {
		return
	}
	table := tabwriter.NewWriter(text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\n  a matrix times a vector on one thread, by")
	for _, b := range s.Baselines {
		note := ""
		if b.Extrapolated {
			note = " (extrapolated)"
		}
		fmt.Fprintf(table, "  %s\t%9s\t%s our %s%s\n", b.Name, seconds(b.Time), times(b.Ratio), b.Against, note)
	}
	_ = table.Flush() // a Builder never fails
}

func seconds(s float64) string {
	if s < 1 {
		return threeDigits(1000*s) + " ms"
	}
	return threeDigits(s) + " s"
}

func times(ratio float64) string { return threeDigits(ratio) + "×" }

func threeDigits(x float64) string {
	switch {
	case x >= 100:
		return fmt.Sprintf("%.0f", x)
	case x >= 10:
		return fmt.Sprintf("%.1f", x)
	default:
		return fmt.Sprintf("%.2f", x)
	}
}

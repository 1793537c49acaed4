package bench

import (
	"errors"
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const panelWidth, panelHeight = 10 * vg.Centimeter, 9 * vg.Centimeter

var sans = font.Font{Typeface: "Liberation", Variant: "Sans"}

// WriteSVG plots the speed-up on each graph and, if there are several, the
// growth of time and memory.
func (r *Report) WriteSVG(w io.Writer) error {
	if len(r.Graphs) == 0 || slices.ContainsFunc(r.Graphs, func(s Scaling) bool { return len(s.Timings) == 0 }) {
		return errors.New("the report has nothing to plot: make one with bench.Run")
	}
	panels := []*panel{r.speedups()}
	if len(r.Graphs) > 1 {
		bySize := slices.SortedFunc(slices.Values(r.Graphs), func(a, b Scaling) int { return a.Vertices - b.Vertices })
		panels = append(panels, timeGrowth(bySize), memoryGrowth(bySize))
	}
	svg := vgsvg.New(vg.Length(len(panels))*panelWidth, panelHeight)
	page := draw.New(svg)
	page.SetColor(color.White) // for pages with a dark theme
	page.Fill(page.Path())
	const pad = 3 * vg.Millimeter
	tiles := draw.Tiles{Rows: 1, Cols: len(panels), PadX: 2 * pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad}
	for i, p := range panels {
		if p.err != nil {
			return p.err
		}
		p.Draw(tiles.At(page, i, 0))
	}
	_, err := svg.WriteTo(w)
	return err
}

// A panel is a plot of some series, with a tick at each x that has a point.
type panel struct {
	*plot.Plot
	ticks  plot.ConstantTicks
	series int
	err    error
}

func newPanel(title, x, y string) *panel {
	p := &panel{Plot: plot.New()}
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Title.TextStyle.Font = font.From(sans, 11)
	for _, style := range []*draw.TextStyle{&p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &p.Legend.TextStyle} {
		style.Font = font.From(sans, 9)
	}
	p.Legend.Top, p.Legend.Left, p.Legend.Padding = true, true, 2
	return p
}

func (p *panel) add(name string, xys plotter.XYs) {
	line, points, err := plotter.NewLinePoints(xys)
	if p.err = errors.Join(p.err, err); err != nil {
		return
	}
	shade := plotutil.DarkColors[p.series%len(plotutil.DarkColors)]
	line.Color, line.Width, points.Color, points.Shape = shade, 1.5, shade, draw.CircleGlyph{}
	p.series++
	p.Add(line, points)
	p.Legend.Add(name, line, points)
	for _, xy := range xys {
		if tick := (plot.Tick{Value: xy.X, Label: strconv.Itoa(int(xy.X))}); !slices.Contains(p.ticks, tick) {
			p.ticks = append(p.ticks, tick)
		}
	}
	p.X.Tick.Marker = p.ticks
}

// logarithmic ends the y axis at powers of ten, with room for the legend.
func (p *panel) logarithmic() *panel {
	low, high := math.Floor(math.Log10(p.Y.Min)), math.Ceil(math.Log10(p.Y.Max)+0.3)
	if !(high-low < 30) {
		p.err = errors.New("a time or a size is 0, which the plot cannot show: measure larger graphs")
		return p
	}
	var ticks plot.ConstantTicks
	for e := int(low); e <= int(high); e++ {
		ticks = append(ticks, plot.Tick{Value: math.Pow10(e), Label: strconv.FormatFloat(math.Pow10(e), 'f', -1, 64)})
		for digit := 2.0; digit < 10 && e < int(high); digit++ {
			ticks = append(ticks, plot.Tick{Value: digit * math.Pow10(e)})
		}
	}
	p.X.Scale, p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.LogScale{}, ticks
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = p.X.Min/1.1, p.X.Max*1.1, ticks[0].Value, ticks[len(ticks)-1].Value
	return p
}

func (r *Report) speedups() *panel {
	p := newPanel("Speed-up of the supersteps", fmt.Sprintf("workers (cores: %d)", r.Cores), "times one worker")
	ideal := plotter.NewFunction(func(workers float64) float64 { return min(workers, float64(r.Cores)) })
	ideal.Color, ideal.Dashes, ideal.Samples = color.Gray{Y: 128}, plotutil.Dashes(1), 200
	p.Add(ideal)
	p.Legend.Add("ideal", ideal)
	for _, g := range r.Graphs {
		var xys plotter.XYs
		for _, t := range g.Timings {
			xys = append(xys, plotter.XY{X: float64(t.Workers), Y: t.Speedup})
		}
		p.add(fmt.Sprintf("%d vertices", g.Vertices), xys)
	}
	p.Y.Max = 1.15 * max(p.Y.Max, ideal.F(p.X.Max))
	return p
}

func growth(graphs []Scaling, y func(Scaling) float64) (xys plotter.XYs) {
	for _, g := range graphs {
		xys = append(xys, plotter.XY{X: float64(g.Vertices), Y: y(g)})
	}
	return xys
}

func timeGrowth(graphs []Scaling) *panel {
	p := newPanel("Time on one worker", "vertices", "milliseconds")
	p.add("superstep", growth(graphs, func(s Scaling) float64 { return 1000 * s.Timings[0].Superstep }))
	p.add("keys and encryption", growth(graphs, func(s Scaling) float64 { return 1000 * s.Timings[0].Encrypt }))
	if !slices.ContainsFunc(graphs, func(s Scaling) bool { return len(s.Baselines) == 0 }) {
		p.add("Lattigo's evaluator", growth(graphs, func(s Scaling) float64 { return 1000 * s.Baselines[0].Time }))
	}
	return p.logarithmic()
}

func memoryGrowth(graphs []Scaling) *panel {
	p := newPanel("Memory", "vertices", "MiB")
	p.add("one worker", growth(graphs, func(s Scaling) float64 { return float64(s.Timings[0].Memory) / (1 << 20) }))
	return p.logarithmic()
}

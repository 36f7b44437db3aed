// Package chart draws the project's plots with gonum/plot. Names from users' files never go into one.
package chart

import (
	"bytes"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/neur2ro-go/neur2ro/internal/fault"
	"github.com/neur2ro-go/neur2ro/internal/files/atomicfile"
)

// palette stays distinct under the common kinds of colour blindness.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {230, 159, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{86, 180, 233, 255}, {213, 94, 0, 255}, {0, 0, 0, 255}, {130, 130, 130, 255},
}

// Chart is one plot, or several one above the other.
type Chart struct {
	panels []*plot.Plot
	err    error
}

// Axes labels a panel.
type Axes struct {
	Title, X, Y string
	LogX, LogY  bool
}

// Series is a named run of points.
type Series struct {
	Name string
	X, Y []float64
	// Marked draws its line dashed and with a ring at each point, so that it shows on top of another.
	Marked bool
}

// Add appends a point, unless y is nil.
func (s *Series) Add(x float64, y *float64) {
	if y != nil {
		s.X, s.Y = append(s.X, x), append(s.Y, *y)
	}
}

func (c *Chart) panel(axes Axes) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text, p.Legend.Top = axes.Title, axes.X, axes.Y, true
	for _, style := range []*draw.TextStyle{&p.Title.TextStyle, &p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &p.Legend.TextStyle} {
		style.Font.Variant, style.Font.Size = "Sans", 10
	}
	if axes.LogX {
		p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, logTicks{}
	}
	if axes.LogY {
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, logTicks{}
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{225}
	p.Add(grid)
	c.panels = append(c.panels, p)
	return p
}

type logTicks struct{}

func (logTicks) Ticks(lowest, highest float64) []plot.Tick {
	ticks := plot.LogTicks{}.Ticks(lowest, highest)
	for i := range ticks {
		if ticks[i].Label != "" || highest < 10*lowest {
			ticks[i].Label = strconv.FormatFloat(ticks[i].Value, 'g', 5, 64)
		}
	}
	return ticks
}

// positive keeps a value drawable on a logarithmic axis.
func positive(value float64, logarithmic bool) float64 {
	if logarithmic {
		return max(value, 1e-6)
	}
	return value
}

// widen leaves room for the legend, and keeps an axis from being empty.
func widen(axis *plot.Axis, logarithmic bool, above float64) {
	if axis.Min > axis.Max {
		axis.Min, axis.Max = 1, 1
	}
	if logarithmic {
		axis.Min, axis.Max = axis.Min/1.3, axis.Max*1.3*math.Pow(axis.Max/axis.Min, above)
		return
	}
	span := max(axis.Max-axis.Min, 1e-3*math.Abs(axis.Max), 1e-6)
	axis.Min, axis.Max = axis.Min-0.03*span, axis.Max+(0.03+above)*span
}

// Lines adds a panel of lines, which hold their value until the next point if steps is set.
func (c *Chart) Lines(axes Axes, steps bool, all ...Series) *Chart {
	p := c.panel(axes)
	for i, s := range all {
		points := s.points(axes)
		line, err := plotter.NewLine(points)
		if err != nil {
			c.err = err
		}
		if err != nil || len(points) == 0 {
			continue
		}
		if line.Color, line.Width = palette[i%len(palette)], 1.6; steps {
			line.StepStyle = plotter.PostStep
		}
		p.Add(line)
		if !s.Marked {
			p.Legend.Add(s.Name, line)
			continue
		}
		line.Dashes = []vg.Length{4, 4}
		rings := &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: line.Color, Radius: 3, Shape: draw.RingGlyph{}}}
		p.Add(rings)
		p.Legend.Add(s.Name, line, rings)
	}
	leaveRoom(p, axes, len(all))
	return c
}

// leaveRoom is for the legend: above a few series, and beside many.
func leaveRoom(p *plot.Plot, axes Axes, series int) {
	const few, beside = 4, 0.25
	if series > few {
		widen(&p.X, axes.LogX, beside)
		widen(&p.Y, axes.LogY, 0)
		return
	}
	widen(&p.X, axes.LogX, 0)
	widen(&p.Y, axes.LogY, 0.08*float64(series))
}

func (s *Series) points(axes Axes) plotter.XYs {
	points := make(plotter.XYs, len(s.X))
	for k := range points {
		points[k] = plotter.XY{X: positive(s.X[k], axes.LogX), Y: positive(s.Y[k], axes.LogY)}
	}
	return points
}

// glyphs tell series apart in print.
var glyphs = []draw.GlyphDrawer{
	draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{}, draw.PlusGlyph{}, draw.PyramidGlyph{}, draw.CircleGlyph{}, draw.BoxGlyph{},
}

// Points adds a scatter plot.
func (c *Chart) Points(axes Axes, all ...Series) *Chart {
	p := c.panel(axes)
	for i, s := range all {
		style := draw.GlyphStyle{Color: palette[i%len(palette)], Radius: 2.5, Shape: glyphs[i%len(glyphs)]}
		if points := (&plotter.Scatter{XYs: s.points(axes), GlyphStyle: style}); len(s.X) > 0 {
			p.Add(points)
			p.Legend.Add(s.Name, points)
		}
	}
	leaveRoom(p, axes, len(all))
	return c
}

// Samples is a named series with some values for each label of a panel.
type Samples struct {
	Name   string
	Values [][]float64
}

// Boxes adds a panel with a box for each label and series; a lone value is a dot.
func (c *Chart) Boxes(axes Axes, labels []string, all ...Samples) *Chart {
	p := c.panel(axes)
	all = slices.DeleteFunc(slices.Clone(all), func(s Samples) bool { return len(slices.Concat(s.Values...)) == 0 })
	width := min(22, 380/vg.Length(len(labels)*len(all)+1))
	for i, s := range all {
		style := draw.GlyphStyle{Color: palette[i%len(palette)], Radius: 4, Shape: draw.CircleGlyph{}}
		for at, values := range s.Values {
			values = slices.Clone(values)
			for k := range values {
				values[k] = positive(values[k], axes.LogY)
			}
			if len(values) == 0 {
				continue
			}
			box, err := plotter.NewBoxPlot(width, float64(at), plotter.Values(values))
			if err != nil {
				c.err = err
				continue
			}
			box.FillColor, box.Offset, box.GlyphStyle.Radius = style.Color, (width+1)*(vg.Length(i)-vg.Length(len(all)-1)/2), 1.5
			if len(values) == 1 && len(all) == 1 {
				p.Add(&plotter.Scatter{XYs: plotter.XYs{{X: float64(at), Y: values[0]}}, GlyphStyle: style})
			} else {
				p.Add(box)
			}
		}
		if len(all) > 1 {
			p.Legend.Add(s.Name, &plotter.Scatter{GlyphStyle: style})
		}
	}
	if p.NominalX(labels...); len(labels) > 10 {
		p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign, p.X.Tick.Label.YAlign = math.Pi/2, draw.XRight, draw.YCenter
	}
	p.X.Min, p.X.Max = -0.5, float64(len(labels))-0.5
	widen(&p.Y, axes.LogY, 0.15*float64(len(all)-1))
	return c
}

const panelWidth, panelHeight = 640, 250

func (c *Chart) write(w io.Writer, png bool) error {
	if c.err != nil {
		return c.err
	}
	height := panelHeight * vg.Length(len(c.panels))
	var canvas vg.CanvasWriterTo = vgsvg.New(panelWidth, height)
	if png {
		canvas = vgimg.PngCanvas{Canvas: vgimg.New(panelWidth, height)}
	}
	var rows [][]*plot.Plot
	for _, p := range c.panels {
		rows = append(rows, []*plot.Plot{p})
	}
	whole := draw.New(canvas)
	whole.FillPolygon(color.White, []vg.Point{{}, {X: panelWidth}, {X: panelWidth, Y: height}, {Y: height}})
	for i, row := range plot.Align(rows, draw.Tiles{Rows: len(rows), Cols: 1, PadY: 14, PadTop: 6, PadBottom: 6, PadLeft: 6, PadRight: 12}, whole) {
		c.panels[i].Draw(row[0])
	}
	_, err := canvas.WriteTo(w)
	return err
}

// SVG returns the chart as an element for a web page.
func (c *Chart) SVG() (string, error) {
	var buffer bytes.Buffer
	if err := c.write(&buffer, false); err != nil {
		return "", err
	}
	return string(buffer.Bytes()[bytes.Index(buffer.Bytes(), []byte("<svg")):]), nil
}

// CheckName reports a path that [Chart.Save] would not know the format of. An empty path passes.
func CheckName(path string) error {
	if extension := filepath.Ext(path); path != "" && extension != ".svg" && extension != ".png" {
		return fault.InFile(path, fault.Inputf("a plot's name must end in .svg or .png"))
	}
	return nil
}

// Save writes the chart atomically, as PNG or SVG by the path's extension.
func (c *Chart) Save(path string) error {
	return atomicfile.Write(path, func(w io.Writer) error { return c.write(w, filepath.Ext(path) == ".png") })
}

package page

import (
	"html/template"
	"image/color"
	"math"
	"regexp"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// palette starts with Okabe and Ito's colours, which colour-blind readers can
// tell apart. It has room for every sampler of the paper.
var palette = [...]color.NRGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x5e, 0x3c, 0x99, 0xff}, {0x8c, 0x56, 0x4b, 0xff},
	{0x8a, 0x9a, 0x1b, 0xff}, {0xb2, 0x18, 0x2b, 0xff}, {0x00, 0x4d, 0x40, 0xff}, {0xf0, 0x32, 0xe6, 0xff},
}

var (
	ink       = color.NRGBA{0x1c, 0x25, 0x30, 0xff}
	grey      = color.NRGBA{0x7b, 0x86, 0x94, 0xff}
	gridColor = color.NRGBA{0xe9, 0xec, 0xf0, 0xff}
)

func colorOf(i int) color.NRGBA { return palette[i%len(palette)] }

func faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255 * opacity)
	return c
}

// size is a chart's, in pixels. The page scales charts a little to fit.
type size struct{ width, height float64 }

var (
	panel     = size{340, 180}
	banner    = size{1060, 220}
	square    = size{240, 220}
	thumbnail = size{240, 120}
)

// inner is about the length of the horizontal axis, if the other has no labels.
func (s size) inner() float64 { return s.width - 30 }

// beside is about the length of the horizontal axis next to the labels of y.
func (s size) beside(y axis) float64 { return s.inner() - float64(longestLabel(y.ticks)*digitWidth) }

type point struct{ x, y float64 }

func points(x, y []float64) []point {
	p := make([]point, len(x))
	for i := range p {
		p[i] = point{x[i], y[i]}
	}
	return p
}

// shape is drawn as one SVG path, which takes far fewer bytes than the element
// for each point that gonum's own plotters write.
type shape struct {
	lines        [][]point // a line of one point is a dot
	fill, stroke color.NRGBA
	width        vg.Length
	dashed       bool
}

func line(p []point, c color.NRGBA, width vg.Length) shape {
	return shape{lines: [][]point{p}, stroke: c, width: width}
}

// area fills the space between p and zero.
func area(p []point, c color.NRGBA) shape {
	outline := append([]point{{p[len(p)-1].x, 0}, {p[0].x, 0}}, p...)
	return shape{lines: [][]point{outline}, fill: c}
}

// Plot makes shape a plot.Plotter. What lies outside the axes is drawn at their edge.
func (s shape) Plot(c draw.Canvas, p *plot.Plot) {
	tenth := func(x vg.Length) vg.Length { return vg.Length(math.Round(float64(x)*10) / 10) }
	place := func(q point) vg.Point {
		return vg.Point{X: tenth(c.X(max(0, min(p.X.Norm(q.x), 1)))), Y: tenth(c.Y(max(0, min(p.Y.Norm(q.y), 1))))}
	}
	var path vg.Path
	for _, l := range s.lines {
		path.Move(place(l[0]))
		for _, q := range l[1:] {
			path.Line(place(q))
		}
		if len(l) == 1 {
			path.Close()
		}
	}
	if len(path) == 0 {
		return
	}
	if s.fill.A > 0 {
		c.SetColor(s.fill)
		c.Fill(path)
	}
	if s.stroke.A > 0 {
		style := draw.LineStyle{Color: s.stroke, Width: s.width}
		if s.dashed {
			style.Dashes = []vg.Length{4, 4}
		}
		c.SetLineStyle(style)
		c.Stroke(path)
	}
}

// textStyle is left to the style sheet.
var textStyle = regexp.MustCompile(`\s+style="font-family[^"]*"`)

// chart draws shapes over a light grid. The only text in it is the ticks'
// labels, so none of the user's text passes the template unescaped.
func chart(s size, x, y axis, shapes ...shape) template.HTML {
	p := plot.New()
	p.BackgroundColor = nil
	x.configure(&p.X)
	y.configure(&p.Y)
	p.Y.Width, p.Y.Tick.Length, p.Y.Padding = 0, 0, 6

	grid := shape{stroke: gridColor, width: 1}
	for _, t := range y.ticks {
		grid.lines = append(grid.lines, []point{{x.low, t.Value}, {x.high, t.Value}})
	}
	p.Add(grid)
	for _, sh := range shapes {
		p.Add(sh)
	}

	canvas := vgsvg.New(vg.Length(s.width), vg.Length(s.height))
	p.Draw(draw.Crop(draw.New(canvas), 4, -4, 3, -4))
	var out strings.Builder
	canvas.WriteTo(&out) // a Builder does not fail
	svg := out.String()
	return template.HTML(textStyle.ReplaceAllString(svg[strings.Index(svg, "<svg"):], ""))
}

func (a axis) configure(to *plot.Axis) {
	to.Min, to.Max, to.Padding = a.low, a.high, 0
	to.Color, to.Width = grey, 0.8
	to.Tick.Color, to.Tick.Width, to.Tick.Length = grey, 0.8, 4
	to.Tick.Marker = plot.ConstantTicks(a.ticks)
	to.Tick.Label.Font = font.Font{Typeface: "Liberation", Variant: "Sans", Size: 12}
}

// strideFor is the step that takes at most limit of n items.
func strideFor(n, limit int) int { return max(1, (n+limit-1)/limit) }

package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Colors is the number of curves that a chart can tell apart by colour.
const Colors = len(palette)

// palette is that of Okabe and Ito, which colour-blind readers can tell apart,
// with a grey for its yellow.
var palette = [...]color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x88, 0x88, 0x88, 0xff}, {0x00, 0x00, 0x00, 0xff},
}

// Scale is the kind of an axis.
type Scale int

const (
	// Linear is the ordinary axis.
	Linear Scale = iota
	// Count is linear, with whole numbers for labels.
	Count
	// Log leaves out values that are not positive.
	Log
)

// Chart is curves on common axes, with a legend beside them.
type Chart struct {
	Title, XLabel, YLabel string
	XScale, YScale        Scale
	Curves                []Curve
}

// Curve is points joined by lines. Points that are not finite are left out.
type Curve struct {
	// Name, if set, goes into the legend.
	Name string
	X, Y []float64
	// Color counts from 0.
	Color         int
	Dashed, Marks bool
}

func (c Chart) size() (width, height vg.Length) { return 5.2 * vg.Inch, 3.2 * vg.Inch }

func (c Chart) draw(canvas draw.Canvas) {
	p := newPlot(c.Title, c.XLabel, c.YLabel)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 0xe4}, color.Gray{Y: 0xe4}
	p.Add(grid)
	legend, room := plot.NewLegend(), vg.Length(0)
	legend.Top, legend.Left, legend.TextStyle.Font, legend.Padding, legend.ThumbnailWidth = true, true, sans(9.5), 3, 16
	for _, curve := range c.Curves {
		points := c.points(curve)
		if len(points) == 0 {
			continue
		}
		line := &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: palette[curve.Color%Colors], Width: 1.3}}
		if curve.Dashed {
			line.Dashes, line.Width = []vg.Length{4, 2.5}, 1
		}
		if p.Add(line); curve.Marks && len(points) <= 150 || len(points) == 1 {
			p.Add(&plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: line.Color, Radius: 1.8, Shape: draw.CircleGlyph{}}})
		}
		if curve.Name != "" {
			legend.Add(curve.Name, line)
			room = max(room, legend.TextStyle.Width(curve.Name)+legend.ThumbnailWidth+14)
		}
	}
	fit(&p.X, c.XScale, 0)
	fit(&p.Y, c.YScale, 0.03)
	p.Draw(draw.Crop(canvas, 0, -room, 0, 0))
	if room > 0 {
		legend.Draw(draw.Crop(canvas, canvas.Size().X-room+8, 0, 0, -22))
	}
}

// points returns the curve on the chart's scales, thinned to what the eye can see.
func (c Chart) points(curve Curve) plotter.XYs {
	place := func(v float64, s Scale) (float64, bool) {
		if s == Log {
			v = math.Log10(v)
		}
		return v, math.Abs(v) < 1e300
	}
	var points plotter.XYs
	for i, x := range curve.X {
		x, xOK := place(x, c.XScale)
		if y, yOK := place(curve.Y[i], c.YScale); xOK && yOK {
			points = append(points, plotter.XY{X: x, Y: y})
		}
	}
	return thin(points)
}

// thin keeps the lowest and the highest point of each narrow strip.
func thin(points plotter.XYs) plotter.XYs {
	const strips = 1000
	if len(points) <= 2*strips {
		return points
	}
	width := math.Abs(points[len(points)-1].X-points[0].X) / strips
	kept := plotter.XYs{points[0]}
	for first := 1; first < len(points); {
		low, high, end := first, first, first+1
		for ; end < len(points) && math.Abs(points[end].X-points[first].X) <= width; end++ {
			if points[end].Y < points[low].Y {
				low = end
			} else if points[end].Y > points[high].Y {
				high = end
			}
		}
		kept, first = append(kept, points[min(low, high)], points[max(low, high)]), end
	}
	return append(kept, points[len(points)-1])
}

// fit widens an axis by a share of its range, and to a range that can be labelled.
func fit(axis *plot.Axis, scale Scale, share float64) {
	if axis.Min > axis.Max { // there are no points
		axis.Min, axis.Max = 0, 1
	}
	switch scale {
	case Log:
		axis.Min, axis.Max = math.Floor(axis.Min+1e-9), math.Ceil(axis.Max-1e-9)
		axis.Tick.Marker, share = plot.TickerFunc(decadeTicks), 0
	case Count:
		axis.Tick.Marker = plot.TickerFunc(wholeTicks)
	}
	size := max(math.Abs(axis.Min), math.Abs(axis.Max))
	pad := share * (axis.Max - axis.Min)
	if axis.Max-axis.Min <= max(1e-9*size, 1e-290) {
		if pad = 1; scale == Linear && size > 1e-280 {
			pad = size / 10
		}
		pad = max(pad, 1e-9*size)
	}
	axis.Min, axis.Max = axis.Min-pad, axis.Max+pad
}

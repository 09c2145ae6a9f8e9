package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Field is values on the nodes of a plane mesh, drawn true to shape in bands of
// colour, with their scale beside them.
type Field struct {
	Title, Label string
	Nodes        [][2]float64
	Triangles    [][3]int
	Values       []float64
	// Min and Max are the ends of the scale, with Min < Max.
	Min, Max float64
}

const (
	bands       = 24
	fieldHeight = 3.2 * vg.Inch
	scaleWidth  = 66
)

// bounds returns the least and greatest coordinates.
func (f Field) bounds() (lo, hi [2]float64) {
	lo, hi = f.Nodes[0], f.Nodes[0]
	for _, node := range f.Nodes {
		for k, v := range node {
			lo[k], hi[k] = min(lo[k], v), max(hi[k], v)
		}
	}
	return lo, hi
}

func (f Field) size() (width, height vg.Length) {
	lo, hi := f.bounds()
	return (fieldHeight-40)*vg.Length(min((hi[0]-lo[0])/(hi[1]-lo[1]), 3)) + scaleWidth + 24, fieldHeight
}

func (f Field) draw(canvas draw.Canvas) {
	shape := newPlot(f.Title, "", "")
	shape.HideAxes()
	shape.Add(drawing(f.drawMesh))
	shape.Draw(draw.Crop(canvas, 0, -scaleWidth, 0, 0))

	scale := newPlot("", "", f.Label)
	scale.HideX()
	scale.X.Min, scale.X.Max, scale.Y.Min, scale.Y.Max, scale.Y.Padding = 0, 1, f.Min, f.Max, 0
	scale.Add(drawing(func(c draw.Canvas) {
		for band, shade := range shades() {
			bottom, top := c.Y(float64(band)/bands), c.Y(float64(band+1)/bands)
			fill(c, shade, []vg.Point{{X: c.Min.X, Y: bottom}, {X: c.Min.X + 10, Y: bottom}, {X: c.Min.X + 10, Y: top}, {X: c.Min.X, Y: top}})
		}
	}))
	scale.Draw(draw.Crop(canvas, canvas.Size().X-scaleWidth+4, 0, 24, -40))
}

// drawing is a plotter that needs no axes.
type drawing func(draw.Canvas)

func (d drawing) Plot(c draw.Canvas, _ *plot.Plot) { d(c) }

func shades() []color.Color {
	colors := moreland.SmoothBlueRed()
	colors.SetMin(0)
	colors.SetMax(1)
	return colors.Palette(bands).Colors()
}

// corner is a point with the field's value there, in bands.
type corner struct {
	vg.Point
	level float64
}

func (f Field) drawMesh(c draw.Canvas) {
	lo, hi := f.bounds()
	zoom, colors := min(c.Size().X/vg.Length(hi[0]-lo[0]), c.Size().Y/vg.Length(hi[1]-lo[1])), shades()
	for _, triangle := range f.Triangles {
		var corners []corner
		lowest := math.Inf(1)
		for _, i := range triangle {
			at := vg.Point{X: vg.Length(f.Nodes[i][0] - (lo[0]+hi[0])/2), Y: vg.Length(f.Nodes[i][1] - (lo[1]+hi[1])/2)}
			level := bands * (f.Values[i] - f.Min) / (f.Max - f.Min)
			corners, lowest = append(corners, corner{c.Center().Add(at.Scale(zoom)), level}), min(lowest, level)
		}
		// Each band covers the part of the triangle above its lower edge.
		for band := max(0, min(int(lowest), bands-1)); band < bands && len(corners) > 2; band++ {
			var polygon []vg.Point
			for _, p := range corners {
				polygon = append(polygon, p.Point)
			}
			fill(c, colors[band], polygon)
			corners = above(corners, float64(band+1))
		}
	}
}

// above returns the part of a convex polygon where the level is at least edge.
func above(polygon []corner, edge float64) (part []corner) {
	for i, p := range polygon {
		q := polygon[(i+1)%len(polygon)]
		if p.level >= edge {
			part = append(part, p)
		}
		if (p.level >= edge) != (q.level >= edge) {
			share := vg.Length((edge - p.level) / (q.level - p.level))
			part = append(part, corner{p.Add(q.Sub(p.Point).Scale(share)), edge})
		}
	}
	return part
}

// fill outlines the polygon too, or smoothing would leave seams between neighbours.
func fill(c draw.Canvas, shade color.Color, polygon []vg.Point) {
	c.FillPolygon(shade, polygon)
	c.StrokeLines(draw.LineStyle{Color: shade, Width: 0.6}, append(slices.Clone(polygon), polygon[0]))
}

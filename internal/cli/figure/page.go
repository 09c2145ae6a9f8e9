// Package figure draws pages of charts and fields to PNG, SVG and PDF files.
// Its labels are plain ASCII, which every format shows alike.
package figure

import (
	"bytes"
	"errors"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/lorica-go/lorica"
)

// Panel is one part of a page: a Chart or a Field.
type Panel interface {
	draw(c draw.Canvas)
	// size is the room that the panel likes.
	size() (width, height vg.Length)
}

// Page is a grid of panels.
type Page struct {
	// Columns is 2 if it is not set.
	Columns int
	Panels  []Panel
}

// CheckPath returns an error unless the extension of path names a format.
func CheckPath(path string) error {
	_, err := newCanvas(path, 1, 1)
	return err
}

func newCanvas(path string, width, height vg.Length) (vg.CanvasWriterTo, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".png":
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(120))}, nil
	case ".svg":
		return vgsvg.New(width, height), nil
	case ".pdf":
		return vgpdf.New(width, height), nil
	}
	return nil, fmt.Errorf("%w: the figure is %q but must end in .png, .svg or .pdf", lorica.ErrInput, path)
}

// Write draws the page, which has at least one panel. The file appears whole or
// not at all.
func (p Page) Write(path string) error {
	columns := p.Columns
	if columns == 0 {
		columns = 2
	}
	columns = min(columns, len(p.Panels))
	widths, height := make([]vg.Length, columns), vg.Length(0)
	for i, panel := range p.Panels {
		w, h := panel.size()
		widths[i%columns], height = max(widths[i%columns], w), max(height, h)
	}
	edges := []vg.Length{0}
	for i, w := range widths {
		edges = append(edges, edges[i]+w)
	}
	top := height * vg.Length((len(p.Panels)+columns-1)/columns)
	canvas, err := newCanvas(path, edges[columns], top)
	if err != nil {
		return err
	}
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Rectangle.Path())
	const margin = 8
	for i, panel := range p.Panels {
		cell, y := whole, top-height*vg.Length(i/columns)
		cell.Min = vg.Point{X: edges[i%columns] + margin, Y: y - height + margin}
		cell.Max = vg.Point{X: edges[i%columns+1] - margin, Y: y - margin}
		panel.draw(cell)
	}
	var content bytes.Buffer
	if _, err := canvas.WriteTo(&content); err != nil {
		return err
	}
	return replace(path, content.Bytes())
}

func replace(path string, content []byte) error {
	temporary := fmt.Sprintf("%s.%d.tmp", path, os.Getpid())
	err := os.WriteFile(temporary, content, 0o666)
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err == nil {
		return nil
	}
	_ = os.Remove(temporary) // it may never have been made
	return &os.PathError{Op: "write", Path: path, Err: errors.Unwrap(err)}
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// newPlot returns a plot in the page's style.
func newPlot(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Title.TextStyle.Font, p.Title.Padding = sans(12), 6
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(11), sans(9.5)
		axis.Label.Padding, axis.Tick.Length, axis.Tick.Marker = 4, 4, plot.TickerFunc(roundTicks)
	}
	return p
}

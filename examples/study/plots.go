package main

import (
	"fmt"

	"github.com/lorica-go/lorica/internal/cli/figure"
)

// plots are those of the paper's Figure 1: one entry of K and the error of all of
// it, over the horizon and over its last steps.
type plots struct {
	exact                             outcome
	state                             int
	whole, layer, errors, layerErrors figure.Chart
}

// layerSteps is the paper's close-up, from 43.2 to 45 at its step of 0.1.
const layerSteps = 18

func newPlots(exact outcome) *plots {
	_, n := exact.gains[0].Dims()
	p := &plots{exact: exact, state: min(77, n)}
	entry := fmt.Sprintf("K(1,%d)", p.state)
	p.whole = figure.Chart{Title: entry, XLabel: "time t", YLabel: entry}
	p.errors = figure.Chart{Title: "Error in K", XLabel: "time t", YLabel: "relative error", YScale: figure.Log}
	p.layer, p.layerErrors = p.whole, p.errors
	p.layer.Title, p.layerErrors.Title = entry+" near the horizon", "Error in K near the horizon"
	addTo(&p.whole, &p.layer, figure.Curve{Name: "exact", X: exact.times, Y: p.entry(exact), Color: figure.Colors - 1, Dashed: true})
	return p
}

func (p *plots) add(name string, got outcome) {
	color := len(p.errors.Curves)
	addTo(&p.whole, &p.layer, figure.Curve{Name: name, X: got.times, Y: p.entry(got), Color: color})
	relative := compare(got, p.exact, false).relative
	addTo(&p.errors, &p.layerErrors, figure.Curve{Name: name, X: got.times[:len(relative)], Y: relative, Color: color})
}

func (p *plots) entry(got outcome) (values []float64) {
	for _, K := range got.gains {
		values = append(values, K.At(0, p.state-1))
	}
	return values
}

func addTo(whole, layer *figure.Chart, curve figure.Curve) {
	whole.Curves = append(whole.Curves, curve)
	first := max(0, len(curve.X)-layerSteps-1)
	curve.X, curve.Y, curve.Marks = curve.X[first:], curve.Y[first:], true
	layer.Curves = append(layer.Curves, curve)
}

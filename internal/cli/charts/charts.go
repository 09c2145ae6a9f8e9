// Package charts chooses the figures that the variables of a result file give.
package charts

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/cli/figure"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/internal/control/gainsfile"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/matio"
)

// file is the variables that are drawn, apart from the gains.
type file struct {
	vars   map[string]matio.Variable
	names  names
	charts []figure.Chart
	faults check.Faults
}

// Read returns the charts of a result file. There may be none.
func Read(ctx context.Context, path string) ([]figure.Chart, error) {
	set, err := matio.Open(ctx, path)
	if err != nil {
		return nil, err
	}
	defer set.Close()
	// Only exact names count: the T and Y of another file are not t and y.
	lacks := func(name string) bool { return !slices.Contains(set.Names(), name) }
	names := []string{"t", "y", "u", "y_uncontrolled", "step_t", "step_rank", "residuals", "eigenvalues", system.Dofs, system.InputNames, system.OutputNames}
	names = append(names, orderNames...)
	if lacks("eigenvalues") && !lacks("L") {
		names = append(names, "L", "D")
	}
	f := new(file)
	if f.vars, err = set.Read(ctx, slices.DeleteFunc(names, lacks)...); err != nil {
		return nil, err
	}
	f.names = f.readNames()
	// The K of a system is its stiffness matrix.
	if lacks("A") && lacks("M") && (!lacks("K") || !lacks("Ks") || !lacks("Cc")) {
		l, _, err := gainsfile.Read(ctx, set)
		if err != nil {
			return nil, err
		}
		if l.Estimator == nil {
			f.charts = lawCharts(l, f.names)
		} else if f.charts, err = controllerCharts(ctx, l); err != nil {
			return nil, err
		}
	}
	f.reduction()
	f.costs()
	f.simulation()
	f.steps()
	f.eigenvalues()
	if residuals := f.vector("residuals"); len(residuals) > 0 {
		f.charts = append(f.charts, history("Convergence", "iteration", "relative residual", residuals))
	}
	return f.charts, f.faults.Err()
}

func (f *file) vector(name string) []float64 { return f.vars[name].Data }

// columns returns the columns of a variable with one row for each of t.
func (f *file) columns(name string) [][]float64 {
	m := f.vars[name].Matrix
	if m == nil {
		return nil
	}
	if rows, _ := m.Dims(); rows != len(f.vector("t")) {
		f.faults.Add(name, fmt.Sprintf("has %d rows but must have one for each of the %d times in t", rows, len(f.vector("t"))))
		return nil
	}
	return columnsOf(m)
}

func columnsOf(m mat.Matrix) (columns [][]float64) {
	transposed := dense.From(m).T()
	for j := range transposed.Rows {
		columns = append(columns, transposed.Row(j))
	}
	return columns
}

func (f *file) simulation() {
	t := f.vector("t")
	if y := f.columns("y"); len(y) > 0 {
		chart, shown := named("Outputs", "y", t, y, f.names.outputs)
		free := f.columns("y_uncontrolled")
		// An open loop that runs away would flatten the closed one.
		switch {
		case len(free) != len(y):
		case peak(slices.Concat(free...)) > 5*peak(slices.Concat(y...)):
			f.charts = append(f.charts, chart)
			chart, _ = named("Outputs without control", "y", t, free, f.names.outputs)
		default:
			chart.Title += ", dashed without control"
			for color, j := range shown {
				chart.Curves = append(chart.Curves, figure.Curve{X: t, Y: free[j], Color: color, Dashed: true})
			}
		}
		f.charts = append(f.charts, chart)
	}
	if u := f.columns("u"); len(u) > 0 {
		chart, _ := named("Inputs", "u", t, u, f.names.inputs)
		f.charts = append(f.charts, chart)
	}
}

// signals returns the chart of as many of the largest signals as have colours,
// and their indices.
func signals(title, symbol string, t []float64, all [][]float64) (figure.Chart, []int) {
	peaks := make([]float64, len(all))
	for j, signal := range all {
		peaks[j] = peak(signal)
	}
	shown := largest(peaks, figure.Colors)
	if len(shown) < len(all) {
		title += fmt.Sprintf(" (largest %d of %d)", len(shown), len(all))
	}
	chart := figure.Chart{Title: title, XLabel: "time t", YLabel: symbol}
	for color, j := range shown {
		chart.Curves = append(chart.Curves, figure.Curve{Name: fmt.Sprintf("%s%d", symbol, j+1), X: t, Y: all[j], Color: color})
	}
	return chart, shown
}

// peak returns the largest magnitude, passing over NaN.
func peak(values []float64) float64 {
	size := 0.0
	for _, v := range values {
		if math.Abs(v) > size {
			size = math.Abs(v)
		}
	}
	return size
}

// largest returns the rising indices of the count largest sizes.
func largest(sizes []float64, count int) []int {
	indices := make([]int, len(sizes))
	for i := range indices {
		indices[i] = i
	}
	slices.SortStableFunc(indices, func(i, j int) int { return cmp.Compare(sizes[j], sizes[i]) })
	indices = indices[:min(count, len(indices))]
	slices.Sort(indices)
	return indices
}

func (f *file) steps() {
	t, title := f.vector("step_t"), "Step size"
	if ranks := f.vector("step_rank"); len(ranks) > 0 && len(ranks) == len(t) {
		f.charts = append(f.charts, figure.Chart{
			Title: "Rank", XLabel: "time t", YLabel: "columns of L", YScale: figure.Count,
			Curves: []figure.Curve{{X: t, Y: ranks, Marks: true}},
		})
	}
	stepped := len(t) > 0
	if !stepped && f.vars["y"].Matrix == nil {
		t, title = f.vector("t"), "Spacing of the output times"
	}
	var staircase figure.Curve
	for i := 1; i < len(t); i++ {
		staircase.X, staircase.Y = append(staircase.X, t[i-1], t[i]), append(staircase.Y, t[i]-t[i-1], t[i]-t[i-1])
	}
	if len(t) > 1 && (stepped || slices.Max(staircase.Y) > 1.01*slices.Min(staircase.Y)) {
		f.charts = append(f.charts, figure.Chart{Title: title, XLabel: "time t", YLabel: "step", YScale: figure.Log, Curves: []figure.Curve{staircase}})
	}
}

func (f *file) eigenvalues() {
	values := f.vector("eigenvalues")
	if L := f.vars["L"].Matrix; L != nil {
		x, err := ldlt.New(L, f.vars["D"].Matrix)
		if err != nil {
			f.faults.Add("L", "and D are not the factors of a symmetric matrix L D Lᵀ")
			return
		}
		values = x.Eigenvalues()
	}
	if len(values) == 0 {
		return
	}
	chart := history("Eigenvalues of X", "index", "magnitude", values)
	if slices.Min(values) < 0 {
		negative := figure.Curve{Name: "negative", X: chart.Curves[0].X, Color: 1, Marks: true}
		for _, v := range values {
			negative.Y = append(negative.Y, -v)
		}
		chart.Curves[0].Name, chart.Curves = "positive", append(chart.Curves, negative)
	}
	f.charts = append(f.charts, chart)
}

// history returns the chart of values, on a logarithmic scale, against their number.
func history(title, x, y string, values []float64) figure.Chart {
	return figure.Chart{
		Title: title, XLabel: x, YLabel: y, XScale: figure.Count, YScale: figure.Log,
		Curves: []figure.Curve{{X: numbers(len(values)), Y: values, Marks: true}},
	}
}

// numbers returns 1, …, n.
func numbers(n int) []float64 {
	all := make([]float64, n)
	for i := range all {
		all[i] = float64(i + 1)
	}
	return all
}

package charts

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica/internal/cli/figure"
	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/control/statespace"
	"github.com/lorica-go/lorica/internal/control/togo"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
)

// orderNames are the variables that reduce and lqg write for their figures.
var orderNames = []string{"hsv", "bound", "omega", "error", "gain", "orders", "costs", "cost_least"}

const overFrequency = "frequency ω, in rad per unit of time"

// reduction draws the Hankel values, and the error beside its bound.
func (f *file) reduction() {
	bound, omega := f.vector("bound"), f.vector("omega")
	if len(bound) != 1 || len(omega) == 0 || len(f.vector("error")) != len(omega) || len(f.vector("gain")) != len(omega) {
		return
	}
	f.charts = append(f.charts, history("Hankel singular values", "state", "value", f.vector("hsv")), figure.Chart{
		Title: "Error over frequency", XLabel: overFrequency, YLabel: "largest singular value", XScale: figure.Log, YScale: figure.Log,
		Curves: []figure.Curve{
			{Name: "system", X: omega, Y: f.vector("gain")},
			{Name: "error", X: omega, Y: f.vector("error"), Color: 1},
			{Name: "bound", X: []float64{omega[0], omega[len(omega)-1]}, Y: []float64{bound[0], bound[0]}, Color: figure.Colors - 1, Dashed: true},
		},
	})
}

// costs draws how far each order that lqg tried is from the least cost.
func (f *file) costs() {
	orders, costs, least := f.vector("orders"), f.vector("costs"), f.vector("cost_least")
	if len(least) != 1 || len(orders) < 2 || len(costs) != len(orders) {
		return
	}
	excess := figure.Curve{X: orders, Marks: true}
	for _, cost := range costs {
		excess.Y = append(excess.Y, (cost-least[0])/math.Abs(least[0]))
	}
	f.charts = append(f.charts, figure.Chart{
		Title: "Cost of the stable orders", XLabel: "order", YLabel: "excess over the least", XScale: figure.Count, YScale: figure.Log, Curves: []figure.Curve{excess},
	})
}

// controllerCharts draws a controller with states: its gain over frequency if it is
// constant, and otherwise the sizes of its matrices over time.
func controllerCharts(ctx context.Context, l *law.Law) ([]figure.Chart, error) {
	if !math.IsInf(l.Horizon, 1) {
		relative := func(name string, color int, s *interp.Series) figure.Curve {
			curve := figure.Curve{Name: name, X: togo.Times(s.Times, l.Horizon), Color: color}
			for _, v := range slices.Backward(s.Values) {
				curve.Y = append(curve.Y, v.Norm())
			}
			dense.Wrap(1, len(curve.Y), curve.Y).Scale(1 / slices.Max(curve.Y))
			return curve
		}
		return []figure.Chart{{Title: "Controller over time", XLabel: "time t", YLabel: "norm, relative to its largest", Curves: []figure.Curve{
			relative("Ac", 0, l.Estimator.A), relative("Bc", 1, l.Estimator.B), relative("Cc", 2, l.Gain),
		}}}, nil
	}
	modes, err := statespace.Model{A: l.Estimator.A.Values[0], B: l.Estimator.B.Values[0], C: l.Gain.Values[0]}.Modes(ctx)
	if err != nil {
		return nil, err
	}
	rates, point := modes.Eigenvalues(), func(omega float64) complex128 { return complex(0, omega) }
	if l.Sample > 0 {
		for i, v := range rates {
			rates[i] = cmplx.Log(v+1e-16) / complex(l.Sample, 0)
		}
		point = func(omega float64) complex128 { return cmplx.Rect(1, omega*l.Sample) }
	}
	curve := figure.Curve{X: slices.DeleteFunc(statespace.Frequencies(rates, 40), func(omega float64) bool { return omega*l.Sample > math.Pi })}
	for _, omega := range curve.X {
		curve.Y = append(curve.Y, modes.Transfer(point(omega)).Norm())
	}
	return []figure.Chart{{
		Title: "Gain of the controller", XLabel: overFrequency, YLabel: "largest singular value", XScale: figure.Log, YScale: figure.Log, Curves: []figure.Curve{curve},
	}}, nil
}

// Kalman follows the error covariance of a Kalman–Bucy filter for a plate whose
// heater is disturbed by noise, beside the covariance without measurements and
// the filter's steady state.
//
//	go run ./examples/kalman -size 10000 -o kalman.png
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/dle"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/examples/internal/demo"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/cli/figure"
	"github.com/lorica-go/lorica/models"
)

type options struct {
	size   int
	figure string
}

func main() {
	var o options
	flag.IntVar(&o.size, "size", 1089, "states")
	flag.StringVar(&o.figure, "o", "kalman.png", "the `figure`")
	demo.Main(o.run)
}

func (o *options) run(ctx context.Context, out io.Writer) error {
	model := models.Diffusion(o.size)
	q, n := model.C.Dims()
	// E ẋ = A x + B w and y = C x + v, where w has the intensity Q = 1 and v the
	// intensity R. At first the plate is even, at a temperature of variance 1.
	R := mat.NewDiagDense(q, slices.Repeat([]float64{0.1}, q))
	L0 := mat.NewDense(n, 1, slices.Repeat([]float64{1}, n))
	const horizon = 3

	// variance returns settings that note the mean variance of the states.
	variance := func(curve *figure.Curve) integrators.Settings {
		return integrators.Settings{Steps: 60, Keep: integrators.KeepLast, Observe: func(s integrators.Step) error {
			curve.X, curve.Y = append(curve.X, s.T), append(curve.Y, s.X().Trace()/float64(n))
			return nil
		}}
	}
	filtered, blind := figure.Curve{Name: "filter"}, figure.Curve{Name: "no sensors", Color: 1}
	filter, err := dre.Solve(ctx, dre.Problem{
		A: model.A, E: model.E, B: model.B, C: model.C, R: R, L0: L0, Form: lorica.Filter, Horizon: horizon,
	}, variance(&filtered))
	if err != nil {
		return err
	}
	_, err = dle.Solve(ctx, dle.Problem{A: model.A, E: model.E, B: model.B, L0: L0, Form: lorica.Filter, Horizon: horizon}, variance(&blind))
	if err != nil {
		return err
	}
	steady, err := algebraic.Riccati(ctx, algebraic.Problem{A: model.A, E: model.E, B: model.B, C: model.C, R: R, Form: lorica.Filter}, algebraic.Settings{})
	if err != nil {
		return err
	}
	limit := steady.X.Trace() / float64(n)
	fmt.Fprintf(out, "%d states; the covariance has rank %d\n", n, filter.Stats.Rank)
	fmt.Fprintf(out, "mean variance: %.6f at t = %d, %.6f in the steady state, %.6f without sensors\n",
		filtered.Y[len(filtered.Y)-1], horizon, limit, blind.Y[len(blind.Y)-1])

	level := figure.Curve{Name: "steady", X: []float64{0, horizon}, Y: []float64{limit, limit}, Color: figure.Colors - 1, Dashed: true}
	return demo.Draw(out, o.figure, figure.Page{Panels: []figure.Panel{
		figure.Chart{Title: "Error of the estimate", XLabel: "time t", YLabel: "mean variance", Curves: []figure.Curve{filtered, blind, level}},
	}})
}

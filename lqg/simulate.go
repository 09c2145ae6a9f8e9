package lqg

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/control/compensator"
	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/lqr"
)

// Simulate is [lqr.Simulate] under c, from x0 and z = 0, without noise. It runs to the
// horizon of p, or of c if p has none.
func Simulate(ctx context.Context, p Problem, c Controller, x0 []float64, s lqr.SimulationSettings) (*lqr.Simulation, error) {
	checked, err := c.checked()
	if err != nil {
		return nil, err
	}
	l := checked.Law()
	l.System, l.Estimator.C, l.Estimator.D = c.System, p.Cm, p.Dm
	sealed := lqr.Controller(law.Seal(l))
	return lqr.Simulate(ctx, lqr.Problem{
		A: p.A, E: p.E, J: p.J, Pencil: p.Pencil, B: p.B, C: p.C, D: p.D, Q: p.Q, R: p.R, S: p.S, Cf: p.Cf, Qf: p.Qf,
		Horizon: p.Horizon, Sample: p.Sample,
	}, &sealed, x0, s)
}

func (c Controller) checked() (*compensator.Controller, error) {
	var f check.Faults
	copied := func(name string, values []*mat.Dense) (out []dense.Mat) {
		if want := max(1, len(c.Times)); len(values) != want {
			f.Add(name, fmt.Sprintf("holds %d matrices but must hold %d", len(values), want))
		}
		for _, v := range values {
			if v == nil {
				f.Add(name, "holds a nil matrix")
				return nil
			}
			out = append(out, f.Dense(name, v))
		}
		return out
	}
	own := &compensator.Controller{Times: c.Times, A: copied("Ac", c.Ac), B: copied("Bc", c.Bc), C: copied("Cc", c.Cc), Sample: c.Sample}
	if len(f) == 0 {
		own.Check(&f)
	}
	return own, f.Err()
}

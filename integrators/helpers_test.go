package integrators_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/bdf"
	"github.com/lorica-go/lorica/integrators/implicit"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/varying"
)

var (
	schemes = []integrators.Scheme{
		bdf.New(1), bdf.New(2), bdf.New(3), bdf.New(4), bdf.New(5), bdf.New(6),
		rosenbrock.Ros1(), rosenbrock.Ros2(), rosenbrock.Ros3(), rosenbrock.Ros4(),
		implicit.Midpoint(), implicit.Trapezoid(),
	}
	solvers = []lorica.Solver{lorica.Dense, lorica.Projection, lorica.ADI, lorica.EKSM, lorica.RKSM}
	// spaces has one solver for each way of holding X.
	spaces = []lorica.Solver{lorica.Dense, lorica.ADI}
)

func scalar(v float64) *mat.Dense { return mat.NewDense(1, 1, []float64{v}) }

func expand(x ldlt.Matrix) *mat.Dense {
	l, d := x.Factors()
	if l == nil {
		return mat.NewDense(x.Dim(), x.Dim(), nil)
	}
	return testkit.Mul(l, d, l.T())
}

type series interface{ Gain(i int) *mat.Dense }

func gainsOf(s series) (ks []*mat.Dense) {
	for i := 0; s.Gain(i) != nil; i++ {
		ks = append(ks, s.Gain(i))
	}
	return ks
}

func uniform(horizon float64, steps int) []float64 {
	times := make([]float64, steps+1)
	for i := range times {
		times[i] = horizon * float64(i) / float64(steps)
	}
	return times
}

func solve(t *testing.T, p dre.Problem, s dre.Settings) *dre.Solution {
	t.Helper()
	sol, err := dre.Solve(t.Context(), p, s)
	if err != nil {
		t.Fatalf("%v with %v: %v", s.Scheme, s.Solver, err)
	}
	return sol
}

func within(t *testing.T, what string, s dre.Settings, miss, bound float64) {
	t.Helper()
	if !(miss <= bound) {
		t.Errorf("%v with %v: %s is off by %.2e, above %.1e", s.Scheme, s.Solver, what, miss, bound)
	}
}

// example is a small problem with nonsymmetric A and E, in which
// the named matrices depend on time.
func example(n int, varies string) (dre.Problem, plain, *mat.Dense) {
	sys, other, rng := testkit.RandomSystem(3, n, 2, 2), testkit.RandomSystem(4, n, 2, 2), testkit.Rand(5)
	q, r := testkit.Definite(rng, 2), testkit.Scale(3, testkit.Definite(rng, 2))
	l0 := testkit.Scale(0.3, testkit.Normal(rng, n, 1))
	p := dre.Problem{A: sys.A, E: sys.E, B: sys.B, C: sys.C, Q: q, R: r, L0: l0, Horizon: 1}
	at := map[rune]func(float64) *mat.Dense{}
	for i, m := range []struct {
		constant *mat.Matrix
		varying  *varying.Matrix
		change   mat.Matrix
	}{
		{&p.E, &p.Varying.E, other.E}, {&p.A, &p.Varying.A, other.A}, {&p.B, &p.Varying.B, other.B},
		{&p.C, &p.Varying.C, other.C}, {&p.Q, &p.Varying.Q, testkit.Definite(rng, 2)}, {&p.R, &p.Varying.R, testkit.Definite(rng, 2)},
	} {
		name, base, amplitude := rune("EABCQR"[i]), *m.constant, 0.0
		at[name] = func(t float64) *mat.Dense { return testkit.Add(base, amplitude*math.Sin(2*t+float64(i)), m.change) }
		for _, chosen := range varies {
			if chosen == name {
				amplitude, *m.constant = 0.25, nil
				*m.varying = varying.Func(func(t float64) (mat.Matrix, error) { return at[name](t), nil })
			}
		}
	}
	return p, func(t float64) testkit.Riccati {
		return testkit.Riccati{System: testkit.System{E: at['E'](t), A: at['A'](t), B: at['B'](t), C: at['C'](t)}, Q: at['Q'](t), R: at['R'](t)}
	}, testkit.Mul(l0, l0.T())
}

package adi_test

import (
	"testing"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/adi"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/pencil"
)

func TestClassicalSolvesWithRealAndComplexFactors(t *testing.T) {
	sys := testkit.Grid{Side: 7, Wind: 60, Skew: 0.4}.System(1, 1, 1)
	p, err := pencil.New(t.Context(), sys.A, sys.E)
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range [][]float64{{2, 1, 3}, {2, -1, 3}} {
		w := lowrank.Matrix{L: cores.Gaussian(49, 3, 1), D: dense.Diag(d)}
		tol := 1e-10 * w.Norm()
		z, result, err := new(adi.Core).Classical(t.Context(), cores.Equation{Op: operator.New(p, lorica.Control)}, lowrank.Root(w), tol)
		if err != nil {
			t.Fatal(err)
		}
		if z.Re.Cols != 3*result.Iterations || z.Im.Empty() != (d[1] > 0) {
			t.Errorf("%v: %d real and %d imaginary columns after %d steps", d, z.Re.Cols, z.Im.Cols, result.Iterations)
		}
		half := testkit.Mul(sys.A.T(), z.Real().Full().Dense(), sys.E)
		if r := dense.View(testkit.Add(testkit.Add(half, 1, half.T()), 1, w.Full().Dense())).Norm(); r > tol {
			t.Errorf("%v: residual %g, tolerance %g", d, r, tol)
		}
	}
}

package krylov_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/krylov"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/pencil"
)

func newBasis(t *testing.T, sys testkit.System, start *mat.Dense) *krylov.Basis {
	t.Helper()
	p, err := pencil.New(t.Context(), sys.A, sys.E)
	if err != nil {
		t.Fatal(err)
	}
	b, err := krylov.New(t.Context(), operator.New(p, lorica.Control), dense.From(start))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// checkRelations recomputes what the Basis type promises.
func checkRelations(t *testing.T, sys testkit.System, b *krylov.Basis, start *mat.Dense) {
	t.Helper()
	v := b.Primal(dense.Eye(b.Size())).Dense()
	u := testkit.Mul(sys.E.T(), v)
	right := testkit.Mul(u, b.A().Dense().T())
	if w, g := b.Residual(); !b.Invariant() {
		right = testkit.Add(right, 1, testkit.Mul(w.Dense(), g.Dense()))
	}
	for name, miss := range map[string]float64{
		"TᵀU = I":           testkit.RelErr(b.Coordinates(dense.View(u)).Dense(), testkit.Eye(b.Size())),
		"AᵀV = U Aₖᵀ + W G": testkit.RelErr(right, testkit.Mul(sys.A.T(), v)),
		"U spans the start": testkit.RelErr(testkit.Mul(u, b.Coordinates(dense.From(start)).Dense()), start),
	} {
		if miss > 1e-11 {
			t.Errorf("with %d columns, %s is off by %.1e", b.Size(), name, miss)
		}
	}
	if ratio := b.Metric().U.Norm() / mat.Norm(u, 2); ratio < 0.8 || ratio > 1.2 {
		t.Errorf("the metric is off by a factor of %g", ratio)
	}
}

func TestRelationsHoldForEveryKindOfPole(t *testing.T) {
	for _, grid := range []testkit.Grid{{Side: 12}, {Side: 12, Wind: 80}, {Side: 12, Wind: 80, Skew: 0.7}, {Side: 5, Wind: 9, Skew: 0.5}} {
		sys := grid.System(1, 1, 3)
		start := mat.DenseCopyOf(sys.C.T())
		b := newBasis(t, sys, start)
		tangent := dense.Wrap(3, 1, []float64{0.6, 0, 0.8})
		for _, round := range [][]krylov.Pole{{{S: 20}, {S: 900, D: tangent}}, {{S: 100 + 700i}}, nil, {{S: 0}, {S: 300}}, {{S: 20}, {S: 50 + 200i}}} {
			err := b.Grow(t.Context(), round...)
			if round == nil {
				err = b.GrowAtInfinity(t.Context())
			}
			if err != nil {
				t.Fatal(err)
			}
			checkRelations(t, sys, b, start)
		}
	}
}

func TestDeflationKeepsEverySoundDirection(t *testing.T) {
	sys := testkit.Grid{Side: 9, Wind: 30, Skew: 0.4}.System(1, 1, 3)
	for _, c := range []struct {
		mix  []float64
		size int
	}{
		{[]float64{1, 0, 0.3, 0.7, 0, 1, -2, 0.1, 0, 0, 0, 0}, 2},
		{[]float64{1, 1, 1, 0, 0, 1e-10, 0, 0, 0, 0, 1e-5, 0}, 3},
		{[]float64{1e-90, 0, 0, 1, 0, 1e90, 0, 0, 0, 0, 1, 0}, 3},
	} {
		start := testkit.Mul(sys.C.T(), mat.NewDense(3, 4, c.mix))
		b := newBasis(t, sys, start)
		if b.Size() != c.size {
			t.Errorf("mix %v: %d columns, want %d", c.mix, b.Size(), c.size)
		}
		if err := b.Grow(t.Context(), krylov.Pole{S: 40}, krylov.Pole{S: 400}); err != nil {
			t.Fatal(err)
		}
		checkRelations(t, sys, b, start)
	}
}

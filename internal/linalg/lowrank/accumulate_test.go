package lowrank

import (
	"math"
	"testing"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/testkit"
)

func TestAccumulatorReturnsTheMarkedSum(t *testing.T) {
	const n, width = 90, 50
	rng := testkit.Rand(1)
	decay := make([]float64, n)
	for i := range decay {
		decay[i] = math.Pow(0.85, float64(i))
	}
	for _, c := range []struct {
		terms, marked int
		tol           float64
	}{{0, 0, 1}, {3, 3, 1e-6}, {12, 12, 1e-6}, {12, 7, 1e-2}, {12, 12, 0}, {50, 45, 1e-6}, {50, 20, 1e-6}, {50, 0, 1e-6}} {
		sum, want := NewAccumulator(nil, n, c.tol), dense.New(n, n)
		for i := 1; i <= c.terms; i++ {
			term := Matrix{dense.View(testkit.Normal(rng, n, width)), dense.View(testkit.Normal(rng, width, width))}
			term.L.ScaleRows(decay)
			term.D.Symmetrize()
			if sum.Add(term); i <= c.marked {
				want.AddScaled(1, term.Full())
				sum.Mark()
			}
		}
		got := sum.Finish()
		if e := dense.Sub(got.Full(), want).Norm(); e > c.tol+1e-14*want.Norm() || !got.Compressed() {
			t.Errorf("%+v: error %g", c, e)
		}
		if most := Truncate(want, Tolerance{Abs: c.tol / 10}).Rank(); got.Rank() > most {
			t.Errorf("%+v: rank %d, want at most %d", c, got.Rank(), most)
		}
	}
}

func TestNormOfBlocksSeesCancellation(t *testing.T) {
	for _, n := range []int{5, 40, 5000} {
		l := dense.View(testkit.Normal(testkit.Rand(2), n, 9))
		want := 0x1p-30 * dense.TMul(l, l).Norm()
		if got := NormOf(nil, dense.BlockDiag(dense.Eye(9), dense.Eye(9).Scaled(0x1p-30-1)), l, l); math.Abs(got-want) > 1e-5*want {
			t.Errorf("n = %d: %g, want %g", n, got, want)
		}
	}
}

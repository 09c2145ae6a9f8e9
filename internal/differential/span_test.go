package differential

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// The series is long enough for several groups, falls by decades, and has one gain with
// a direction of its own.
func TestSpanHoldsEachGainOfALongSeries(t *testing.T) {
	const rows, count, rank, tol = 4000, 300, 12, 1e-6
	rng := rand.New(rand.NewPCG(1, 1))
	inputs, units := []float64{1, 1e-7}, make([]float64, rows)
	for i := range units {
		units[i] = math.Pow(10, 6*rng.Float64())
	}
	user := func(x dense.Mat) dense.Mat {
		x = x.Clone()
		x.ScaleRows(units)
		return x
	}
	directions, kts := dense.Normal(rng, rows, rank), make([]dense.Mat, count)
	for i := range kts {
		kts[i] = dense.Mul(directions, dense.Normal(rng, rank, 2)).Scaled(math.Pow(10, -9*float64(i)/count))
		if i == 101 {
			kts[i].Set(7, 1, 1e-3+kts[i].At(7, 1))
		}
		kts[i].ScaleCols(inputs)
	}
	measures := []linear{same, user}
	basis, ks := span(kts, inputs, tol, measures)
	if basis.Cols > rank+2 {
		t.Errorf("%d columns for a rank of %d", basis.Cols, rank+1)
	}
	for i, kt := range kts {
		lost, whole := dense.Sub(dense.MulT(basis, ks[i]), kt), kt.Clone()
		lost.DivideCols(inputs)
		whole.DivideCols(inputs)
		for _, measure := range measures {
			if miss := measure(lost).Norm() / measure(whole).Norm(); !(miss <= tol) {
				t.Fatalf("gain %d is off by %.1e", i, miss)
			}
		}
	}
}

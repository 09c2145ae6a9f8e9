package differential

import (
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// view says what the matrices of a point stand for.
type view struct {
	eq *equation.Equation
	// small and frame are nil for a point at full size.
	small *equation.Small
	frame equation.Frame
	// loose says that such a point has a whole basis for its L.
	loose bool
	// tol is the relative error that compression may make.
	tol float64
}

// gain returns K in the user's coordinates.
func (v view) gain(p course.Point) dense.Mat { return v.eq.LiftGain(v.workingGain(p)) }

// solution returns X in the user's coordinates.
func (v view) solution(p course.Point) lowrank.Matrix { return v.eq.Lift(v.working(p)) }

// workingGain returns Kᵀ in working coordinates.
func (v view) workingGain(p course.Point) dense.Mat {
	if v.frame == nil {
		return p.Kt
	}
	return v.frame.Dual(p.Kt)
}

// working returns X in working coordinates.
func (v view) working(p course.Point) lowrank.Matrix { return v.enlarged(v.compressed(p)) }

// enlarged takes x from a point's coordinates to working ones.
func (v view) enlarged(x lowrank.Matrix) lowrank.Matrix {
	if v.frame != nil {
		x.L = v.frame.Primal(x.L)
	}
	return x
}

// compressed returns the X of a point, in the point's coordinates, with as few
// columns as keep both X and its gain.
func (v view) compressed(p course.Point) lowrank.Matrix {
	if v.loose {
		return lowrank.Compress(p.X, lowrank.Tolerance{Rel: max(v.tol/10, 1e-16)})
	}
	if v.frame == nil {
		return p.X
	}
	small, tol := v.small, v.tol
	metrics := v.frame.Metric().All(small.R)
	var solutions, gains []float64
	for _, m := range metrics {
		solutions, gains = append(solutions, m.Solution(p.Y).Norm()), append(gains, m.Gain(p.Kt).Norm())
	}
	keeps := func(x lowrank.Matrix, tol float64) bool {
		lost := dense.Sub(p.Y, x.Full())
		for i, m := range metrics {
			if m.Solution(lost).Norm() > tol*solutions[i] || m.Gain(dense.Mul(lost, dense.Mul(small.B, small.Rinv))).Norm() > tol*gains[i] {
				return false
			}
		}
		return true
	}
	all := lowrank.Truncate(p.Y, lowrank.Tolerance{Rel: 1e-16})
	for cut := tol / 2; cut > 1e-16; cut /= 10 {
		rank := all.Rank()
		for rank > 0 && all.D.Slice(rank-1, all.Rank(), rank-1, all.Rank()).Norm() <= cut*all.D.Norm() {
			rank--
		}
		if x := (lowrank.Matrix{L: all.L.ColRange(0, rank), D: all.D.Slice(0, rank, 0, rank)}); keeps(x, tol) {
			return x
		}
	}
	if keeps(all, max(tol, reach)) {
		return all
	}
	return lowrank.Matrix{L: dense.Eye(p.Y.Rows), D: p.Y}
}

// reach is the accuracy that compression is held to at most. A matrix that is so
// graded in the user's units that an orthogonal basis misses this stays as it is.
const reach = 1e-11

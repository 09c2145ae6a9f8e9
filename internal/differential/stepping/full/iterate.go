package full

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

const eps = 0x1p-52

// increment is the equation for a change U of y. With Â = A − B·ktᵀ − shift,
//
//	ÂᵀU + UÂ + w − U B R⁻¹BᵀU = 0,
//
// or the same without the last term.
type increment struct {
	eq    *equation.Small
	y, kt dense.Mat
	shift float64
	w     dense.Mat
}

// iterate solves an increment in the basis held, and reports whether it
// converged. There Â = T − p qᵀ, and the unknown is the k×m matrix z = Ũp:
//
//	TᵀŨ + ŨT + w̃ − h zᵀ − z hᵀ = 0,  h = q + z R⁻¹/2.
//
// A sweep costs O(k²m) if T is diagonal.
func (s *solver) iterate(ctx context.Context, in increment, quadratic bool) (dense.Mat, bool) {
	f, m := s.basis, in.eq.B.Cols
	p, q := f.departure(in.eq.B, in.kt)
	w := f.enter(in.w)
	u := w.Clone()
	s.sweeps++
	if !f.solve(in.shift, u) {
		return u, false
	}
	if !quadratic && q.MaxAbs() == 0 {
		return f.leave(u), u.Finite()
	}

	units, inverse := inputUnits(in.eq.Rinv, p.Cols)
	weighted := p.Clone()
	weighted.ScaleCols(units)
	held := f.columns(dense.Mul(in.y, in.eq.B))
	held.ScaleCols(units[:m])
	var (
		mixer    anderson
		z        = dense.New(p.Rows, p.Cols)
		progress = contraction{limit: s.sweepLimit()}
		rounding float64
	)
	for sweep := 0; ctx.Err() == nil; sweep++ {
		value := dense.Mul(u, weighted)
		residual := dense.Sub(value, z)
		if sweep < 3 {
			rounding = eps * u.Norm() * weighted.Norm()
		}
		scale, miss := max(held.Norm(), value.Norm()), residual.Norm()
		if miss <= s.accuracy*scale || miss <= rounding && miss <= 1e3*s.accuracy*scale {
			return f.leave(u), u.Finite()
		}
		if !progress.record(miss, s.accuracy*scale) {
			return u, false
		}
		z = dense.Wrap(z.Rows, z.Cols, mixer.next(value.Data, residual.Data))

		plain, h := z.Clone(), q.Clone()
		plain.ScaleCols(inverse)
		if quadratic {
			dense.Gemm(false, false, 0.5, plain.ColRange(0, m), in.eq.Rinv, 1, h.ColRange(0, m))
		}
		u.CopyFrom(w)
		dense.Gemm(false, true, -1, dense.HCat(h, plain), dense.HCat(plain, h), 1, u)
		s.sweeps++
		if sweep >= freeSweeps {
			s.wasted++
		}
		if !f.solve(in.shift, u) {
			break
		}
	}
	return u, false
}

// inputUnits returns weights, and their reciprocals, that make the columns of z
// comparable whatever the units of the inputs.
func inputUnits(rinv dense.Mat, columns int) (units, inverse []float64) {
	units, inverse = make([]float64, columns), make([]float64, columns)
	for j := range units {
		i := j % rinv.Rows
		units[j] = math.Sqrt(rinv.RowRange(i, i+1).MaxAbs())
		inverse[j] = 1 / units[j]
	}
	return units, inverse
}

// contraction watches the residuals of an iteration.
type contraction struct {
	limit int
	least []float64 // the least residual up to each sweep
}

// record reports whether the iteration, at its recent rate, can reach the goal
// within the limit.
func (c *contraction) record(miss, goal float64) bool {
	const window = 8
	if !(miss <= math.MaxFloat64) {
		return false
	}
	done := len(c.least)
	if done > 0 {
		miss = min(miss, c.least[done-1])
	}
	c.least = append(c.least, miss)
	if done < window {
		return true
	}
	// The rate improves as the iteration learns the map, hence the factor 2.
	rate := math.Log(c.least[done-window]/miss) / window
	return done < c.limit && 2*rate*float64(c.limit-done) >= math.Log(miss/goal)
}

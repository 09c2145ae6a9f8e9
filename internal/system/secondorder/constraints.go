package secondorder

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/descriptor"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// constrain sets G. It fails unless the constraints are those of mechanics: they
// hold positions, any on velocities follow from them, and their forces do no work.
func (r *reading) constrain(ctx context.Context, s *System, j *csr.Matrix) bool {
	if s.G = csr.Zero(0, s.Size()); len(r.constraints)+j.Rows == 0 {
		return true
	}
	stack := func(top, bottom *csr.Matrix) *csr.Matrix { return csr.Block([][]*csr.Matrix{{top}, {bottom}}) }
	columns := func(m *csr.Matrix, factors []float64) *csr.Matrix {
		return mapped(m, func(_, j int, v float64) float64 { return v * factors[j] })
	}
	rows, all := r.constraints, csr.UpTo(j.Rows)
	onPositions, onVelocities := j.Select(all, r.position), columns(j.Select(all, r.velocity), dense.Reciprocals(r.speed))
	pushes, pulls := j.Select(all, r.dynamic), j.Select(all, r.kinematic)
	for i := range j.Rows {
		if max(count(onPositions, i), count(onVelocities, i)) < count(j, i) || max(count(pushes, i), count(pulls, i)) < count(j, i) {
			return false
		}
	}
	forces := columns(stack(r.a.Select(r.dynamic, r.multipliers).T(), pushes), r.scale)
	rates := stack(columns(r.a.Select(rows, r.velocity), dense.Reciprocals(r.speed)), onVelocities)

	// Independence and orthogonality are judged in units that the masses set.
	s.weight = s.Diagonal(s.Fastest())
	unit := make([]float64, len(s.weight))
	for i, w := range s.weight {
		unit[i] = math.Exp2(-math.Round(math.Log2(w) / 2))
	}
	independent := func(m *csr.Matrix) *csr.Matrix {
		m = columns(m, unit)
		m, err := descriptor.Independent(ctx, m.Select(where(m.Rows, func(i int) bool { return count(m, i) > 0 }), csr.UpTo(m.Cols)))
		if err != nil {
			return csr.Zero(0, len(unit))
		}
		return columns(m, dense.Reciprocals(unit))
	}
	s.G = independent(stack(r.a.Select(rows, r.position), onPositions))
	if s.G.Rows == 0 || s.Freedom() == 0 || independent(forces).Rows != s.G.Rows || j.Rows > 0 && independent(onVelocities).Rows != independent(onPositions).Rows {
		return false
	}
	weight := csr.Identity(s.Size())
	weight.Value = s.weight
	f, err := stored.Invert(ctx, s.bordered(weight, true))
	if err != nil {
		return false
	}
	s.normal = s.leading(f)
	return s.annuls(stack(forces, rates))
}

// annuls reports whether the rows of m vanish on a random motion that meets the
// constraints.
func (s *System) annuls(m *csr.Matrix) bool {
	rng := rand.New(rand.NewPCG(1, 2))
	x := dense.New(s.Size(), 1)
	for i, w := range s.weight {
		x.Data[i] = rng.NormFloat64() / math.Sqrt(w)
	}
	terms := stored.AbsMul(m, x)
	if s.Confine(x) != nil {
		return false
	}
	return slices.EqualFunc(Times(m, x).Data, terms.Data, func(sum, terms float64) bool { return math.Abs(sum) <= 1e-10*terms })
}

// Confine projects x on ker G.
func (s *System) Confine(x dense.Mat) error {
	if s.G.Rows == 0 || x.Empty() {
		return nil
	}
	x.ScaleRows(s.weight)
	return s.normal.Solve(x, dense.Mat{}, false)
}

// bordered returns [m Gᵀ; G 0], or the same with zeros for G.
func (s *System) bordered(m *csr.Matrix, withG bool) *csr.Matrix {
	g := s.G
	if g.Rows == 0 {
		return m
	}
	if !withG {
		g = csr.Zero(g.Rows, g.Cols)
	}
	return stored.Bordered(m, g, g)
}

// leading hides the border of f.
func (s *System) leading(f stored.Factors) stored.Factors {
	return stored.Leading{Factors: f, Order: s.Size() + s.G.Rows}
}

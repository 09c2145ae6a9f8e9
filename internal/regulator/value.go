package regulator

import (
	"context"

	"github.com/lorica-go/lorica/internal/dense"
	"github.com/lorica-go/lorica/internal/law"
	"github.com/lorica-go/lorica/internal/lowrank"
	"github.com/lorica-go/lorica/internal/march"
	"github.com/lorica-go/lorica/internal/piecewise"
)

// value returns the cost-to-go xᵀEᵀXEx − 2wᵀx + c, on one basis for all times.
func (d *Design) value(ctx context.Context, tol float64) (*law.Value, error) {
	_, frame := d.Result.Reduced()
	var (
		basis     span
		quadratic = new(piecewise.Series)
		points    []march.Point
	)
	// Sample holds the result's lock, which the equation at a time needs too.
	add := func(p march.Point, form lowrank.Matrix) error { return collect(quadratic, p, basis.add(form, tol/4)) }
	degree, err := d.Result.Sample(ctx, tol/2, true, func(p march.Point) error {
		if frame == nil {
			points = append(points, p)
			return nil
		}
		return add(p, lowrank.Matrix{L: dense.Eye(p.Y.Rows), D: p.Y})
	})
	if err != nil {
		return nil, err
	}
	for _, p := range points {
		eq, err := d.Result.EquationAt(ctx, p.T)
		if err == nil {
			err = add(p, lowrank.Matrix{L: eq.Op.ET(p.X.L), D: p.X.D})
		}
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return nil, err
		}
	}
	v := &law.Value{Quadratic: quadratic}
	if d.Tracking != nil {
		v.Affine = d.Tracking.affine(&basis, tol/4)
	}
	quadratic.Degree = degree
	quadratic.Pad(basis.q.Cols, basis.q.Cols)
	if frame != nil {
		basis.q = frame.Dual(basis.q)
	}
	v.Basis = d.Result.Equation().LiftGain(basis.q)
	return v, nil
}

// affine returns the rows (c, −2wᵀ), with w in the basis, which grows to hold it.
func (t *Tracking) affine(basis *span, tol float64) *piecewise.Series {
	s := &piecewise.Series{Times: t.Feedforward.Times, Degree: t.Feedforward.Degree, Kinks: t.Feedforward.Kinks}
	largest := 0.0
	for _, w := range t.linear {
		largest = max(largest, w.Norm())
	}
	for i, w := range t.linear {
		if rest := dense.Sub(w, dense.Mul(basis.q, dense.TMul(basis.q, w))); rest.Norm() > tol*largest {
			rest.Scale(1 / rest.Norm())
			basis.q = lowrank.Extend(basis.zero(w.Rows), lowrank.Matrix{L: rest, D: dense.Eye(1)}, 0.1).L
		}
		s.Values = append(s.Values, dense.HCat(dense.Diag(t.constant[i:i+1]), dense.TMul(w, basis.q).Scaled(-2)))
	}
	s.Pad(1, 1+basis.q.Cols)
	return s
}

// span is an orthonormal basis that grows to hold symmetric matrices.
type span struct {
	q       dense.Mat
	largest float64
}

// add returns m in the basis, within tol of the largest matrix so far.
func (s *span) add(m lowrank.Matrix, tol float64) dense.Mat {
	s.largest = max(s.largest, m.Norm())
	extended := lowrank.Extend(s.zero(m.Dim()), m, tol*s.largest)
	s.q = extended.L
	return extended.D
}

// zero returns the zero matrix of order n on the basis.
func (s *span) zero(n int) lowrank.Matrix {
	if s.q.Cols == 0 {
		return lowrank.Zero(n)
	}
	return lowrank.Matrix{L: s.q, D: dense.New(s.q.Cols, s.q.Cols)}
}

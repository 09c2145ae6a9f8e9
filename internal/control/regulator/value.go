package regulator

import (
	"cmp"
	"context"

	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
)

// valueSlack loosens the interpolation of the cost-to-go in time, since its knots
// are far larger than those of the gain. Its basis has no such slack: a state that
// the outputs hardly see would lose all its digits.
const valueSlack = 100

// value returns the cost-to-go xᵀEᵀXEx − 2wᵀx + c, on one basis for all times.
func (d *Design) value(ctx context.Context, tol float64) (*law.Value, error) {
	_, frame := d.Result.Reduced()
	var (
		basis     span
		quadratic = new(interp.Series)
		points    []course.Point
	)
	degree, err := d.Result.Sample(ctx, min(valueSlack*tol, 1e-3)/2, true, func(p course.Point) error {
		if frame == nil { // the equation at p.T cannot be had while Sample runs
			points = append(points, p)
			return nil
		}
		basis.hold(p.Y, tol)
		return collect(quadratic, p, dense.TCongruence(basis.q, p.Y))
	})
	if err := d.Result.Equation().Op.Ranks.Agree(err); err != nil {
		return nil, err
	}
	for _, p := range points {
		eq, err := d.Result.EquationAt(ctx, p.T)
		if err != nil {
			return nil, err
		}
		var q, r dense.Mat
		d.Result.Exclusively(func() { q, r = dense.QR(eq.Op.ET(p.X.L)) })
		core := dense.Congruence(r, p.X.D)
		basis.hold(dense.Mul(q, core), tol)
		if err := cmp.Or(collect(quadratic, p, dense.Congruence(dense.TMul(basis.q, q), core)), ctx.Err()); err != nil {
			return nil, err
		}
	}
	v := &law.Value{Quadratic: quadratic}
	if d.Tracking != nil {
		v.Affine = d.Tracking.affine(&basis, tol)
	}
	quadratic.Degree = degree
	quadratic.Pad(basis.q.Cols, basis.q.Cols)
	if frame != nil {
		d.Result.Exclusively(func() { basis.q = frame.Dual(basis.q) })
	}
	v.Basis = d.Result.Equation().LiftGain(basis.q)
	return v, nil
}

// affine returns the rows (c, −2wᵀ), with w in the basis, which grows to hold it.
func (t *Tracking) affine(basis *span, tol float64) *interp.Series {
	s := &interp.Series{Times: t.Feedforward.Times, Degree: t.Feedforward.Degree, Kinks: t.Feedforward.Kinks}
	basis.largest = 0
	for i, w := range t.linear {
		basis.hold(w, tol)
		s.Values = append(s.Values, dense.HCat(dense.Diag(t.constant[i:i+1]), dense.TMul(w, basis.q).Scaled(-2)))
	}
	s.Pad(1, 1+basis.q.Cols)
	return s
}

// span is an orthonormal basis that grows by appending.
type span struct {
	q       dense.Mat
	largest float64
}

// hold grows the basis until it holds block, within tol of the largest so far.
func (s *span) hold(block dense.Mat, tol float64) {
	if s.q.Rows == 0 {
		s.q = dense.New(block.Rows, 0)
	}
	outside := func(x dense.Mat) dense.Mat { return dense.Sub(x, dense.Mul(s.q, dense.TMul(s.q, x))) }
	s.largest = max(s.largest, block.Norm())
	rest, limit := outside(block), max(tol, 1e-13)*s.largest
	if rest.Norm() <= limit {
		return
	}
	fresh, _ := dense.PivotedQR(outside(rest), limit/2)
	fresh, _ = dense.QR(outside(fresh))
	s.q = dense.HCat(s.q, fresh)
}
